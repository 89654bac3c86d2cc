from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("publication", "0009_looks")]

    operations = [
        migrations.RemoveConstraint(model_name="feed", name="feed_once"),
        migrations.AddField(
            model_name="feed",
            name="first_event",
            field=models.BigIntegerField(default=1, help_text="A later one, if it was started for `after=now`."),
        ),
        migrations.AddConstraint(
            model_name="feed",
            constraint=models.UniqueConstraint(fields=("topic", "reader", "first_event"), name="feed_once"),
        ),
    ]
