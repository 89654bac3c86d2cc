"""What django-q2 calls. It stores these functions' paths, so moving one needs a migration."""

from portal.db import steady_time
from portal.db.bulk import execute
from portal.db.installation import keeping_the_clock

from . import heartbeat, runner
from .alerts import send_alerts
from .kinds import WORKERS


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


def ask_for_a_tick() -> None:
    from django_q.tasks import async_task

    async_task("portal.jobs.tasks.tick", cluster=WORKERS)
