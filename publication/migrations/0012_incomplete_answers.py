from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("publication", "0011_files_of_a_day")]
    operations = [
        migrations.AddField(
            "queryrun",
            "incomplete_before",
            models.DateField(null=True, help_text="If removed SFTs might have matched."),
        )
    ]
