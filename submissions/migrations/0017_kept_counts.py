import django.contrib.postgres.fields
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('submissions', '0016_removals'),
    ]

    operations = [
        migrations.CreateModel(
            name='KeptCount',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('function', models.TextField(help_text='The dotted path of the one that counts.')),
                ('leis', django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), help_text='Of the viewer.', size=None)),
                ('is_operator', models.BooleanField()),
                ('sight', models.TextField(help_text='A hash of all that decided which rows the viewer got.')),
                ('value', models.BinaryField(help_text='What the function gave, pickled.')),
                ('counted_at', models.DateTimeField()),
                ('started_at', models.DateTimeField(help_text='When counting last began, whether or not it came to an end.')),
                ('shown_at', models.DateTimeField()),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('function', 'leis', 'is_operator'), name='kept_count_once')],
            },
        ),
    ]
