from django.db import migrations

MOVE = """
    SET CONSTRAINTS ALL IMMEDIATE;
    INSERT INTO submissions_assignment (topic, key, owner_id, note, changed_by_id, changed_at)
    SELECT 'break', id, owner_id, note, changed_by_id, changed_at FROM reconciliation_assignment"""


class Migration(migrations.Migration):
    dependencies = [("reconciliation", "0003_pools_through_their_sfts"), ("submissions", "0009_followup")]

    operations = [migrations.RunSQL(MOVE), migrations.DeleteModel(name="Assignment")]
