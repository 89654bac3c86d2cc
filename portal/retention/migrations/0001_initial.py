import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
import portal.db.file_store
import uuid
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('operations', '0003_paths_of_tasks'),
        ('pghistory', '0007_auto_20250421_0444'),
        ('submissions', '0016_removals'),
    ]

    operations = [
        migrations.CreateModel(
            name='Discarded',
            fields=[
                ('name', models.TextField(primary_key=True, serialize=False)),
                ('stored_as', portal.db.file_store.StoredName(help_text='The same, while a backup that is under way may need it.')),
                ('received_sha256', models.TextField(help_text='Of the file that a firm sent, if it is that or was made from that.')),
            ],
        ),
        migrations.CreateModel(
            name='Run',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('uuid', models.UUIDField(default=uuid.uuid4, unique=True)),
                ('before', models.DateField(verbose_name='first day kept')),
                ('asked_by', models.TextField()),
                ('asked_at', models.DateTimeField()),
                ('going', models.JSONField(default=dict, help_text='How many of each thing would go, or have gone so far.')),
                ('staying', models.JSONField(default=dict, help_text='How many things stay, by the reason.')),
                ('dry_run', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='confirmation', to='retention.run')),
                ('job', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='operations.job')),
                ('removal', models.OneToOneField(help_text='Not of a dry run.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='submissions.removal')),
            ],
            options={
                'verbose_name': 'removal of old records',
            },
        ),
        migrations.CreateModel(
            name='RunBeforeEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('before', models.DateField(verbose_name='first day kept')),
                ('pgh_context', models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context')),
                ('pgh_obj', models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='before_events', to='retention.run')),
            ],
            options={
                'abstract': False,
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='run',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (NEW."removal_id" IS NOT NULL)', func='INSERT INTO "retention_runbeforeevent" ("before", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."before", _pgh_attach_context(), NOW(), \'insert\', NEW."id"); RETURN NULL;', hash='d19cca1ae9c3b957fe98be93ca3875ba195a5478', operation='INSERT', pgid='pgtrigger_insert_insert_03f09', table='retention_run', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='runbeforeevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='f6afbe69b69596e8c65dce58522ca4673be8c49e', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_a3395', table='retention_runbeforeevent', when='BEFORE')),
        ),
    ]
