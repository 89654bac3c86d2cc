import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
import portal.db.file_store
import uuid
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('operations', '0003_paths_of_tasks'),
        ('submissions', '0009_followup'),
    ]

    operations = [
        migrations.CreateModel(
            name='Transfer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.TextField(choices=[('transfer-out', 'Transfer out'), ('transfer-in', 'Transfer in'), ('lei-change', 'Change of LEI')])),
                ('lei', models.TextField(help_text="The firm's; of a change, the old one.")),
                ('other', models.TextField(help_text="The other repository's LEI, or the new one. Empty for a bare state report.")),
                ('former_country', models.TextField(help_text='Of the old LEI.')),
                ('country', models.TextField(help_text='Of the new LEI.')),
                ('effective_at', models.DateTimeField()),
                ('made_at', models.DateTimeField()),
                ('states', models.PositiveIntegerField(help_text='How many it moved.')),
                ('statements', models.PositiveIntegerField()),
                ('book', portal.db.file_store.StoredName()),
                ('fingerprint', models.TextField(help_text="The SHA-256 of the book's manifest, or of a bare state report.")),
            ],
        ),
        migrations.CreateModel(
            name='Moved',
            fields=[
                ('pk', models.CompositePrimaryKey('transfer_id', 'state_id', blank=True, editable=False, primary_key=True, serialize=False)),
                ('state_id', models.UUIDField()),
                ('move', models.TextField(choices=[('left', 'Left'), ('arrived', 'Arrived'), ('renamed', 'Renamed'), ('superseded', 'Superseded')])),
                ('key', models.UUIDField(help_text='The legal key that a renamed SFT came by, if it is another.', null=True)),
                ('pool', models.UUIDField(help_text='That was chosen to cover the SFT.', null=True)),
                ('statements', models.TextField(help_text='Their ids, with spaces between them: one for each report replaced.')),
                ('transfer', models.ForeignKey(db_constraint=False, db_index=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='submissions.transfer')),
            ],
        ),
        migrations.CreateModel(
            name='Statement',
            fields=[
                ('id', models.BigIntegerField(primary_key=True, serialize=False)),
                ('content', models.TextField()),
                ('findings', models.JSONField(help_text='Its warnings.', null=True)),
                ('subject', models.TextField()),
                ('action', models.TextField(help_text='The last that the state had had.')),
                ('other_counterparty', models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name='TransferRequest',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('uuid', models.UUIDField(default=uuid.uuid4, unique=True)),
                ('kind', models.TextField(choices=[('transfer-out', 'Transfer out'), ('transfer-in', 'Transfer in'), ('lei-change', 'Change of LEI')])),
                ('lei', models.TextField(help_text="The firm's; of a change, the old one.")),
                ('other', models.TextField(help_text="The other repository's LEI, or the new one. Empty for a bare state report.")),
                ('day', models.DateField()),
                ('utis', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, help_text='Of a change. Empty for all.', size=None)),
                ('book', portal.db.file_store.StoredName(help_text='That is to be taken in.')),
                ('reason', models.TextField()),
                ('asker', models.TextField(help_text='The LEI of the organisation that asked. Empty for the operator.')),
                ('asked_by', models.TextField()),
                ('asked_at', models.DateTimeField()),
                ('stage', models.TextField(choices=[('asked', 'Waits for the operator'), ('approved', 'Approved'), ('done', 'Done'), ('stopped', 'Stopped'), ('declined', 'Declined'), ('withdrawn', 'Withdrawn')], default='asked')),
                ('survey', models.JSONField(help_text='What the latest dry run found, or what was done.', null=True)),
                ('surveys', models.PositiveIntegerField(default=0, help_text='Counts them, so that none is approved unseen.')),
                ('surveyed_at', models.DateTimeField(null=True)),
                ('decided_by', models.TextField()),
                ('decided_at', models.DateTimeField(null=True)),
                ('reply', models.TextField()),
                ('due_at', models.DateTimeField(help_text='Once approved. Files that come from then on wait for it.', null=True)),
                ('last_file', models.BigIntegerField(default=0, help_text='The id of the last that had come when it was approved.')),
                ('job', models.ForeignKey(db_index=False, help_text='Its latest.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='operations.job')),
                ('transfer', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='request', to='submissions.transfer')),
            ],
        ),
        migrations.CreateModel(
            name='TransferNotice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('recipient', models.TextField(db_index=True)),
                ('counts', models.JSONField(help_text='Of those that it sees, by subject.')),
                ('sft_types', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None)),
                ('request', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='notices', to='submissions.transferrequest')),
            ],
        ),
        migrations.AddField(
            model_name='currentstate',
            name='brought_by',
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='currentstate',
            name='moved_to',
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name='currentstate',
            name='transfer',
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='stateversion',
            name='brought_by',
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name='stateversion',
            name='moved_to',
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name='stateversion',
            name='transfer',
            field=models.BigIntegerField(null=True),
        ),
        migrations.AlterField(
            model_name='event',
            name='kind',
            field=models.TextField(choices=[('file', 'A file was answered'), ('hand-over', 'SFTs were handed over'), ('transfer-out', 'A book went to another repository'), ('transfer-in', 'A book came from another repository'), ('lei-change', 'An LEI was changed')]),
        ),
        migrations.AlterField(
            model_name='event',
            name='source',
            field=models.BigIntegerField(help_text='The id of the file, the hand-over or the transfer.'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='statement',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='9d1220f414c078aa727d1555ab86f2fa094d57a7', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_c13ea', table='submissions_statement', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='statement',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='c918abc591753708eeda286168a583745574faa4', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_9ed0f', table='submissions_statement', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='transfer',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='5d8138670ffede4d8cc54ce48ce43dc2f935f665', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_7ded1', table='submissions_transfer', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='transfer',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='72c8116c0e8c83bb8779e002046f6c4000c7b528', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_21f06', table='submissions_transfer', when='BEFORE')),
        ),
        migrations.AddIndex(
            model_name='moved',
            index=models.Index(condition=models.Q(('key__isnull', False)), fields=['key'], name='moved_key'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='moved',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='2c39ef489f55428cf07551ba3deeb2029d168df7', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_bb8f4', table='submissions_moved', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='moved',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='bf4c8d2e203d88e00de053f92dd0c4a55a609439', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_94ace', table='submissions_moved', when='BEFORE')),
        ),
        migrations.AddIndex(
            model_name='transferrequest',
            index=models.Index(condition=models.Q(('stage', 'approved')), fields=['due_at'], name='transfer_due'),
        ),
        migrations.AddConstraint(
            model_name='transfernotice',
            constraint=models.UniqueConstraint(fields=('request', 'recipient'), name='transfer_notice_once'),
        ),
    ]
