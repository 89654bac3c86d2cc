from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("publication", "0010_feeds_from_now")]
    operations = [migrations.AddIndex("dailyfile", models.Index(fields=["day"], name="daily_file_day"))]
