"""Starts a run when there is work, and stops it at 18:00."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Max

from portal.db import locks
from portal.db.bulk import execute, refresh_statistics
from portal.jobs import runner
from portal.jobs.attempts import MOST_ATTEMPTS, attempt
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import DAY, next_working_day
from reconciliation.models import Pending, Run
from reconciliation.peers import calling

from . import pending
from .comparison import Comparison
from .scope import closing_of, why_closed

KIND = "reconciliation"
RESULTS_WITHIN = timedelta(minutes=60)  # Article 2(4)
_AT_ONCE = 1000


def _job_of(today: date) -> Job:
    """One for each working day, so that a day with no run shows as missed. It is open while there is work."""
    day = Job.objects.filter(kind=KIND).aggregate(day=Max("business_date"))["day"] or today - DAY
    while (day := next_working_day(day)) <= today:
        deadline = closing_of(day) + RESULTS_WITHIN
        Job.objects.get_or_create(kind=KIND, subject=str(day), defaults={"business_date": day, "deadline": deadline})
    Job.objects.filter(kind=KIND, subject=str(today)).exclude(finished_at=None).update(finished_at=None, attempts=0)
    return Job.objects.get(kind=KIND, subject=str(today))


def _obstacle() -> str | None:
    now = clock.now()
    if closed := why_closed(now):
        return closed
    if (last := Run.objects.last()) and last.day > now.date():
        return f"Nothing is reconciled now, because the clock is behind the run of {last.day}."
    failed = Job.objects.filter(kind=KIND, subject=str(now.date()), finished_at=None, attempts__gte=MOST_ATTEMPTS)
    for job in failed.exclude(error=""):
        return f"Today's run has failed {job.attempts} times ({job.error}). Retry it on the Deadlines page."
    return None


def reconcile(*, wait: bool = True) -> int | None:
    """Gives how many SFTs and pools were compared, or None if no run was made."""
    with locks.holding(locks.Kind.RECONCILIATION, wait=wait) as is_ours:
        last, today = Run.objects.last(), clock.today()
        if not is_ours or _obstacle() or not pending.has_work(last, today):
            return None
        with attempt(job := _job_of(today)):
            return _work_off(pending.start_run(last, today), runner.progress_of(job))


def _work_off(run: Run, progress: Callable[[float], None]) -> int:
    comparison, count = Comparison(run), 0
    for are_pools in (True, False):
        after = bytes(16)
        while after:
            if clock.now() > closing_of(run.day):
                return count  # the rest stays pending for the next working day
            with transaction.atomic():
                execute("SET LOCAL enable_seqscan = off")  # statistics lag behind a large file
                keys = pending.take(_AT_ONCE, after, pools=are_pools)
                count += comparison.compare(keys, are_pools=are_pools) if keys else 0
            after = keys[-1] if keys else b""
            if after and not are_pools:
                progress(after[0] / 256)  # keys are hashes, taken in order
    with transaction.atomic():
        Run.objects.filter(pk=run.pk).update(finished_at=clock.now())
        for job in Job.objects.filter(kind=KIND, finished_at=None):
            runner.finish(job)
    refresh_statistics()
    return count


def reconcile_if_due() -> bool:
    """What a worker does."""
    is_paused = Job.objects.filter(kind=KIND, subject=str(clock.today()), paused_until__gt=clock.real()).exists()
    if is_paused or _obstacle() or not pending.has_work(Run.objects.last(), clock.today()):
        return False
    with runner.room_for_large_work() as has_room:
        return has_room and reconcile(wait=False) is not None


def reconcile_now() -> Iterator[str]:
    """What `run reconcile` does, and says."""
    if obstacle := _obstacle():
        yield obstacle
        return
    count = reconcile() or 0
    yield f"Compared {count:,} SFTs and pools." if count else "Nothing has changed since the last run."
    yield from calling.call_every_peer()
    if Pending.objects.exists() and (count := reconcile() or 0):
        yield f"Compared {count:,} more with what other repositories hold."
