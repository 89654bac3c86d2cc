import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

# What was on a list before stays on it: each rejection that no later report of its key and action has followed, and
# for 30 days one that has no key. A refused file is listed if its sender has sent nothing since.
FILL = """
    INSERT INTO submissions_rejection (key, report_id, holder, is_senders_own, sender, state_id, action,
                                       ending, ended_at, ended_by)
    SELECT gen_random_uuid(), report.id, holder, is_senders_own, submitter, state_id, action,
           CASE WHEN next.id IS NULL THEN '' WHEN next.category = '' THEN 'settled' ELSE 'resent' END,
           next.received_at, next.id
    FROM submissions_loggedreport report
    CROSS JOIN LATERAL (VALUES (counterparty, false), (submitter, true)) AS list (holder, is_senders_own)
    LEFT JOIN LATERAL (
        SELECT later.id, later.category, later.received_at FROM submissions_loggedreport later
        WHERE later.state_id = report.state_id AND later.action = report.action AND later.id > report.id
          AND NOT coalesce(later.findings, '[]') @> '[{"rule": "duplicate-report"}]'
          AND (later.submitter = report.submitter
               OR NOT is_senders_own AND NOT coalesce(later.findings, '[]') @> '[{"category": "Permission"}]')
        ORDER BY later.id LIMIT 1
    ) next ON true
    WHERE report.findings IS NOT NULL AND report.category <> ''
      AND NOT report.findings @> '[{"rule": "duplicate-report"}]'
      AND NOT (is_senders_own AND submitter = counterparty)
      AND (state_id IS NOT NULL
           OR report.received_at > (SELECT max(received_at) FROM submissions_submission) - interval '30 days')
    ORDER BY report.id;

    INSERT INTO submissions_rejection (key, file_id, holder, is_senders_own, sender, action)
    SELECT gen_random_uuid(), id, sender, false, sender, ''
    FROM submissions_submission JOIN submissions_outcome ON submission_id = id
    WHERE findings <> '[]' AND id IN (SELECT max(id) FROM submissions_submission WHERE NOT is_dry_run GROUP BY sender)"""


class Migration(migrations.Migration):

    dependencies = [
        ('submissions', '0008_twins'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Assignment',
            fields=[
                ('pk', models.CompositePrimaryKey('topic', 'key', blank=True, editable=False, primary_key=True, serialize=False)),
                ('topic', models.TextField(choices=[('break', 'Break'), ('collateral', 'Collateral'), ('rejection', 'Rejection'), ('difference', 'Difference')])),
                ('key', models.UUIDField()),
                ('note', models.TextField()),
                ('changed_at', models.DateTimeField()),
                ('changed_by', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('owner', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Rejection',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.UUIDField(db_index=True, help_text='Passes to the next rejection of the same report.')),
                ('holder', models.TextField(db_collation='C', help_text='The firm whose list it is on.')),
                ('is_senders_own', models.BooleanField(help_text="It is the sender's row, beside the counterparty's.")),
                ('sender', models.TextField(db_collation='C')),
                ('state_id', models.UUIDField(null=True)),
                ('action', models.TextField()),
                ('salvaged', models.TextField(db_default='', help_text='The content of a record that had no known action.')),
                ('clues', django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), help_text='To find its mend by. Null until needed.', null=True, size=None)),
                ('ending', models.TextField(choices=[('settled', 'Put right'), ('resent', 'Sent again, and rejected again')], db_default='', help_text='Empty until something has ended it.')),
                ('ended_at', models.DateTimeField(null=True)),
                ('ended_by', models.BigIntegerField(help_text='The id of that report, or for a file of that file.', null=True)),
                ('file', models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='rejections', to='submissions.submission')),
                ('report', models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='rejections', to='submissions.loggedreport')),
            ],
        ),
        migrations.CreateModel(
            name='Dismissal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reason', models.TextField()),
                ('made_at', models.DateTimeField()),
                ('undone_at', models.DateTimeField(null=True)),
                ('made_by', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('undone_by', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('rejection', models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='submissions.rejection')),
            ],
        ),
        migrations.AddIndex(
            model_name='rejection',
            index=models.Index(condition=models.Q(('ending', '')), fields=['state_id'], name='rejection_of_state'),
        ),
        migrations.AddIndex(
            model_name='rejection',
            index=models.Index(condition=models.Q(('ending', '')), fields=['sender'], name='rejection_of_sender'),
        ),
        migrations.AddIndex(
            model_name='rejection',
            index=models.Index(condition=models.Q(('ended_by__isnull', False)), fields=['ended_by'], name='rejection_ended_by'),
        ),
        migrations.AddConstraint(
            model_name='dismissal',
            constraint=models.UniqueConstraint(condition=models.Q(('undone_at', None)), fields=('rejection',), name='dismissed_once'),
        ),
        migrations.RunSQL(FILL),
    ]
