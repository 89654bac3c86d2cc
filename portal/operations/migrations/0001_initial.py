
import portal.standards.clock
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Installation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('jurisdiction', models.CharField(max_length=2)),
                ('is_sandbox', models.BooleanField()),
                ('moved_to', models.DateTimeField(help_text="Where a sandbox's users have stopped its clock.", null=True)),
                ('stamp', models.CharField(help_text='Names the migrations that have been applied.', max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name='Job',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(max_length=40)),
                ('subject', models.CharField(help_text="What it is for: a file's id, or a date.", max_length=80)),
                ('business_date', models.DateField()),
                ('created_at', models.DateTimeField(default=portal.standards.clock.now)),
                ('deadline', models.DateTimeField(help_text='When the law wants it done.', null=True)),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('progress', models.FloatField(default=0)),
                ('started_at', models.DateTimeField(null=True)),
                ('finished_at', models.DateTimeField(null=True)),
                ('error', models.TextField(blank=True, help_text='Why the last attempt failed.')),
                ('is_failure_told', models.BooleanField(default=False)),
                ('is_miss_told', models.BooleanField(default=False)),
            ],
            options={
                'indexes': [models.Index(condition=models.Q(('finished_at', None)), fields=['kind'], name='job_unfinished'), models.Index(condition=models.Q(('finished_at__gt', models.F('deadline'))), fields=['kind'], name='job_late'), models.Index(condition=models.Q(('error', ''), _negated=True), fields=['kind'], name='job_failed')],
                'constraints': [models.UniqueConstraint(fields=('kind', 'subject'), name='job_once')],
            },
        ),
    ]
