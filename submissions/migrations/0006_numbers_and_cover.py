import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('submissions', '0005_fill_events_and_effects'),
    ]

    operations = [
        migrations.CreateModel(
            name='Covered',
            fields=[
                ('pk', models.CompositePrimaryKey('report', 'state_id', blank=True, editable=False, primary_key=True, serialize=False)),
                ('report', models.BigIntegerField(help_text="The pool's.")),
                ('state_id', models.UUIDField()),
            ],
        ),
        migrations.DeleteModel(
            name='LogCounter',
        ),
        migrations.RemoveField(
            model_name='currentstate',
            name='flags_event',
        ),
        migrations.RemoveField(
            model_name='outcome',
            name='number',
        ),
        migrations.RemoveField(
            model_name='stateversion',
            name='flags_event',
        ),
        migrations.AlterField(
            model_name='dryrunreport',
            name='tags',
            field=models.TextField(help_text='Of one that was not applied. Those of the others go into their state.'),
        ),
        migrations.AlterField(
            model_name='loggedreport',
            name='tags',
            field=models.TextField(help_text='Of one that was not applied. Those of the others go into their state.'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='event',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='900fcff2e6b0eef3cd039d50d1f1fa6cab0b5c63', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_eee40', table='submissions_event', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='event',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='b683678c67f704380e5e8f13c0708cde3479a1bd', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_9f2b1', table='submissions_event', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='handedover',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='6eaf929deb1f724ac94c4a1f87d38c148ade634b', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_7ce34', table='submissions_handedover', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='handedover',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='af84946c3635a8e08b17720e14b71b65a57ea393', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_f93dc', table='submissions_handedover', when='BEFORE')),
        ),
        migrations.AddConstraint(
            model_name='loggedreport',
            constraint=models.CheckConstraint(condition=models.Q(('effect__isnull', False), models.Q(('category', ''), _negated=True), _connector='OR'), name='report_has_effect'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='covered',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='29ec49dfe5da15669b3654e91bb1e7d766efaa2f', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_b1f21', table='submissions_covered', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='covered',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='ca5e2b5563731ed22dacf2643ef28b6efecb18dc', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_4a702', table='submissions_covered', when='BEFORE')),
        ),
    ]
