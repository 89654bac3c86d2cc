import django.db.models.functions.comparison
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('operations', '0003_paths_of_tasks'),
        ('submissions', '0012_warnings_on_a_sheet'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddIndex(
            model_name='currentstate',
            index=models.Index(condition=models.Q(('portfolio', ''), _negated=True), fields=['counterparty', 'portfolio'], name='state_portfolio'),
        ),
        migrations.AddIndex(
            model_name='loggedreport',
            index=models.Index(django.db.models.functions.text.Left('uti', 52), condition=models.Q(('category', ''), _negated=True), name='report_rejected_uti'),
        ),
        migrations.AddIndex(
            model_name='submission',
            index=models.Index(django.db.models.functions.comparison.Collate(django.db.models.functions.text.Lower('file_name'), 'C'), name='submission_name'),
        ),
    ]
