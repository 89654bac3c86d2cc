from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("publication", "0007_feeds")]

    operations = [
        migrations.CreateModel(
            name="KnownHome",
            fields=[
                ("pk", models.CompositePrimaryKey("lei", "country", blank=True, editable=False, primary_key=True, serialize=False)),
                ("lei", models.TextField()),
                ("country", models.TextField(help_text="Empty if it had none.")),
            ],
        ),
    ]
