from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('reconciliation', '0005_books'),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='result',
            name='result_break',
        ),
        migrations.AddIndex(
            model_name='result',
            index=models.Index(condition=models.Q(('broken_since__isnull', False)), fields=['until', 'id'], include=('broken_since', 'outcome'), name='result_break'),
        ),
    ]
