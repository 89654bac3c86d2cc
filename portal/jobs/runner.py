"""Runs jobs, and lets the higher apps say what is due."""

import fcntl
import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

from django.conf import settings
from django.db import connection
from django.utils.module_loading import import_string

from portal.db import locks
from portal.db.bulk import execute
from portal.db.installation import follow_the_clock
from portal.db.outages import is_outage
from portal.standards import clock

from .alerts import send_alerts
from .attempts import NotNow, forgive_outages
from .models import Job

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
logger = logging.getLogger(__name__)


class Duty(NamedTuple):
    """A kind of job that has a legal deadline."""

    title: str
    limit: str
    source: str
    page: str = ""  # the name of the route that shows a job's subject


DUTIES: dict[str, Duty] = {}
# By the name that `run` takes: the dotted path of a generator that does the work and says what it did.
COMMANDS: dict[str, str] = {}
# Work that waits for other machines has a cluster of its own, so that a slow one keeps no file waiting.
WORKERS, ERRANDS = CLUSTERS = "workers", "errands"
# By cluster: dotted paths, in the order in which they run. Each does one piece of due work, and says if it found any.
_workers: dict[str, list[str]] = {cluster: [] for cluster in CLUSTERS}
_watchers: list[Callable[[float], None]] = []


def register(worker: str, cluster: str = WORKERS) -> None:
    _workers[cluster].insert(0, worker)  # the lowest app is ready last, and its work comes first


def load_workers(cluster: str) -> None:
    for worker in _workers.get(cluster, ()):
        import_string(worker)


def work_once(cluster: str = WORKERS) -> bool:
    forgive_outages()
    for worker in _workers[cluster]:
        try:
            if import_string(worker)():
                return True
        except Exception:  # it is recorded on its job, and must not keep other work from being done
            logger.exception("%s failed", worker)
            if not connection.in_atomic_block:  # the database may have been started again
                connection.close_if_unusable_or_obsolete()
    return False


def wake(cluster: str = WORKERS) -> None:
    """Asks a django-q2 worker to look for work. A call that is lost does no harm: the scheduler makes one a minute."""
    from django_q.tasks import async_task

    async_task("portal.jobs.runner.work", cluster, cluster=cluster)


def work(cluster: str = WORKERS) -> None:
    beat(cluster)
    with _heartbeat(cluster).open() as busy:
        fcntl.flock(busy, fcntl.LOCK_SH)
        follow_the_clock()
        has_worked = work_once(cluster)
        beat(cluster)
    for each in CLUSTERS if has_worked else ():  # what one cluster does may give the other work
        wake(each)


def beat(cluster: str) -> None:
    _heartbeat(cluster).touch(mode=0o600)


def ask_for_a_beat(cluster: str) -> None:
    from django_q.tasks import async_task

    from .broker import own_queue

    async_task("portal.jobs.runner.beat", cluster, cluster=own_queue(cluster))


def is_busy(cluster: str) -> bool:
    """Whether one of this machine's workers is at work."""
    with os.fdopen(os.open(_heartbeat(cluster), os.O_RDONLY | os.O_CREAT, 0o600)) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        return False


def _heartbeat(cluster: str) -> Path:
    return Path(settings.PORTAL_HOME, f"{cluster}.heartbeat")


def silence_of(cluster: str) -> float:
    """Seconds since one of this machine's workers gave a sign of life."""
    path = _heartbeat(cluster)
    return time.time() - (path.stat().st_mtime if path.exists() else 0)


def tick() -> None:
    for each in CLUSTERS:
        wake(each)
    send_alerts()
    execute("DELETE FROM cache WHERE expires < now()")  # Django itself leaves them until the cache is full


def schedule_ticks() -> None:
    from django_q.models import Schedule

    every_minute = {"func": "portal.jobs.runner.tick", "schedule_type": Schedule.MINUTES, "minutes": 1}
    Schedule.objects.update_or_create(name="tick", defaults=every_minute)


@contextmanager
def claimed(job: Job, *, wait: bool = False) -> Iterator[bool]:
    """Gives whether this process may do the job: nobody else is doing it, it is not done, and it is not in a pause.

    Whoever will `wait` for it has asked for it now, and so ends its pause.
    """
    with locks.holding(locks.Kind.JOB, job.pk, wait=wait) as had:
        try:
            if had:
                job.refresh_from_db()
        except Job.DoesNotExist:  # a mail's goes once it is sent, and a dry run's once it is read
            had = False
        yield had and job.finished_at is None and (wait or not job.is_paused)


@contextmanager
def room_for_large_work() -> Iterator[bool]:
    """Gives whether a worker can be spared. One is always kept for small files."""
    for slot in range(settings.PORTAL_WORKERS - 1):
        with locks.holding(locks.Kind.LARGE_WORK, slot, wait=False) as had:
            if had:
                yield True
                return
    yield False


def for_each(items: Iterable[_Item], do: Callable[[_Item], _Result]) -> list[_Result]:
    """One that fails does not hold up the rest. Its error is raised at the end, but an outage at once."""
    results, errors = [], []
    for item in items:
        try:
            results.append(do(item))
        except Exception as error:
            if is_outage(error):
                raise
            errors.append(error)
    if errors:
        raise errors[0]
    return results


def do_one(items: Iterable[_Item], do: Callable[[_Item], bool]) -> bool:
    """Tries each until `do` says that it has done one. One that fails, or must wait, does not hold up the rest."""
    for item in items:
        try:
            if do(item):
                return True
        except NotNow:
            continue
        except Exception as error:  # it is recorded on its job
            if is_outage(error):
                raise
            logger.exception("A job failed")
    return False


def finish(job: Job) -> None:
    """Call it in the transaction that stores the job's result."""
    Job.objects.filter(pk=job.pk).update(finished_at=clock.now(), progress=1)


@contextmanager
def watched_by(show: Callable[[float], None]) -> Iterator[None]:
    """`show` is told the progress of whatever job this process does."""
    _watchers.append(show)
    try:
        yield
    finally:
        _watchers.remove(show)


def progress_of(job: Job) -> Callable[[float], None]:
    last = time.monotonic()

    def note(share: float) -> None:
        nonlocal last
        if time.monotonic() - last > 0.5:
            last = time.monotonic()
            Job.objects.filter(pk=job.pk).update(progress=share)
            for show in _watchers:
                show(share)

    return note
