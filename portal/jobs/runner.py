"""The one runner. It claims each job that is due, makes an attempt at it and finishes it, for workers and commands."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Generic, TypeVar

from django.conf import settings
from django.db import connection, transaction

from portal.db import locks, steady_time
from portal.db.outages import is_outage
from portal.standards import clock

from . import registry
from .attempts import NotNow, attempt, doubled, forgive_outages
from .kinds import CLUSTERS, WORKERS, Chore, Finish, Item, JobKind, Progress, Result, Work
from .models import Job
from .outside import Unanswered
from .progress import progress_of

logger = logging.getLogger(__name__)
_Kind = TypeVar("_Kind", bound=Work)


@dataclass(frozen=True)
class Tried(Generic[Result]):
    """What came of a job that a command asked for."""

    job: Job
    obstacle: str | None = None  # why it was not done
    result: Result | None = None  # what `do` gave, if this process did it


def wake(cluster: str = WORKERS) -> None:
    """Asks a worker to look for work. A call that is lost does no harm: the scheduler makes one a minute."""
    from django_q.tasks import async_task

    async_task("portal.jobs.tasks.work", cluster, cluster=cluster)


def wake_all() -> None:
    for cluster in CLUSTERS:
        wake(cluster)


def work_once(cluster: str = WORKERS, *, leaving_out: str = "") -> bool:
    """Does the cluster's first piece of work by rank, and says whether there was one. `leaving_out` names a kind."""
    return _work_on_one([kind for kind in registry.kinds_of(cluster) if kind.name != leaving_out], work_on)


def take_a_turn(cluster: str = WORKERS) -> bool:
    """The same for a worker, whose queue may never be empty. So what is pressing goes first."""
    overtaking = [kind for kind in registry.kinds_of(cluster) if isinstance(kind, JobKind) and kind.may_overtake]
    now = clock.now()
    overtaking.sort(key=lambda kind: kind.rank_when_pressing(now))
    return _work_on_one(overtaking, _work_if_pressing) or work_once(cluster)


def _work_if_pressing(kind: JobKind) -> bool:
    if _is_an_empty_queue(kind):
        return False
    # Room first: a worker with only the lock would turn away one with room, and a file would get that room.
    with _room(is_needed=kind.is_large) as has_room:
        if not has_room:
            return False
        with _lock_of_kind(kind, wait=False) as is_ours:
            now = steady_time.now_in_a_noted_minute()
            return is_ours and _do_first(kind.pressing(now), partial(_do_if_free, kind))


def _work_on_one(kinds: list[_Kind], work: Callable[[_Kind], bool]) -> bool:
    forgive_outages()
    for kind in kinds:
        try:
            if work(kind):
                return True
        except Exception:  # it is recorded on its job, and must not keep other work from being done
            logger.exception("%s failed", kind.name)
            if not connection.in_atomic_block:  # the database may have been started again
                connection.close_if_unusable_or_obsolete()
    return False


def work_on(kind: Work) -> bool:
    """Does the first piece of that kind that is due and free, and says whether there was any. It waits for nobody."""
    now = steady_time.now_in_a_noted_minute()
    if isinstance(kind, Chore):
        items = list(kind.candidates(now))
        return _do_first(items, partial(_do_chore_if_free, kind, is_one_of_several=len(items) > 1))
    assert isinstance(kind, JobKind)
    if _is_an_empty_queue(kind):
        return False
    with _lock_of_kind(kind, wait=False) as is_ours:
        return is_ours and _do_first(kind.due(now), partial(_do_if_free, kind))


def _is_an_empty_queue(kind: JobKind) -> bool:
    return kind.is_a_queue and not kind.has_unfinished()


def do_now(kind: JobKind[Item, Result], item: Item, progress: Progress) -> Tried[Result]:
    """Does one job in this process, whatever its pause. It waits for any other process that is doing it."""
    forgive_outages()
    with _lock_of_kind(kind, wait=True):
        return _do_when_free(kind, item, progress)


def do_all_now(kind: JobKind[Item, Result]) -> list[Tried[Result]]:
    """Like `do_now`, for each job that is due."""

    def do(item: Item) -> Tried[Result]:
        return _do_when_free(kind, item, progress_of(kind.job_of(item)))

    with _lock_of_kind(kind, wait=True):
        return for_each(kind.due(steady_time.now_in_a_noted_minute()), do)


def do_chores_now(chore: Chore[Item, Result]) -> Iterator[Result]:
    """Does each candidate in this process, due or not."""
    for item in chore.candidates(clock.now()):
        with _lock_of_chore(chore, item, wait=True):
            result = chore.do(item)
        yield result


def for_each(items: Iterable[Item], do: Callable[[Item], Result]) -> list[Result]:
    """One that fails does not hold up the rest. Its error is raised at the end, but an outage at once."""
    results = []
    errors = []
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


