from django.db import migrations, models

# A final file of rejections showed a firm what a stranger had reported in its name. Each such file is made again.
WITHDRAW = """
ALTER TABLE publication_dailyfile DISABLE TRIGGER USER;
WITH shown AS (
    SELECT DISTINCT recipient, (received_at AT TIME ZONE 'UTC')::date AS received_on
    FROM submissions_loggedreport, unnest(ARRAY[counterparty, responsible]) AS recipient
    WHERE findings IS NOT NULL AND findings @> '[{"category": "Permission"}]' AND recipient <> submitter),
files AS (
    SELECT (SELECT id FROM publication_dailyfile file
            WHERE file.recipient = shown.recipient AND kind = 'rejections' AND day >= received_on
            ORDER BY day LIMIT 1) AS id
    FROM shown)
UPDATE publication_dailyfile SET is_withdrawn = true WHERE id IN (SELECT id FROM files);
ALTER TABLE publication_dailyfile ENABLE TRIGGER USER;
INSERT INTO operations_job
    (kind, subject, business_date, created_at, attempts, progress, error, is_failure_told, is_miss_told, pauses)
SELECT DISTINCT 'end-of-day', day || ' again', day, now(), 0, 0, '', false, false, 0
FROM publication_dailyfile WHERE is_withdrawn;
"""


class Migration(migrations.Migration):

    dependencies = [
        ('operations', '0002_pauses_and_mail'),
        ('publication', '0001_initial'),
        ('submissions', '0003_large_files'),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name='dailyfile',
            name='daily_file_once',
        ),
        migrations.AddField(
            model_name='dailyfile',
            name='is_withdrawn',
            field=models.BooleanField(default=False, help_text='It showed what its recipient may not see. It is kept, and another takes its place.'),
        ),
        migrations.AddConstraint(
            model_name='dailyfile',
            constraint=models.UniqueConstraint(condition=models.Q(('is_withdrawn', False)), fields=('recipient', 'day', 'kind'), name='daily_file_once'),
        ),
        migrations.RunSQL(WITHDRAW),
    ]
