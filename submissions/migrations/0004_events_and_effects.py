"""Makes room for the events and the recorded effects. The next migration fills it."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("submissions", "0003_large_files")]

    operations = [
        migrations.CreateModel(
            name="Event",
            fields=[
                ("number", models.BigIntegerField(primary_key=True, serialize=False)),
                ("kind", models.TextField(choices=[("file", "A file was answered"), ("hand-over", "SFTs were handed over")])),
                ("source", models.BigIntegerField(help_text="The id of the file or the hand-over.")),
            ],
            options={"constraints": [models.UniqueConstraint(fields=("kind", "source"), name="event_once")]},
        ),
        migrations.RenameField("handover", "number", "id"),
        migrations.AlterField(
            "handover", "id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")
        ),
        migrations.RunSQL(
            "SELECT setval(pg_get_serial_sequence('submissions_handover', 'id'), max(id)) FROM submissions_handover"
        ),
        migrations.CreateModel(
            name="HandedOver",
            fields=[
                ("pk", models.CompositePrimaryKey("hand_over_id", "state_id", blank=True, editable=False, primary_key=True, serialize=False)),
                ("hand_over", models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name="+", to="submissions.handover")),
                ("state_id", models.UUIDField()),
            ],
        ),
        *(
            operation
            for model in ("loggedreport", "dryrunreport")
            for operation in (
                migrations.RenameField(model, "key", "state_id"),
                migrations.AlterField(
                    model, "state_id", models.UUIDField(help_text="Of the state that it is about, or would have started.", null=True)
                ),
                migrations.AddField(
                    model, "effect", models.SmallIntegerField(help_text="The parts of the state that it replaced, if accepted.", null=True)
                ),
                migrations.AddField(
                    model, "pool", models.UUIDField(help_text="That was chosen to cover its SFT, unless that needed no choice.", null=True)
                ),
                migrations.AddField(
                    model, "taken_over", models.IntegerField(help_text="How many SFTs its pool took over, if any.", null=True)
                ),
                migrations.AddField(
                    model, "agreement", models.TextField(db_default="", help_text="2.9, of a rejected report, for its feedback.")
                ),
            )
        ),
        # PostgreSQL's index has followed the column's new name.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RemoveIndex("loggedreport", "report_key"),
                migrations.AddIndex("loggedreport", models.Index(fields=["state_id", "digest"], name="report_key")),
            ]
        ),
        migrations.AddField("currentstate", "hand_over", models.BigIntegerField(null=True)),
        *(
            operation
            for model in ("currentstate", "stateversion")
            for operation in (
                migrations.AddField(model, "later_key", models.UUIDField(null=True)),
                migrations.AddField(model, "pool_report", models.BigIntegerField(null=True)),
                migrations.AddField(model, "tri_party_agent", models.TextField(db_default="")),
                migrations.AddField(model, "agent_lender", models.TextField(db_default="")),
            )
        ),
        migrations.AddConstraint(
            "currentstate",
            models.UniqueConstraint(condition=models.Q(later_key__isnull=False), fields=("later_key",), name="state_later_key"),
        ),
    ]
