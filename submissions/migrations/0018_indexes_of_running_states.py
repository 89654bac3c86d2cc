import datetime
import django.db.models.functions.comparison
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('submissions', '0017_kept_counts'),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name='currentstate',
            name='state_pooled',
        ),
        migrations.AddIndex(
            model_name='currentstate',
            index=models.Index(models.F('counterparty'), models.F('other_counterparty'), django.db.models.functions.comparison.Coalesce(models.Case(models.When(status='terminated', then='termination_date'), default='maturity_date'), models.Value(datetime.date(9999, 12, 31))), condition=models.Q(('net_exposure', True)), name='state_pooled'),
        ),
        migrations.AddIndex(
            model_name='currentstate',
            index=models.Index(condition=models.Q(('status', 'open'), ('closed_on', None), _connector='OR'), fields=['maturity_date'], name='state_running'),
        ),
        migrations.AddIndex(
            model_name='currentstate',
            index=models.Index(condition=models.Q(('status', 'terminated')), fields=['termination_date'], name='state_terminated'),
        ),
        migrations.AddIndex(
            model_name='currentstate',
            index=models.Index(condition=models.Q(('closed_on__isnull', False)), fields=['closed_on'], name='state_closed'),
        ),
        migrations.AddIndex(
            model_name='currentstate',
            index=models.Index(fields=['changed_at'], name='state_changed'),
        ),
    ]
