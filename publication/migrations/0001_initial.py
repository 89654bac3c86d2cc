import pgtrigger.compiler
import pgtrigger.migrations
import uuid
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='DailyFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('uuid', models.UUIDField(default=uuid.uuid4, unique=True)),
                ('recipient', models.TextField()),
                ('day', models.DateField()),
                ('kind', models.TextField()),
                ('sha256', models.CharField(max_length=64)),
                ('size', models.BigIntegerField(help_text='Zero where there was nothing to say and the message has no empty form.')),
                ('stored_as', models.TextField()),
                ('made_at', models.DateTimeField()),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('recipient', 'day', 'kind'), name='daily_file_once')],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='dailyfile',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='f39820dacb4fcb4f253c919337a818ec4107ca3f', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_51a92', table='publication_dailyfile', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='dailyfile',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='b78c3bf5280caeaeb56a4905f833bd95e54cf1b1', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_9d9e4', table='publication_dailyfile', when='BEFORE')),
        ),
    ]
