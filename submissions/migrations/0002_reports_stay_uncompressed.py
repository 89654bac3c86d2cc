from django.db import migrations


class Migration(migrations.Migration):
    """A usual report is just over the size at which PostgreSQL starts compressing, which would slow intake down."""

    dependencies = [("submissions", "0001_initial")]
    operations = [
        migrations.RunSQL(
            "ALTER TABLE submissions_loggedreport SET (toast_tuple_target = 8160)",
            "ALTER TABLE submissions_loggedreport RESET (toast_tuple_target)",
        )
    ]
