import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('operations', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Mail',
            fields=[
                ('job', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='+', serialize=False, to='operations.job')),
                ('encrypted', models.TextField(help_text='Since it may hold a link that sets a password.')),
            ],
        ),
        migrations.AddField(
            model_name='job',
            name='database_start',
            field=models.DateTimeField(help_text='Of the server on which an attempt is under way.', null=True),
        ),
        migrations.AddField(
            model_name='job',
            name='paused_until',
            field=models.DateTimeField(help_text="In real time, whatever a sandbox's clock says.", null=True),
        ),
        migrations.AddField(
            model_name='job',
            name='pauses',
            field=models.PositiveIntegerField(default=0, help_text='After failures and outages. Each is longer.'),
        ),
        migrations.AddField(
            model_name='job',
            name='waits_for',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='operations.job'),
        ),
    ]
