import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
import portal.reference.models
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('pghistory', '0007_auto_20250421_0444'),
        ('reference', '0002_dated_venues_and_suspensions'),
    ]

    operations = [
        migrations.CreateModel(
            name='HolidayEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('country', models.CharField(help_text='Its ISO code, such as DE.', max_length=2, validators=[portal.reference.models.validate_country])),
                ('day', models.DateField()),
                ('is_holiday', models.BooleanField(choices=[(True, 'Add: it is a holiday'), (False, 'Remove: it is a working day')], default=True, help_text='Reports that have their verdict keep it.', verbose_name='change')),
                ('reason', models.CharField(max_length=200)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Holiday',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('country', models.CharField(help_text='Its ISO code, such as DE.', max_length=2, validators=[portal.reference.models.validate_country])),
                ('day', models.DateField()),
                ('is_holiday', models.BooleanField(choices=[(True, 'Add: it is a holiday'), (False, 'Remove: it is a working day')], default=True, help_text='Reports that have their verdict keep it.', verbose_name='change')),
                ('reason', models.CharField(max_length=200)),
            ],
            options={
                'verbose_name': 'national holiday',
                'ordering': ['-day', 'country'],
                'constraints': [models.UniqueConstraint(fields=('country', 'day'), name='holiday_once')],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='holiday',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reference_holidayevent" ("country", "day", "id", "is_holiday", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reason") VALUES (NEW."country", NEW."day", NEW."id", NEW."is_holiday", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."reason"); RETURN NULL;', hash='51602ac4c853ae62b6bcea3f629764e5c8839014', operation='INSERT', pgid='pgtrigger_insert_insert_73be5', table='reference_holiday', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='holiday',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "reference_holidayevent" ("country", "day", "id", "is_holiday", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reason") VALUES (NEW."country", NEW."day", NEW."id", NEW."is_holiday", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."reason"); RETURN NULL;', hash='4ebec908eb19595467144ede68520c34faab648f', operation='UPDATE', pgid='pgtrigger_update_update_91cf1', table='reference_holiday', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='holiday',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reference_holidayevent" ("country", "day", "id", "is_holiday", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "reason") VALUES (OLD."country", OLD."day", OLD."id", OLD."is_holiday", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."reason"); RETURN NULL;', hash='cabbf0e6581b0972f00b96cf7c6631598499ec8f', operation='DELETE', pgid='pgtrigger_delete_delete_31310', table='reference_holiday', when='AFTER')),
        ),
        migrations.AddField(
            model_name='holidayevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='holidayevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='reference.holiday'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='holidayevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='5d26712907133a8bd54cbbb2fb10995612cf3eed', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_402f1', table='reference_holidayevent', when='BEFORE')),
        ),
    ]
