"""What django-q2 calls. It stores these functions' paths, so moving one needs a migration."""

from datetime import timedelta

from portal.db import steady_time
from portal.db.bulk import execute
from portal.db.installation import keeping_the_clock
from portal.standards import clock

from . import heartbeat, runner
from .alerts import send_alerts


def work(cluster: str) -> None:
    with heartbeat.at_work(cluster), keeping_the_clock() as may_work:
        has_worked = may_work and runner.take_a_turn(cluster)
    if has_worked:
        runner.wake_all()  # what one cluster does may give the other work


def tick() -> None:
    runner.wake_all()
    send_alerts()
    steady_time.forget_all_but_the_latest()
    execute("DELETE FROM cache WHERE expires < now()")  # Django itself leaves them until the cache is full


def schedule_ticks() -> None:
    from django_q.models import Schedule

    every_minute = {"func": "portal.jobs.tasks.tick", "schedule_type": Schedule.MINUTES, "minutes": 1}
    Schedule.objects.update_or_create(name="tick", defaults=every_minute)
    keep_ticking()


def keep_ticking() -> None:
    """After the clock has gone back, the scheduler would wait until it had caught up."""
    from django_q.models import Schedule

    now = clock.real()
    Schedule.objects.filter(name="tick", next_run__gt=now + timedelta(minutes=1)).update(next_run=now)
