from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ("submissions", "0011_drafts"),
    ]

    operations = [
        migrations.AddField(
            model_name="outcome",
            name="warnings",
            field=models.JSONField(db_default=[], default=list, help_text="On a sheet as a whole."),
        ),
    ]
