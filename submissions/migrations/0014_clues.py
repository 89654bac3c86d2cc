from django.db import migrations, models

# Each open rejection gets its clues anew with its sender's next file.
FORGET = "UPDATE submissions_rejection SET clues = NULL WHERE report_id IS NOT NULL AND clues IS NOT NULL"


class Migration(migrations.Migration):
    dependencies = [("submissions", "0013_searched_indexes")]

    operations = [
        migrations.CreateModel(
            name="Clue",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "report", "clue", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("report", models.BigIntegerField()),
                ("clue", models.BigIntegerField()),
                ("sender", models.TextField(db_collation="C")),
                ("file", models.BigIntegerField()),
            ],
            options={"indexes": [models.Index(fields=["clue", "sender", "-file", "report"], name="clue_latest_first")]},
        ),
        migrations.AddIndex(
            model_name="rejection",
            index=models.Index(
                condition=models.Q(("clues", None), ("ending", "")), fields=["sender"], name="rejection_with_no_clues"
            ),
        ),
        migrations.RunSQL(FORGET),
    ]
