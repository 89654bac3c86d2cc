"""What django-q2 calls. It stores these functions' paths, so moving one needs a migration."""

from portal.db.bulk import execute
from portal.db.installation import keeping_the_clock

from . import heartbeat, runner
from .alerts import send_alerts


def work(cluster: str) -> None:
    with heartbeat.at_work(cluster), keeping_the_clock() as may_work:
        has_worked = may_work and runner.work_once(cluster)
    if has_worked:
        runner.wake_all()  # what one cluster does may give the other work


def tick() -> None:
    runner.wake_all()
    send_alerts()
    execute("DELETE FROM cache WHERE expires < now()")  # Django itself leaves them until the cache is full


def schedule_ticks() -> None:
    from django_q.models import Schedule

    every_minute = {"func": "portal.jobs.tasks.tick", "schedule_type": Schedule.MINUTES, "minutes": 1}
    Schedule.objects.update_or_create(name="tick", defaults=every_minute)