def _do_first(items: Iterable[Item], do: Callable[[Item], bool]) -> bool:
    """Tries each until `do` says that it has done one. One that fails, or must wait, does not hold up the rest."""
    for item in items:
        try:
            if do(item):
                return True
        except NotNow:
            continue
        except Unanswered:  # the call was made, and its job says how it failed
            return True
        except Exception as error:  # it is recorded on its job
            if is_outage(error):
                raise
            logger.exception("A job failed")
    return False


def _do_chore_if_free(chore: Chore[Item, Result], item: Item, *, is_one_of_several: bool) -> bool:
    with _lock_of_chore(chore, item, wait=False) as is_ours:
        if not is_ours or not chore.is_due(item, clock.now()):
            return False
        if is_one_of_several:
            wake(chore.cluster)  # for the others, since this one may be slow
        chore.do(item)
        return True


def _do_if_free(kind: JobKind[Item, Result], item: Item) -> bool:
    job = kind.job_of(item)
    if not _is_open(kind, job) or _is_resting(kind, job) or _obstacle(kind, item):
        return False
    with _room(is_needed=kind.needs_room(item)) as has_room:
        if not has_room:
            return False
        with _claimed(kind, job, wait=False) as is_ours:
            # Another process may have failed at it since it was read.
            if not is_ours or _is_resting(kind, job) or _waits_for_the_operator(kind, job):
                return False
            _do(kind, item, progress_of(job))
            return True


def _do_when_free(kind: JobKind[Item, Result], item: Item, progress: Progress) -> Tried[Result]:
    job = kind.job_of(item)
    with _claimed(kind, job, wait=True) as is_ours:
        if not is_ours:
            return Tried(job)
        if obstacle := _obstacle(kind, item):
            return Tried(job, obstacle=obstacle)
        return Tried(job, result=_do(kind, item, progress))


def _do(kind: JobKind[Item, Result], item: Item, progress: Progress) -> Result | None:
    """The job is claimed."""
    job = kind.job_of(item)
    if job.finished_at:
        job.reopen()
    if _is_out_of_attempts(kind, job):
        with transaction.atomic():
            job.finish()
            kind.give_up(item)
        return None
    one_transaction = transaction.atomic() if kind.finish is Finish.WITH_THE_WORK else nullcontext()
    with attempt(job), one_transaction:
        result = kind.do(item, progress)
        if kind.finish is not Finish.BY_THE_KIND:
            _finish(kind, job)
    return result


def _finish(kind: JobKind, job: Job) -> None:
    if kind.covers_earlier_jobs:
        kind.unfinished().finish()
    else:
        job.finish()


def _is_open(kind: JobKind, job: Job) -> bool:
    """What a kind finds due under its lock is due, even if it has been done before."""
    return job.finished_at is None or kind.lock is not None


def _is_resting(kind: JobKind, job: Job) -> bool:
    if job.is_paused:
        return True
    if kind.longest_rest is None or not job.attempts or job.started_at is None:
        return False
    return clock.now() < job.started_at + doubled(timedelta(minutes=1), times=job.attempts, up_to=kind.longest_rest)


def _is_out_of_attempts(kind: JobKind, job: Job) -> bool:
    return job.finished_at is None and kind.most_attempts is not None and job.attempts >= kind.most_attempts


def _waits_for_the_operator(kind: JobKind, job: Job) -> bool:
    return _is_out_of_attempts(kind, job) and not kind.gives_up


def _obstacle(kind: JobKind[Item, Result], item: Item) -> str | None:
    job = kind.job_of(item)
    if _waits_for_the_operator(kind, job):
        return f"{kind.failed_too_often(job)} Retry it on the Deadlines page."
    return kind.obstacle(item)


def _lock_of_kind(kind: JobKind, *, wait: bool) -> AbstractContextManager[bool]:
    if kind.lock is None:
        return nullcontext(True)
    return locks.holding(kind.lock, wait=wait)


def _lock_of_chore(chore: Chore[Item, Result], item: Item, *, wait: bool) -> AbstractContextManager[bool]:
    if chore.lock is None:
        return nullcontext(True)
    return locks.holding(chore.lock, chore.number_of(item), wait=wait)


@contextmanager
def _claimed(kind: JobKind, job: Job, *, wait: bool) -> Iterator[bool]:
    """Gives whether this process may do the job: nobody else is doing it, and nobody has done it meanwhile."""
    if kind.lock is not None:  # which is held, and under which the job was read
        yield True
        return
    with locks.holding(locks.Kind.JOB, job.pk, wait=wait) as is_locked:
        yield is_locked and _is_still_unfinished(job)


def _is_still_unfinished(job: Job) -> bool:
    try:
        job.refresh_from_db()
    except Job.DoesNotExist:  # a mail's goes once it is sent, and a dry run's once it is read
        return False
    return job.finished_at is None


@contextmanager
def _room(*, is_needed: bool) -> Iterator[bool]:
    """Gives whether a worker can be spared. One is always kept for small files."""
    if not is_needed:
        yield True
        return
    for slot in range(settings.PORTAL_WORKERS - 1):
        with locks.holding(locks.Kind.LARGE_WORK, slot, wait=False) as has_slot:
            if has_slot:
                yield True
                return
    yield False
