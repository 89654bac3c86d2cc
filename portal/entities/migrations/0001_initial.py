
import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.text
import pgtrigger.compiler
import pgtrigger.migrations
import portal.entities.keys
import portal.reference.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('pghistory', '0007_auto_20250421_0444'),
    ]

    operations = [
        migrations.CreateModel(
            name='AuditEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('at', models.DateTimeField(db_index=True)),
                ('who', models.TextField()),
                ('channel', models.CharField(max_length=20)),
                ('what', models.TextField()),
                ('status', models.PositiveSmallIntegerField(help_text='The HTTP status of the answer.', null=True)),
                ('address', models.TextField(blank=True)),
            ],
            options={
                'verbose_name': 'audit entry',
                'verbose_name_plural': 'audit trail',
            },
        ),
        migrations.CreateModel(
            name='Certificate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('pem', models.TextField(help_text='X.509 as PEM, with an RSA key.', validators=[portal.entities.keys.validate_certificate], verbose_name='certificate')),
            ],
        ),
        migrations.CreateModel(
            name='CertificateEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('pem', models.TextField(help_text='X.509 as PEM, with an RSA key.', validators=[portal.entities.keys.validate_certificate], verbose_name='certificate')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Delegation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('valid_from', models.DateField(verbose_name='first day')),
                ('valid_to', models.DateField(blank=True, help_text='Leave it empty for no end.', null=True, verbose_name='last day')),
                ('regimes', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(choices=[('sftr', 'SFTs (SFTR)'), ('emir', 'Derivatives (EMIR)')], max_length=10), blank=True, default=list, help_text='sftr or emir. Empty for all.', size=None)),
                ('revoked_at', models.DateTimeField(blank=True, help_text='Files received from then on are not covered.', null=True)),
            ],
        ),
        migrations.CreateModel(
            name='DelegationEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('valid_from', models.DateField(verbose_name='first day')),
                ('valid_to', models.DateField(blank=True, help_text='Leave it empty for no end.', null=True, verbose_name='last day')),
                ('regimes', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(choices=[('sftr', 'SFTs (SFTR)'), ('emir', 'Derivatives (EMIR)')], max_length=10), blank=True, default=list, help_text='sftr or emir. Empty for all.', size=None)),
                ('revoked_at', models.DateTimeField(blank=True, help_text='Files received from then on are not covered.', null=True)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Mandate',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('regime', models.CharField(choices=[('sftr', 'SFTs (SFTR)'), ('emir', 'Derivatives (EMIR)')], default='sftr', max_length=10)),
                ('basis', models.CharField(choices=[('all', 'Every SFT'), ('counterparty', 'Either counterparty is'), ('counterparty_country', 'Either counterparty is in'), ('branch_country', "A third-country counterparty's branch is in"), ('venue', 'Traded on'), ('ccp', 'Cleared or concluded by'), ('currency', 'Loan or collateral in'), ('issuer', 'A security issued by'), ('issuer_country', 'A security issued in'), ('commodity', 'A commodity of the class'), ('benchmark', 'Refers to the benchmark'), ('authority', 'The whole mandate of')], max_length=20)),
                ('value', models.CharField(blank=True, help_text='An LEI, a country, a MIC or another code.', max_length=350)),
                ('sectors', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(choices=[('AIFD', 'Alternative investment fund'), ('CSDS', 'Central securities depository'), ('CCPS', 'Central counterparty'), ('CDTI', 'Credit institution'), ('INUN', 'Insurer'), ('ORPI', 'Occupational pension institution'), ('INVF', 'Investment firm'), ('REIN', 'Reinsurer'), ('UCIT', 'UCITS or its management company'), ('A', 'Farming, forestry and fishing'), ('B', 'Mining'), ('C', 'Manufacturing'), ('D', 'Energy supply'), ('E', 'Water and waste'), ('F', 'Construction'), ('G', 'Trade and vehicle repair'), ('H', 'Transport and storage'), ('I', 'Hotels and catering'), ('J', 'Information and communication'), ('K', 'Finance and insurance'), ('L', 'Real estate'), ('M', 'Professional and technical services'), ('N', 'Administrative services'), ('O', 'Public administration'), ('P', 'Education'), ('Q', 'Health and social work'), ('R', 'Arts and recreation'), ('S', 'Other services'), ('T', 'Households'), ('U', 'Extraterritorial bodies')], max_length=4), blank=True, default=list, help_text='Only reporting counterparties of these, such as CDTI,INVF. Empty for all.', size=None)),
                ('sft_types', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(choices=[('REPO', 'Repo'), ('SBSC', 'Buy-sell back'), ('SLEB', 'Securities or commodities loan'), ('MGLD', 'Margin loan')], max_length=4), blank=True, default=list, help_text='Only these, such as REPO,SBSC. Empty for all.', size=None, verbose_name='types of SFT')),
                ('valid_from', models.DateField(blank=True, null=True, verbose_name='first day')),
                ('valid_to', models.DateField(blank=True, null=True, verbose_name='last day')),
            ],
            options={
                'ordering': ['basis', 'value', 'pk'],
            },
        ),
        migrations.CreateModel(
            name='MandateEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('regime', models.CharField(choices=[('sftr', 'SFTs (SFTR)'), ('emir', 'Derivatives (EMIR)')], default='sftr', max_length=10)),
                ('basis', models.CharField(choices=[('all', 'Every SFT'), ('counterparty', 'Either counterparty is'), ('counterparty_country', 'Either counterparty is in'), ('branch_country', "A third-country counterparty's branch is in"), ('venue', 'Traded on'), ('ccp', 'Cleared or concluded by'), ('currency', 'Loan or collateral in'), ('issuer', 'A security issued by'), ('issuer_country', 'A security issued in'), ('commodity', 'A commodity of the class'), ('benchmark', 'Refers to the benchmark'), ('authority', 'The whole mandate of')], max_length=20)),
                ('value', models.CharField(blank=True, help_text='An LEI, a country, a MIC or another code.', max_length=350)),
                ('sectors', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(choices=[('AIFD', 'Alternative investment fund'), ('CSDS', 'Central securities depository'), ('CCPS', 'Central counterparty'), ('CDTI', 'Credit institution'), ('INUN', 'Insurer'), ('ORPI', 'Occupational pension institution'), ('INVF', 'Investment firm'), ('REIN', 'Reinsurer'), ('UCIT', 'UCITS or its management company'), ('A', 'Farming, forestry and fishing'), ('B', 'Mining'), ('C', 'Manufacturing'), ('D', 'Energy supply'), ('E', 'Water and waste'), ('F', 'Construction'), ('G', 'Trade and vehicle repair'), ('H', 'Transport and storage'), ('I', 'Hotels and catering'), ('J', 'Information and communication'), ('K', 'Finance and insurance'), ('L', 'Real estate'), ('M', 'Professional and technical services'), ('N', 'Administrative services'), ('O', 'Public administration'), ('P', 'Education'), ('Q', 'Health and social work'), ('R', 'Arts and recreation'), ('S', 'Other services'), ('T', 'Households'), ('U', 'Extraterritorial bodies')], max_length=4), blank=True, default=list, help_text='Only reporting counterparties of these, such as CDTI,INVF. Empty for all.', size=None)),
                ('sft_types', django.contrib.postgres.fields.ArrayField(base_field=models.CharField(choices=[('REPO', 'Repo'), ('SBSC', 'Buy-sell back'), ('SLEB', 'Securities or commodities loan'), ('MGLD', 'Margin loan')], max_length=4), blank=True, default=list, help_text='Only these, such as REPO,SBSC. Empty for all.', size=None, verbose_name='types of SFT')),
                ('valid_from', models.DateField(blank=True, null=True, verbose_name='first day')),
                ('valid_to', models.DateField(blank=True, null=True, verbose_name='last day')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Membership',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('role', models.CharField(choices=[('submitter', 'Submitter'), ('read-only', 'Read-only'), ('administrator', 'Firm administrator'), ('supervisor', 'Supervisor'), ('operator', 'Operator')], max_length=20)),
            ],
            options={
                'verbose_name': 'role',
            },
        ),
        migrations.CreateModel(
            name='MembershipEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('role', models.CharField(choices=[('submitter', 'Submitter'), ('read-only', 'Read-only'), ('administrator', 'Firm administrator'), ('supervisor', 'Supervisor'), ('operator', 'Operator')], max_length=20)),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Organisation',
            fields=[
                ('lei', models.CharField(max_length=20, primary_key=True, serialize=False, validators=[portal.reference.models.validate_lei], verbose_name='LEI')),
                ('name', models.CharField(max_length=300)),
                ('kind', models.CharField(choices=[('financial', 'Financial counterparty'), ('non-financial', 'Non-financial counterparty'), ('service', 'Reporting service'), ('authority', 'Authority'), ('repository', 'Trade repository')], max_length=20)),
                ('country', models.CharField(max_length=2, validators=[portal.reference.models.validate_country])),
                ('is_active', models.BooleanField(default=True, help_text='If not, it sends and sees nothing. What it has reported stays.', verbose_name='active')),
            ],
            options={
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='OrganisationEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('lei', models.CharField(max_length=20, serialize=False, validators=[portal.reference.models.validate_lei], verbose_name='LEI')),
                ('name', models.CharField(max_length=300)),
                ('kind', models.CharField(choices=[('financial', 'Financial counterparty'), ('non-financial', 'Non-financial counterparty'), ('service', 'Reporting service'), ('authority', 'Authority'), ('repository', 'Trade repository')], max_length=20)),
                ('country', models.CharField(max_length=2, validators=[portal.reference.models.validate_country])),
                ('is_active', models.BooleanField(default=True, help_text='If not, it sends and sees nothing. What it has reported stays.', verbose_name='active')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='SshKey',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('public_key', models.TextField(help_text='The one line of a .pub file.', validators=[portal.entities.keys.validate_ssh_key])),
            ],
            options={
                'verbose_name': 'SSH key',
            },
        ),
        migrations.CreateModel(
            name='SshKeyEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('public_key', models.TextField(help_text='The one line of a .pub file.', validators=[portal.entities.keys.validate_ssh_key])),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='UserEvent',
            fields=[
                ('pgh_id', models.AutoField(primary_key=True, serialize=False)),
                ('pgh_created_at', models.DateTimeField(auto_now_add=True)),
                ('pgh_label', models.TextField(help_text='The event label.')),
                ('id', models.BigIntegerField()),
                ('email', models.EmailField(max_length=254)),
                ('name', models.CharField(blank=True, max_length=200)),
                ('is_active', models.BooleanField(default=True, verbose_name='active')),
                ('wants_mail', models.BooleanField(default=True, help_text='Of rejected files, and a daily digest.')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='User',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('email', models.EmailField(max_length=254, unique=True)),
                ('name', models.CharField(blank=True, max_length=200)),
                ('is_active', models.BooleanField(default=True, verbose_name='active')),
                ('wants_mail', models.BooleanField(default=True, help_text='Of rejected files, and a daily digest.')),
            ],
            options={
                'ordering': ['email'],
                'constraints': [models.UniqueConstraint(django.db.models.functions.text.Lower('email'), name='user_email_once')],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='user',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_userevent" ("email", "id", "is_active", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "wants_mail") VALUES (NEW."email", NEW."id", NEW."is_active", NEW."name", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."wants_mail"); RETURN NULL;', hash='0814303374d35cd4d64d9468ea68f1a9e2ef6d27', operation='INSERT', pgid='pgtrigger_insert_insert_8871e', table='entities_user', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='user',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD."email" IS DISTINCT FROM (NEW."email") OR OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."is_active" IS DISTINCT FROM (NEW."is_active") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."wants_mail" IS DISTINCT FROM (NEW."wants_mail"))', func='INSERT INTO "entities_userevent" ("email", "id", "is_active", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "wants_mail") VALUES (NEW."email", NEW."id", NEW."is_active", NEW."name", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."wants_mail"); RETURN NULL;', hash='dfb2717f7b1e7c9227952f89e3cd539fcd065d6a', operation='UPDATE', pgid='pgtrigger_update_update_489e3', table='entities_user', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='user',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_userevent" ("email", "id", "is_active", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "wants_mail") VALUES (OLD."email", OLD."id", OLD."is_active", OLD."name", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."wants_mail"); RETURN NULL;', hash='8288182e3fd7cff0433622c06bbd96b7d74848bb', operation='DELETE', pgid='pgtrigger_delete_delete_3f69a', table='entities_user', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='auditentry',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='16e75c096b8ca13e162b65ef25717986814faf90', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_510b8', table='entities_auditentry', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='auditentry',
            trigger=pgtrigger.compiler.Trigger(name='never_emptied', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;", hash='7a2d438099ae184891199a8e54b3120293dabe16', level='STATEMENT', operation='TRUNCATE', pgid='pgtrigger_never_emptied_061f2', table='entities_auditentry', when='BEFORE')),
        ),
        migrations.AddField(
            model_name='certificateevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='certificateevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='entities.certificate'),
        ),
        migrations.AddField(
            model_name='delegationevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='delegationevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='entities.delegation'),
        ),
        migrations.AddField(
            model_name='mandateevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='mandateevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='entities.mandate'),
        ),
        migrations.AddField(
            model_name='membership',
            name='user',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='memberships', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='membershipevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='membershipevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='entities.membership'),
        ),
        migrations.AddField(
            model_name='membershipevent',
            name='user',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', related_query_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='membershipevent',
            name='organisation',
            field=models.ForeignKey(blank=True, db_constraint=False, help_text='An operator needs none.', null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', related_query_name='+', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='membership',
            name='organisation',
            field=models.ForeignKey(blank=True, help_text='An operator needs none.', null=True, on_delete=django.db.models.deletion.PROTECT, to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='mandateevent',
            name='authority',
            field=models.ForeignKey(db_constraint=False, limit_choices_to={'kind': 'authority'}, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', related_query_name='+', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='mandateevent',
            name='delegated_by',
            field=models.ForeignKey(blank=True, db_constraint=False, limit_choices_to={'kind': 'authority'}, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', related_query_name='+', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='mandate',
            name='authority',
            field=models.ForeignKey(limit_choices_to={'kind': 'authority'}, on_delete=django.db.models.deletion.PROTECT, related_name='mandates', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='mandate',
            name='delegated_by',
            field=models.ForeignKey(blank=True, limit_choices_to={'kind': 'authority'}, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='delegationevent',
            name='counterparty',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', related_query_name='+', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='delegationevent',
            name='submitter',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', related_query_name='+', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='delegation',
            name='counterparty',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='delegations_given', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='delegation',
            name='submitter',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='delegations_held', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='certificateevent',
            name='organisation',
            field=models.ForeignKey(db_constraint=False, limit_choices_to={'kind': 'authority'}, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', related_query_name='+', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='organisation',
            field=models.OneToOneField(limit_choices_to={'kind': 'authority'}, on_delete=django.db.models.deletion.CASCADE, to='entities.organisation'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='organisation',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_organisationevent" ("country", "is_active", "kind", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."country", NEW."is_active", NEW."kind", NEW."lei", NEW."name", _pgh_attach_context(), NOW(), \'insert\', NEW."lei"); RETURN NULL;', hash='3e4c852736100579cc52162c3fce59c0ef241722', operation='INSERT', pgid='pgtrigger_insert_insert_149f8', table='entities_organisation', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='organisation',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "entities_organisationevent" ("country", "is_active", "kind", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."country", NEW."is_active", NEW."kind", NEW."lei", NEW."name", _pgh_attach_context(), NOW(), \'update\', NEW."lei"); RETURN NULL;', hash='b70f73ae47476f444fef485ca12bfa78a246e0ce', operation='UPDATE', pgid='pgtrigger_update_update_5305e', table='entities_organisation', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='organisation',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_organisationevent" ("country", "is_active", "kind", "lei", "name", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (OLD."country", OLD."is_active", OLD."kind", OLD."lei", OLD."name", _pgh_attach_context(), NOW(), \'delete\', OLD."lei"); RETURN NULL;', hash='89c7b79bc21ccad5458483369631869b5999ef75', operation='DELETE', pgid='pgtrigger_delete_delete_a0d43', table='entities_organisation', when='AFTER')),
        ),
        migrations.AddField(
            model_name='organisationevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='organisationevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='sshkey',
            name='organisation',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='ssh_keys', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='sshkeyevent',
            name='organisation',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', related_query_name='+', to='entities.organisation'),
        ),
        migrations.AddField(
            model_name='sshkeyevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='sshkeyevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to='entities.sshkey'),
        ),
        migrations.AddField(
            model_name='userevent',
            name='pgh_context',
            field=models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='pghistory.context'),
        ),
        migrations.AddField(
            model_name='userevent',
            name='pgh_obj',
            field=models.ForeignKey(db_constraint=False, on_delete=django.db.models.deletion.DO_NOTHING, related_name='events', to=settings.AUTH_USER_MODEL),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='membershipevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='7528644ec6c3b6d7eb318512f5d4fb9d466d2cd7', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_8bc24', table='entities_membershipevent', when='BEFORE')),
        ),
        migrations.AddConstraint(
            model_name='membership',
            constraint=models.UniqueConstraint(fields=('user', 'organisation'), name='one_role_in_each'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='membership',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_membershipevent" ("id", "organisation_id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "role", "user_id") VALUES (NEW."id", NEW."organisation_id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."role", NEW."user_id"); RETURN NULL;', hash='88411372f73392b017015f42f508f8f4f43948e4', operation='INSERT', pgid='pgtrigger_insert_insert_c3968', table='entities_membership', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='membership',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "entities_membershipevent" ("id", "organisation_id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "role", "user_id") VALUES (NEW."id", NEW."organisation_id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."role", NEW."user_id"); RETURN NULL;', hash='86cc03432fcaadfc8c4802f2bc2672904cd0fb1b', operation='UPDATE', pgid='pgtrigger_update_update_0ad0a', table='entities_membership', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='membership',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_membershipevent" ("id", "organisation_id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "role", "user_id") VALUES (OLD."id", OLD."organisation_id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."role", OLD."user_id"); RETURN NULL;', hash='818cdf70d004ef6e38690bf2afc1ac104a20a57c', operation='DELETE', pgid='pgtrigger_delete_delete_9bf3b', table='entities_membership', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='mandateevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='3b07393469044dcccb839f780a32c8cf17b47049', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_6f4de', table='entities_mandateevent', when='BEFORE')),
        ),
        migrations.AddConstraint(
            model_name='mandate',
            constraint=models.CheckConstraint(condition=models.Q(('valid_from', None), ('valid_to', None), ('valid_to__gte', models.F('valid_from')), _connector='OR'), name='mandate_in_order', violation_error_message='The last day is before the first.'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='mandate',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_mandateevent" ("authority_id", "basis", "delegated_by_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "regime", "sectors", "sft_types", "valid_from", "valid_to", "value") VALUES (NEW."authority_id", NEW."basis", NEW."delegated_by_id", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."regime", NEW."sectors", NEW."sft_types", NEW."valid_from", NEW."valid_to", NEW."value"); RETURN NULL;', hash='ac53768921846504719b0b087cb843aacdfdfe07', operation='INSERT', pgid='pgtrigger_insert_insert_67734', table='entities_mandate', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='mandate',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "entities_mandateevent" ("authority_id", "basis", "delegated_by_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "regime", "sectors", "sft_types", "valid_from", "valid_to", "value") VALUES (NEW."authority_id", NEW."basis", NEW."delegated_by_id", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."regime", NEW."sectors", NEW."sft_types", NEW."valid_from", NEW."valid_to", NEW."value"); RETURN NULL;', hash='b941ce5f6a8e431c8c6a66b5a1a09c38413d9e1b', operation='UPDATE', pgid='pgtrigger_update_update_ccfed', table='entities_mandate', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='mandate',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_mandateevent" ("authority_id", "basis", "delegated_by_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "regime", "sectors", "sft_types", "valid_from", "valid_to", "value") VALUES (OLD."authority_id", OLD."basis", OLD."delegated_by_id", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."regime", OLD."sectors", OLD."sft_types", OLD."valid_from", OLD."valid_to", OLD."value"); RETURN NULL;', hash='8bba75cacc033d48935350dc8b935923a1d0b537', operation='DELETE', pgid='pgtrigger_delete_delete_3fda1', table='entities_mandate', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='delegationevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='4ef28cb8fb8b6b401c4b569981ac1e67cfb135be', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_4fd14', table='entities_delegationevent', when='BEFORE')),
        ),
        migrations.AddConstraint(
            model_name='delegation',
            constraint=models.UniqueConstraint(condition=models.Q(('revoked_at', None)), fields=('counterparty', 'submitter', 'valid_from'), name='delegation_once', violation_error_message='There is already a delegation to this submitter from that day.'),
        ),
        migrations.AddConstraint(
            model_name='delegation',
            constraint=models.CheckConstraint(condition=models.Q(('valid_to', None), ('valid_to__gte', models.F('valid_from')), _connector='OR'), name='delegation_in_order', violation_error_message='The last day is before the first.'),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='delegation',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_delegationevent" ("counterparty_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "regimes", "revoked_at", "submitter_id", "valid_from", "valid_to") VALUES (NEW."counterparty_id", NEW."id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."regimes", NEW."revoked_at", NEW."submitter_id", NEW."valid_from", NEW."valid_to"); RETURN NULL;', hash='e5e1b524091a6418f25c680be52784bbbfa2b540', operation='INSERT', pgid='pgtrigger_insert_insert_bcf4a', table='entities_delegation', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='delegation',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "entities_delegationevent" ("counterparty_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "regimes", "revoked_at", "submitter_id", "valid_from", "valid_to") VALUES (NEW."counterparty_id", NEW."id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."regimes", NEW."revoked_at", NEW."submitter_id", NEW."valid_from", NEW."valid_to"); RETURN NULL;', hash='22bd2c96a57ccba2fb410926b0aa62070b544c3f', operation='UPDATE', pgid='pgtrigger_update_update_467fb', table='entities_delegation', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='delegation',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_delegationevent" ("counterparty_id", "id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "regimes", "revoked_at", "submitter_id", "valid_from", "valid_to") VALUES (OLD."counterparty_id", OLD."id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."regimes", OLD."revoked_at", OLD."submitter_id", OLD."valid_from", OLD."valid_to"); RETURN NULL;', hash='655420a99df35f01f86ef9cd5c7b9bae85bcb6e5', operation='DELETE', pgid='pgtrigger_delete_delete_14d9d', table='entities_delegation', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='certificateevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='c1a7a2105acc086716ed6200fd315a4fcb26405e', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_e35c2', table='entities_certificateevent', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='certificate',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_certificateevent" ("id", "organisation_id", "pem", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."id", NEW."organisation_id", NEW."pem", _pgh_attach_context(), NOW(), \'insert\', NEW."id"); RETURN NULL;', hash='d971a5aeecfe276e98abbaa20f3bbaa71bd83b8c', operation='INSERT', pgid='pgtrigger_insert_insert_d2c12', table='entities_certificate', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='certificate',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "entities_certificateevent" ("id", "organisation_id", "pem", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."id", NEW."organisation_id", NEW."pem", _pgh_attach_context(), NOW(), \'update\', NEW."id"); RETURN NULL;', hash='a3c09b8baccd452a613d72686b05d9855d780554', operation='UPDATE', pgid='pgtrigger_update_update_a7341', table='entities_certificate', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='certificate',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_certificateevent" ("id", "organisation_id", "pem", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (OLD."id", OLD."organisation_id", OLD."pem", _pgh_attach_context(), NOW(), \'delete\', OLD."id"); RETURN NULL;', hash='b9dd0013c4f344db400085821c241c53298a166b', operation='DELETE', pgid='pgtrigger_delete_delete_008f0', table='entities_certificate', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='organisationevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='85b509ef542f5d8ccbb3300d8c5e5a62ddacea92', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_130be', table='entities_organisationevent', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='sshkey',
            trigger=pgtrigger.compiler.Trigger(name='insert_insert', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_sshkeyevent" ("id", "organisation_id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "public_key") VALUES (NEW."id", NEW."organisation_id", _pgh_attach_context(), NOW(), \'insert\', NEW."id", NEW."public_key"); RETURN NULL;', hash='6fba56aa624711f8e50c2d34ae94cb6b954cc5bd', operation='INSERT', pgid='pgtrigger_insert_insert_8d342', table='entities_sshkey', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='sshkey',
            trigger=pgtrigger.compiler.Trigger(name='update_update', sql=pgtrigger.compiler.UpsertTriggerSql(condition='WHEN (OLD.* IS DISTINCT FROM NEW.*)', func='INSERT INTO "entities_sshkeyevent" ("id", "organisation_id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "public_key") VALUES (NEW."id", NEW."organisation_id", _pgh_attach_context(), NOW(), \'update\', NEW."id", NEW."public_key"); RETURN NULL;', hash='df6f6891a28e7cbd6d4ac902a6d4276598e301ea', operation='UPDATE', pgid='pgtrigger_update_update_842bd', table='entities_sshkey', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='sshkey',
            trigger=pgtrigger.compiler.Trigger(name='delete_delete', sql=pgtrigger.compiler.UpsertTriggerSql(func='INSERT INTO "entities_sshkeyevent" ("id", "organisation_id", "pgh_context_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "public_key") VALUES (OLD."id", OLD."organisation_id", _pgh_attach_context(), NOW(), \'delete\', OLD."id", OLD."public_key"); RETURN NULL;', hash='59fc111de66a33ad9497f014dda3f7d0c1a629ef', operation='DELETE', pgid='pgtrigger_delete_delete_e4079', table='entities_sshkey', when='AFTER')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='sshkeyevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='978961cea4af22584daecf1047883f53ee509f01', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_ed8f0', table='entities_sshkeyevent', when='BEFORE')),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name='userevent',
            trigger=pgtrigger.compiler.Trigger(name='append_only', sql=pgtrigger.compiler.UpsertTriggerSql(func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;", hash='bfba1f1a990ae859988d584aa43a119b2867c4fd', operation='UPDATE OR DELETE', pgid='pgtrigger_append_only_c3d8e', table='entities_userevent', when='BEFORE')),
        ),
    ]
