from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('reference', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='venue',
            name='updated_at',
            field=models.DateField(null=True, verbose_name='updated in the list'),
        ),
        migrations.CreateModel(
            name='Suspension',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('currency', models.CharField(max_length=3)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('day', 'currency'), name='suspension_once')],
            },
        ),
        migrations.RunSQL("UPDATE reference_venue SET updated_at = expired_on"),  # so that no older list revives one
    ]
