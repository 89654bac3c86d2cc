import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('submissions', '0015_log_in_partitions'),
    ]

    operations = [
        migrations.CreateModel(
            name='Removal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('before', models.DateField()),
                ('made_at', models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name='Removed',
            fields=[
                ('pk', models.CompositePrimaryKey('kind', 'source', blank=True, editable=False, primary_key=True, serialize=False)),
                ('kind', models.TextField(choices=[('accepted', 'The file of these records'), ('rejected', 'The file of these rejected records'), ('file', 'A file that has gone whole, and left only its event'), ('covered', 'The report of the pool that took these SFTs over'), ('handed-over', 'The hand-over of these states'), ('moved', 'The transfer of these states'), ('statements', 'The transfer of these statements')])),
                ('source', models.BigIntegerField()),
                ('count', models.BigIntegerField()),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='removal',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='726cf428711629e6767898c6a220176e26c59628', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_2ac99', table='submissions_removal', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='removal',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='ae5109a9f4087c8cd974818eaef697c8616cdf0b', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_25e57', table='submissions_removal', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='removed',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='95b46a72618b2d3bd6261193eed61f5578cce03b', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_6e1d6', table='submissions_removed', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='removed',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='76e675e7bee49292bbfc069caab9121e92df0d1e', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_99443', table='submissions_removed', when='BEFORE')),
        ),
    ]
