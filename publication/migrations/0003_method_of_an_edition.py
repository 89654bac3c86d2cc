from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('publication', '0002_withdrawn_files'),
    ]

    operations = [
        migrations.AddField(
            model_name='edition',
            name='method',
            field=models.PositiveSmallIntegerField(db_default=1, help_text='The version of the rules that added it up.'),
        ),
    ]
