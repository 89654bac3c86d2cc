
import datetime
import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
import portal.db.file_store
import portal.reference.models
import reconciliation.models
import submissions.reading.relations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('pghistory', '0007_auto_20250421_0444'),
        ('submissions', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Peer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=300)),
                ('lei', models.CharField(max_length=20, unique=True, validators=[portal.reference.models.validate_lei], verbose_name='LEI')),
                ('address', models.URLField(help_text='Such as https://repository.example.org', validators=[reconciliation.models.validate_address])),
                ('token', models.CharField(blank=True, help_text='The one that it gave us.', max_length=200)),
                ('digest', models.CharField(help_text='Of the token that we gave it.', max_length=64, unique=True)),
                ('is_active', models.BooleanField(default=True, help_text='If not, nothing is exchanged with it.', verbose_name='active')),
            ],
            options={
                'verbose_name': 'other repository',
                'verbose_name_plural': 'other repositories',
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='Counterpart',
            fields=[
                ('pk', models.CompositePrimaryKey('id', 'peer', blank=True, editable=False, primary_key=True, serialize=False)),
                ('id', models.UUIDField()),
                ('peer', models.BigIntegerField(db_column='peer_id', db_index=True)),
                ('is_pool', models.BooleanField(default=False)),
                ('told', models.BigIntegerField(default=0, help_text='Our last report whose details it has been given.')),
                ('version', models.BigIntegerField(default=0, help_text='Of its details, as it numbers them.')),
                ('content', models.TextField(blank=True, help_text='Its details, once it has given them.')),
                ('pool', models.UUIDField(help_text='Our key for the pool that its SFT draws on.', null=True)),
            ],
        ),
        migrations.CreateModel(
            name='PeerEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('name', models.CharField(max_length=300)),
                ('lei', models.CharField(max_length=20, validators=[portal.reference.models.validate_lei], verbose_name='LEI')),
                ('address', models.URLField(help_text='Such as https://repository.example.org', validators=[reconciliation.models.validate_address])),
                ('is_active', models.BooleanField(default=True, help_text='If not, nothing is exchanged with it.', verbose_name='active')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='PeerMessage',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('message', models.CharField(max_length=20)),
                ('received_at', models.DateTimeField()),
                ('sha256', models.CharField(max_length=64)),
                ('stored_as', portal.db.file_store.StoredName()),
            ],
        ),
        migrations.CreateModel(
            name='Pending',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.UUIDField(db_index=True)),
                ('is_pool', models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name='Result',
            fields=[
                ('pk', models.CompositePrimaryKey('id', 'until', blank=True, editable=False, primary_key=True, serialize=False)),
                ('id', models.UUIDField()),
                ('since', models.DateField()),
                ('until', models.DateField()),
                ('run', models.BigIntegerField()),
                ('report', models.BigIntegerField(help_text="The state's last report when it was compared.")),
                ('outcome', models.TextField(choices=[('NORE', 'No reconciliation required'), ('UNPR', 'Unpaired'), ('PARD', 'Loan and collateral break'), ('LNRC', 'Collateral breaks'), ('CLRC', 'Loan breaks'), ('RECO', 'Reconciled')])),
                ('peer', models.BigIntegerField(help_text='The repository that holds the other side, if another does.', null=True)),
                ('differences', models.TextField()),
                ('causes', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None)),
                ('broken_since', models.DateField(null=True)),
                ('terms', models.BigIntegerField(help_text="Of an unpaired SFT. The other side's are the negative.", null=True)),
            ],
        ),
        migrations.CreateModel(
            name='Run',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('through', models.BigIntegerField(help_text='The number of the last file that it took in.')),
                ('exempt', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), help_text='The LEIs that were flagged as not having to report.', size=None)),
                ('finished_at', models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name='Totals',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('ours', models.PositiveBigIntegerField()),
                ('theirs', models.PositiveBigIntegerField()),
                ('confirmed_at', models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name='Assignment',
            fields=[
                ('id', models.UUIDField(primary_key=True, serialize=False)),
                ('note', models.TextField()),
                ('changed_at', models.DateTimeField()),
                ('changed_by', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('owner', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('state', submissions.reading.relations.SameId(from_fields=['id'], on_delete=django.db.models.deletion.DO_NOTHING, related_name='assignments', to='submissions.currentstate', to_fields=['id'])),
            ],
        ),
        migrations.CreateModel(
            name='Contact',
            fields=[
                ('peer', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, serialize=False, to='reconciliation.peer')),
                ('day', models.DateField(help_text='When it was last asked about every unpaired SFT.', null=True)),
                ('run', models.BigIntegerField(default=0, help_text='The last run whose results it has been asked or told about.')),
                ('succeeded_at', models.DateTimeField(null=True)),
                ('failures', models.PositiveIntegerField(default=0, help_text='In a row.')),
                ('error', models.TextField(blank=True)),
                ('retry_at', models.DateTimeField(null=True)),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='peer',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reconciliation_peerevent" ("address", "id", "is_active", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."address", NEW."id", NEW."is_active", NEW."lei", NEW."name", _pgh_attach_context(), NOW(), \'insert\', NEW."id"); RETURN NULL;', hash='49251cb510639eb3d3a6c4660e0f2dd7c0fb26a8', operation='INSERT', pgid='pgtrigger_insert_insert_12a4f', table='reconciliation_peer', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='peer',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD."address" IS DISTINCT FROM (NEW."address") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."is_active" IS DISTINCT FROM (NEW."is_active") OR OLD."lei" IS DISTINCT FROM (NEW."lei") OR OLD."name" IS DISTINCT FROM (NEW."name"))', func='INSERT INTO "reconciliation_peerevent" ("address", "id", "is_active", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."address", NEW."id", NEW."is_active", NEW."lei", NEW."name", _pgh_attach_context(), NOW(), \'update\', NEW."id"); RETURN NULL;', hash='5e65eadfaa84995696ac0ed8b40b87c93999adec', operation='UPDATE', pgid='pgtrigger_update_update_0797d', table='reconciliation_peer', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='peer',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reconciliation_peerevent" ("address", "id", "is_active", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (OLD."address", OLD."id", OLD."is_active", OLD."lei", OLD."name", _pgh_attach_context(), NOW(), \'delete\', OLD."id"); RETURN NULL;', hash='8e65b7c2058f4d84cb2e64448b3766dc7100b276', operation='DELETE', pgid='pgtrigger_delete_delete_e3692', table='reconciliation_peer', when='AFTER')),
        ),
        migrations.AddField(
            model_name='counterpart',
            name='state',
            field=submissions.reading.relations.SameId(from_fields=['id'], on_delete=django.db.models.deletion.DO_NOTHING, related_name='counterparts', to='submissions.currentstate', to_fields=['id']),
        ),
        migrations.AddField(
            model_name='peerevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='peerevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='reconciliation.peer'),
        ),
        migrations.AddField(
            model_name='peermessage',
            name='peer',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='reconciliation.peer'),
        ),
        migrations.AddIndex(
            model_name='pending',
            index=models.Index(condition=models.Q(('is_pool', True)), fields=['key'], name='pending_pool'),
        ),
        migrations.AddField(
            model_name='result',
            name='state',
            field=submissions.reading.relations.SameId(from_fields=['id'], on_delete=django.db.models.deletion.DO_NOTHING, related_name='results', to='submissions.currentstate', to_fields=['id']),
        ),
        migrations.AddField(
            model_name='result',
            name='version',
            field=submissions.reading.relations.SameId(from_fields=['id'], on_delete=django.db.models.deletion.DO_NOTHING, related_name='results', to='submissions.stateversion', to_fields=['id']),
        ),
        migrations.AddField(
            model_name='totals',
            name='peer',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='reconciliation.peer'),
        ),
        migrations.AddIndex(
            model_name='counterpart',
            index=models.Index(condition=models.Q(('pool__isnull', False)), fields=['pool'], name='counterpart_pool'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='peerevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='25b763a75efc1926aa71269d533bc673a297b05f', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_b7ef4', table='reconciliation_peerevent', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='peermessage',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='671efa83ef93425715b84fc6ee9e991ae62300e1', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_0140a', table='reconciliation_peermessage', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='peermessage',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='bb8cec56482d65a24fcca4b761dc5bca06064587', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_e8a4a', table='reconciliation_peermessage', when='BEFORE')),
        ),
        migrations.AddIndex(
            model_name='result',
            index=models.Index(condition=models.Q(('broken_since__isnull', False)), fields=['until', 'id'], name='result_break'),
        ),
        migrations.AddIndex(
            model_name='result',
            index=models.Index(condition=models.Q(('terms__isnull', False), ('until', datetime.date(9999, 12, 31))), fields=['terms'], name='result_terms'),
        ),
        migrations.AddConstraint(
            model_name='totals',
            constraint=models.UniqueConstraint(fields=('peer', 'day', 'ours', 'theirs'), name='totals_once'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='totals',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='8d250104211ab035e2e5a1abec56a24c8d54365a', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_78bc4', table='reconciliation_totals', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='totals',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='67aca309fd3979d9d2e5e3e4e1d8d24e060daaad', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_85ea6', table='reconciliation_totals', when='BEFORE')),
        ),
    ]
