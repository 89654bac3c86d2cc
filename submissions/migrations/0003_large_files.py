from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('submissions', '0002_reports_stay_uncompressed'),
    ]

    operations = [
        migrations.AddField(
            model_name='submission',
            name='is_large',
            field=models.BooleanField(default=True, help_text='It may not take the worker that is kept for small files.'),
        ),
    ]
