
import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
import portal.db.file_store
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('operations', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='AccessRequest',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('uuid', models.UUIDField(default=uuid.uuid4, unique=True)),
                ('entries', models.JSONField()),
                ('received_at', models.DateTimeField()),
                ('job', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='operations.job')),
            ],
        ),
        migrations.CreateModel(
            name='Decision',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('is_genuine', models.BooleanField(choices=[(True, 'Genuine: count it'), (False, 'Wrong: leave it out')], verbose_name='decision')),
                ('note', models.TextField(verbose_name='why')),
                ('made_at', models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name='Delivery',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('uuid', models.UUIDField(default=uuid.uuid4, unique=True)),
                ('recipient', models.TextField()),
                ('name', models.TextField()),
                ('scopes', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), help_text='Of the mandate rows that it was made under.', size=None)),
                ('made_at', models.DateTimeField()),
                ('sha256', models.CharField(max_length=64)),
                ('size', models.BigIntegerField()),
                ('stored_as', portal.db.file_store.StoredName()),
                ('is_encrypted', models.BooleanField()),
                ('sealed_size', models.BigIntegerField()),
                ('sealed_as', portal.db.file_store.StoredName()),
            ],
        ),
        migrations.CreateModel(
            name='Edition',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('friday', models.DateField()),
                ('version', models.PositiveIntegerField()),
                ('published_at', models.DateTimeField()),
                ('repository', models.TextField()),
                ('reasons', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), help_text='Why it replaces the version before.', size=None)),
                ('disclosures', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), help_text='What was left out of it, or is unusual in it.', size=None)),
                ('currency', models.CharField(max_length=3)),
                ('rates_day', models.DateField()),
                ('rates', models.JSONField()),
                ('has_made_up_rates', models.BooleanField()),
                ('files', models.JSONField(help_text='By extension: `sha256`, `size` and `stored_as`.')),
            ],
        ),
        migrations.CreateModel(
            name='Query',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('uuid', models.UUIDField(default=uuid.uuid4, unique=True)),
                ('authority', models.TextField(db_index=True)),
                ('asked_by', models.TextField()),
                ('channel', models.CharField(max_length=20)),
                ('received_at', models.DateTimeField()),
                ('title', models.TextField()),
                ('stored_as', portal.db.file_store.StoredName(blank=True, help_text='The file, if it came as one.')),
                ('terms', models.JSONField(help_text='As `QueryForm` takes them.')),
                ('faults', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), help_text='Why it was rejected, if it was.', size=None)),
                ('runs_until', models.DateField(help_text='The last day of a recurring one.', null=True)),
                ('planned_through', models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name='QueryRun',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField(help_text='The data is as at its end, or so far.')),
                ('after', models.DateField(help_text='A later run of a recurring query has only the reports since.', null=True)),
            ],
        ),
        migrations.CreateModel(
            name='Review',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('subject', models.TextField(help_text='What it is about, so that it is raised once.', unique=True)),
                ('sft', models.UUIDField(help_text='None for a total.', null=True)),
                ('title', models.TextField(verbose_name='SFT or total')),
                ('reason', models.TextField()),
                ('weeks', django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None)),
                ('found_at', models.DateTimeField()),
            ],
            options={
                'verbose_name': 'extraordinary value',
            },
        ),
        migrations.CreateModel(
            name='Total',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('aggregation', models.TextField()),
                ('venue', models.TextField()),
                ('location', models.TextField()),
                ('other_location', models.TextField()),
                ('reconciliation', models.TextField()),
                ('type', models.TextField()),
                ('cleared', models.TextField()),
                ('method', models.TextField()),
                ('index', models.TextField()),
                ('lent', models.DecimalField(decimal_places=2, max_digits=40)),
                ('transactions', models.BigIntegerField()),
                ('collateral', models.DecimalField(decimal_places=2, max_digits=40)),
            ],
        ),
        migrations.CreateModel(
            name='Week',
            fields=[
                ('friday', models.DateField(primary_key=True, serialize=False)),
                ('through', models.BigIntegerField(default=0, help_text='The number of the last file.')),
                ('decision', models.BigIntegerField(default=0, help_text='The last decision.')),
                ('checked_on', models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name='AccessDecision',
            fields=[
                ('request', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='decision', serialize=False, to='publication.accessrequest')),
                ('is_granted', models.BooleanField()),
                ('rows', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), help_text='The mandate rows that it gave, in words.', size=None)),
                ('note', models.TextField()),
                ('made_at', models.DateTimeField()),
            ],
        ),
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
                ('stored_as', portal.db.file_store.StoredName()),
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
        migrations.AddField(
            model_name='decision',
            name='made_by',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddConstraint(
            model_name='edition',
            constraint=models.UniqueConstraint(fields=('friday', 'version'), name='edition_once'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='edition',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='2670bb52bc059313ef822ed66cc367cc32c3b9f3', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_9e144', table='publication_edition', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='edition',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='99d476ece0e3fd1148581d88d221df4e6e4a9643', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_da418', table='publication_edition', when='BEFORE')),
        ),
        migrations.AddField(
            model_name='queryrun',
            name='job',
            field=models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='operations.job'),
        ),
        migrations.AddField(
            model_name='queryrun',
            name='query',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='runs', to='publication.query'),
        ),
        migrations.AddField(
            model_name='delivery',
            name='run',
            field=models.ForeignKey(help_text='None for positions.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='deliveries', to='publication.queryrun'),
        ),
        migrations.AddField(
            model_name='decision',
            name='review',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='decisions', to='publication.review'),
        ),
        migrations.AddField(
            model_name='total',
            name='edition',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='totals', to='publication.edition'),
        ),
        migrations.AddField(
            model_name='accessdecision',
            name='made_by',
            field=models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='accessrequest',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='dd327d2b30279ce7de6882215f6a76ec866ffac9', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_196af', table='publication_accessrequest', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='accessrequest',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='adf2346ae193402e911d976a62ca162f695f9701', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_5aa67', table='publication_accessrequest', when='BEFORE')),
        ),
        migrations.AddConstraint(
            model_name='delivery',
            constraint=models.UniqueConstraint(fields=('recipient', 'name'), name='delivery_once'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='delivery',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='f801a9124e780ade0cee26828fad7e5c681222a3', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_75fcc', table='publication_delivery', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='delivery',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='01494a3a4341f361d9bb42c120e5846668e3dfdd', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_b8c65', table='publication_delivery', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='decision',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='844e8d6d19b0e3d7b3e86dea80f9e02abba76aaa', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_af29d', table='publication_decision', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='decision',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='99ab1eb93bc74be4cc4f42eb3065b0d26d3c4677', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_d4119', table='publication_decision', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='total',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='3be294c3ae4b136e4c583531445c881f929137fa', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_c75cc', table='publication_total', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='total',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='e13026c9f5a2d06bc4d43b55bfa09ba1b1b9a6eb', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_772df', table='publication_total', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='accessdecision',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='2f44a96559506be5f5a110b9dc34531ff5877f8d', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_cc38c', table='publication_accessdecision', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='accessdecision',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='741daca14b47173e41b95620646b65a5a12c49ac', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_9acfe', table='publication_accessdecision', when='BEFORE')),
        ),
    ]
