from django.db import migrations, models
from django.db.models import Q


class Migration(migrations.Migration):
    dependencies = [("submissions", "0018_indexes_of_running_states")]
    operations = [
        migrations.AddIndex(
            "stateversion",
            models.Index(
                fields=["id"],
                condition=Q(subject__in=["pool", "margin", "reuse"])
                & (Q(version=1) | Q(last_action="NEWT") | Q(hand_over__isnull=False) | Q(transfer__isnull=False)),
                name="version_with_a_holder",
            ),
        )
    ]
