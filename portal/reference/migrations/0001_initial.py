
import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
import portal.reference.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('pghistory', '0007_auto_20250421_0444'),
    ]

    operations = [
        migrations.CreateModel(
            name='LegalEntityEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('lei', models.CharField(max_length=20, serialize=False, validators=[portal.reference.models.validate_lei], verbose_name='LEI')),
                ('name', models.CharField(max_length=1000)),
                ('country', models.CharField(help_text='Of its legal address.', max_length=2, validators=[portal.reference.models.validate_country])),
                ('status', models.CharField(choices=[('ISSUED', 'ISSUED'), ('LAPSED', 'LAPSED'), ('PENDING_TRANSFER', 'PENDING_TRANSFER'), ('PENDING_ARCHIVAL', 'PENDING_ARCHIVAL'), ('RETIRED', 'RETIRED'), ('MERGED', 'MERGED'), ('ANNULLED', 'ANNULLED'), ('DUPLICATE', 'DUPLICATE'), ('TRANSFERRED', 'TRANSFERRED'), ('CANCELLED', 'CANCELLED'), ('PENDING_VALIDATION', 'PENDING_VALIDATION')], default='ISSUED', max_length=20)),
                ('is_branch', models.BooleanField(db_default=False, default=False, verbose_name='branch')),
                ('is_escb_member', models.BooleanField(db_default=False, default=False, help_text='An SFT with it is not reportable, and is rejected.', verbose_name='ESCB member')),
                ('is_exempt', models.BooleanField(db_default=False, default=False, help_text='Another body that SFTR does not oblige to report.', verbose_name='need not report')),
                ('updated_at', models.DateTimeField(blank=True, null=True, verbose_name='updated by GLEIF')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Load',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(max_length=20)),
                ('file_name', models.TextField()),
                ('rows', models.PositiveIntegerField()),
                ('changed', models.PositiveIntegerField()),
                ('loaded_at', models.DateTimeField()),
            ],
            options={
                'verbose_name': 'loaded file',
            },
        ),
        migrations.CreateModel(
            name='Rate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('currency', models.CharField(max_length=3)),
                ('per_euro', models.DecimalField(decimal_places=10, max_digits=20)),
                ('is_made_up', models.BooleanField(db_default=False, default=False, help_text='By the demo.', verbose_name='made up')),
            ],
            options={
                'verbose_name': 'ECB rate',
            },
        ),
        migrations.CreateModel(
            name='Register',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('is_complete', models.BooleanField(default=False, help_text='If so, a report with an unknown LEI is rejected. If not, it gets a warning.', verbose_name='complete')),
            ],
            options={
                'verbose_name': 'completeness of the LEI register',
                'verbose_name_plural': 'completeness of the LEI register',
            },
        ),
        migrations.CreateModel(
            name='RegisterEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('is_complete', models.BooleanField(default=False, help_text='If so, a report with an unknown LEI is rejected. If not, it gets a warning.', verbose_name='complete')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Relationship',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('child', models.CharField(max_length=20, validators=[portal.reference.models.validate_lei], verbose_name='fund or child')),
                ('kind', models.CharField(default='IS_FUND-MANAGED_BY', max_length=40, validators=[django.core.validators.RegexValidator('^IS_[A-Z_-]+$', "Use GLEIF's type, such as IS_FUND-MANAGED_BY.")])),
                ('parent', models.CharField(max_length=20, validators=[portal.reference.models.validate_lei], verbose_name='manager or parent')),
                ('is_active', models.BooleanField(default=True, verbose_name='active')),
                ('updated_at', models.DateTimeField(blank=True, null=True, verbose_name='updated by GLEIF')),
            ],
        ),
        migrations.CreateModel(
            name='RelationshipEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('child', models.CharField(max_length=20, validators=[portal.reference.models.validate_lei], verbose_name='fund or child')),
                ('kind', models.CharField(default='IS_FUND-MANAGED_BY', max_length=40, validators=[django.core.validators.RegexValidator('^IS_[A-Z_-]+$', "Use GLEIF's type, such as IS_FUND-MANAGED_BY.")])),
                ('parent', models.CharField(max_length=20, validators=[portal.reference.models.validate_lei], verbose_name='manager or parent')),
                ('is_active', models.BooleanField(default=True, verbose_name='active')),
                ('updated_at', models.DateTimeField(blank=True, null=True, verbose_name='updated by GLEIF')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Venue',
            fields=[
                ('mic', models.CharField(max_length=4, primary_key=True, serialize=False, verbose_name='MIC')),
                ('operating_mic', models.CharField(max_length=4, verbose_name='operating MIC')),
                ('name', models.TextField()),
                ('country', models.CharField(max_length=2)),
                ('expired_on', models.DateField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name='LegalEntity',
            fields=[
                ('lei', models.CharField(max_length=20, primary_key=True, serialize=False, validators=[portal.reference.models.validate_lei], verbose_name='LEI')),
                ('name', models.CharField(max_length=1000)),
                ('country', models.CharField(help_text='Of its legal address.', max_length=2, validators=[portal.reference.models.validate_country])),
                ('status', models.CharField(choices=[('ISSUED', 'ISSUED'), ('LAPSED', 'LAPSED'), ('PENDING_TRANSFER', 'PENDING_TRANSFER'), ('PENDING_ARCHIVAL', 'PENDING_ARCHIVAL'), ('RETIRED', 'RETIRED'), ('MERGED', 'MERGED'), ('ANNULLED', 'ANNULLED'), ('DUPLICATE', 'DUPLICATE'), ('TRANSFERRED', 'TRANSFERRED'), ('CANCELLED', 'CANCELLED'), ('PENDING_VALIDATION', 'PENDING_VALIDATION')], default='ISSUED', max_length=20)),
                ('is_branch', models.BooleanField(db_default=False, default=False, verbose_name='branch')),
                ('is_escb_member', models.BooleanField(db_default=False, default=False, help_text='An SFT with it is not reportable, and is rejected.', verbose_name='ESCB member')),
                ('is_exempt', models.BooleanField(db_default=False, default=False, help_text='Another body that SFTR does not oblige to report.', verbose_name='need not report')),
                ('updated_at', models.DateTimeField(blank=True, null=True, verbose_name='updated by GLEIF')),
            ],
            options={
                'verbose_name': 'LEI record',
                'indexes': [models.Index(condition=models.Q(('is_exempt', True), ('is_escb_member', True), _connector='OR'), fields=['lei'], name='lei_exempt')],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='legalentity',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reference_legalentityevent" ("country", "is_branch", "is_escb_member", "is_exempt", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "status", "updated_at") VALUES (NEW."country", NEW."is_branch", NEW."is_escb_member", NEW."is_exempt", NEW."lei", NEW."name", _pgh_attach_context(), NOW(), \'insert\', NEW."lei", NEW."status", NEW."updated_at"); RETURN NULL;', hash='763d4d58523ae1fc0d1882da53b81d5dbde879a4', operation='INSERT', pgid='pgtrigger_insert_insert_b6f55', table='reference_legalentity', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='legalentity',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "reference_legalentityevent" ("country", "is_branch", "is_escb_member", "is_exempt", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "status", "updated_at") VALUES (NEW."country", NEW."is_branch", NEW."is_escb_member", NEW."is_exempt", NEW."lei", NEW."name", _pgh_attach_context(), NOW(), \'update\', NEW."lei", NEW."status", NEW."updated_at"); RETURN NULL;', hash='44fb8e7989672f16bb50be9b1f7fa5f351cceec4', operation='UPDATE', pgid='pgtrigger_update_update_efed5', table='reference_legalentity', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='legalentity',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reference_legalentityevent" ("country", "is_branch", "is_escb_member", "is_exempt", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "status", "updated_at") VALUES (OLD."country", OLD."is_branch", OLD."is_escb_member", OLD."is_exempt", OLD."lei", OLD."name", _pgh_attach_context(), NOW(), \'delete\', OLD."lei", OLD."status", OLD."updated_at"); RETURN NULL;', hash='43d44c91975aa08ae12f84ec866d94c654bd3c8b', operation='DELETE', pgid='pgtrigger_delete_delete_4d711', table='reference_legalentity', when='AFTER')),
        ),
        migrations.AddField(
            model_name='legalentityevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='legalentityevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='reference.legalentity'),
        ),
        migrations.AddConstraint(
            model_name='rate',
            constraint=models.UniqueConstraint(fields=('day', 'currency'), name='rate_once'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='register',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reference_registerevent" ("id", "is_complete", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."id", NEW."is_complete", _pgh_attach_context(), NOW(), \'insert\', NEW."id"); RETURN NULL;', hash='7cceeaa3f95afcda9c4a08d66b1488fc8ed67442', operation='INSERT', pgid='pgtrigger_insert_insert_253b2', table='reference_register', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='register',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "reference_registerevent" ("id", "is_complete", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."id", NEW."is_complete", _pgh_attach_context(), NOW(), \'update\', NEW."id"); RETURN NULL;', hash='5b57cff49b8ea8dfa418ff7fad9525786ae40c70', operation='UPDATE', pgid='pgtrigger_update_update_24302', table='reference_register', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='register',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reference_registerevent" ("id", "is_complete", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (OLD."id", OLD."is_complete", _pgh_attach_context(), NOW(), \'delete\', OLD."id"); RETURN NULL;', hash='3c36d4920c14fb1166a8a6822cfedfde6966d495', operation='DELETE', pgid='pgtrigger_delete_delete_b1bb2', table='reference_register', when='AFTER')),
        ),
        migrations.AddField(
            model_name='registerevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='registerevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='reference.register'),
        ),
        migrations.AddIndex(
            model_name='relationship',
            index=models.Index(fields=['parent'], name='relationship_parent'),
        ),
        migrations.AddConstraint(
            model_name='relationship',
            constraint=models.UniqueConstraint(fields=('child', 'kind', 'parent'), name='relationship_once'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='relationship',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reference_relationshipevent" ("child", "id", "is_active", "kind", "parent", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "updated_at") VALUES (NEW."child", NEW."id", NEW."is_active", NEW."kind", NEW."parent", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."updated_at"); RETURN NULL;', hash='c4cf6738e2246f03e90f0422b9ef2627184927df', operation='INSERT', pgid='pgtrigger_insert_insert_8fe6b', table='reference_relationship', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='relationship',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "reference_relationshipevent" ("child", "id", "is_active", "kind", "parent", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "updated_at") VALUES (NEW."child", NEW."id", NEW."is_active", NEW."kind", NEW."parent", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."updated_at"); RETURN NULL;', hash='4428274cf88e9696749c928a007eb266cf81b7bf', operation='UPDATE', pgid='pgtrigger_update_update_70594', table='reference_relationship', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='relationship',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "reference_relationshipevent" ("child", "id", "is_active", "kind", "parent", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "updated_at") VALUES (OLD."child", OLD."id", OLD."is_active", OLD."kind", OLD."parent", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."updated_at"); RETURN NULL;', hash='7979311177bf7ac1001a5b5a452dcbbac4b45101', operation='DELETE', pgid='pgtrigger_delete_delete_314a3', table='reference_relationship', when='AFTER')),
        ),
        migrations.AddField(
            model_name='relationshipevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='relationshipevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='reference.relationship'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='legalentityevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='372c297f328e49d1142e4eb89c2113ef0587778e', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_420a2', table='reference_legalentityevent', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='registerevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='b232ec0a265c3e169f33d5277091a4f5928b6284', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_e49d3', table='reference_registerevent', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='relationshipevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='b123b78d040a316efd6ac4f91443302a5ec008c3', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_76357', table='reference_relationshipevent', when='BEFORE')),
        ),
    ]
