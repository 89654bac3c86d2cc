from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("submissions", "0007_column_maps")]

    operations = [
        migrations.AddIndex(
            model_name="currentstate",
            index=models.Index(
                condition=models.Q(("status", "open"), ("subject", "sft")),
                fields=["executed_on", "amount", "counterparty"],
                name="state_outline",
            ),
        ),
        migrations.AddIndex(
            model_name="loggedreport",
            index=models.Index(
                condition=models.Q(("findings__contains", [{"rule": "same-trade-under-two-utis"}])),
                fields=["state_id"],
                name="report_twin",
            ),
        ),
    ]
