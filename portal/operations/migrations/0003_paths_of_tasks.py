from django.db import migrations


def follow_the_tasks(apps, schema_editor):
    """django-q2 stores a function's path. These only wake a worker, which `serve` does itself."""
    apps.get_model("django_q", "Schedule").objects.filter(name="tick").delete()
    apps.get_model("django_q", "OrmQ").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [
        ("django_q", "0018_task_success_index"),
        ("operations", "0002_pauses_and_mail"),
    ]

    operations = [migrations.RunPython(follow_the_tasks, migrations.RunPython.noop)]
