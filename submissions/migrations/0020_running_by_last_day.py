from datetime import date

from django.db import migrations, models
from django.db.models.functions import Coalesce

LAST_DAY = Coalesce(
    models.Case(models.When(status="terminated", then="termination_date"), default="maturity_date"),
    models.Value(date.max),
)


class Migration(migrations.Migration):
    dependencies = [("submissions", "0019_versions_with_a_holder")]
    operations = [
        migrations.RemoveIndex("currentstate", "state_running"),
        migrations.AddIndex("currentstate", models.Index("status", LAST_DAY, name="state_running")),
        # The versions are asked the same conditions, and have no such index to give the planner statistics.
        migrations.RunSQL(
            """CREATE STATISTICS version_last_day
               ON (coalesce(CASE WHEN status = 'terminated' THEN termination_date ELSE maturity_date END, '9999-12-31'))
               FROM submissions_stateversion""",
            "DROP STATISTICS version_last_day",
        ),
    ]
