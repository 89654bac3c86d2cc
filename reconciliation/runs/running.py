"""Starts a run when there is work, and stops it at 18:00."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.db import transaction

from portal.db import locks
from portal.db.bulk import execute, refresh_statistics
from portal.jobs import runner
from portal.jobs.kinds import Duty, Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import DAY, next_working_day
from reconciliation.models import Pending, Run
from reconciliation.peers.calling import PeerCalls

from . import pending
from .comparison import Comparison
from .pools import PoolComparison
from .scope import closing_of, why_closed

RESULTS_WITHIN = timedelta(minutes=60)  # Article 2(4)
GIVES_WAY_FOR = timedelta(minutes=30)  # to waiting files, after a run
_LAST_HOUR = timedelta(hours=1)
_AT_ONCE = 1000
_BEFORE_ALL_KEYS = bytes(16)


class Reconciliation(JobKind[Job, int]):
    """Its result is how many SFTs and pools were compared."""

    name = "reconciliation"
    duty = Duty("Reconciliation results", "19:00 on each working day", "2019/358, Article 2(4)")
    rank = 30
    is_large = True
    may_overtake = True
    lock = locks.Kind.RECONCILIATION
    finish = Finish.BY_THE_KIND  # a run that 18:00 stops may leave its job open

    def due(self, now: datetime) -> list[Job]:
        """The day's job is due whenever there is work, however often it has been done."""
        if why_closed(now):
            return []
        last_run = Run.objects.last()
        if _why_too_early(last_run, now) or not pending.has_work(last_run, now.date()):
            return []
        return [self._plan_through(now.date())]

    def _plan_through(self, today: date) -> Job:
        """One job for each working day, so that a day with no run shows as missed. Gives today's."""
        day = next_working_day(self.last_day_planned() or today - DAY)
        while day < today:
            self.plan(day, _deadline_of(day))
            day = next_working_day(day)
        return self.plan(today, _deadline_of(today))

    def is_pressing(self, job: Job, now: datetime) -> bool:
        last_run = Run.objects.last()
        return not last_run or not last_run.finished_at or now >= last_run.finished_at + GIVES_WAY_FOR

    def rank_when_pressing(self, now: datetime) -> int:
        """Towards 18:00 it goes even before a file that has waited long, since the day cannot be made up."""
        return 0 if now >= closing_of(now.date()) - _LAST_HOUR else self.rank

    def failed_too_often(self, job: Job) -> str:
        return f"Today's run has failed {job.attempts} times ({job.error})."

    def do(self, job: Job, progress: Progress) -> int:
        run = pending.start_run(Run.objects.last(), job.business_date)
        pools = PoolComparison(run)
        sfts = Comparison(run, pools)
        count = 0
        for are_pools in (False, True):  # a pool's result follows from those of its SFTs
            after = _BEFORE_ALL_KEYS
            while True:
                if clock.now() > closing_of(run.day):
                    self._stop(run.day)
                    return count
                with transaction.atomic():
                    execute("SET LOCAL enable_seqscan = off")  # statistics lag behind a large file
                    execute("SET LOCAL synchronous_commit = off")  # a batch that a crash loses is pending again
                    keys = pending.take(_AT_ONCE, after, pools=are_pools)
                    if not keys:
                        break
                    count += pools.compare(keys) if are_pools else sfts.compare(keys)
                after = keys[-1]
                if not are_pools:
                    progress(after[0] / 256)  # keys are hashes, taken in order
        with transaction.atomic():
            Run.objects.filter(pk=run.pk).update(finished_at=clock.now())
            self.unfinished().finish()
        refresh_statistics()
        return count

    def _stop(self, day: date) -> None:
        """The rest stays pending for the next working day.

        While files keep coming, some run is always under way at 18:00. The day is not missed if it had only the
        latest of them left to do.
        """
        if Run.objects.filter(day=day, finished_at__gte=closing_of(day) - _LAST_HOUR).exists():
            self.unfinished().finish()

    def run_command(self) -> Iterator[str]:
        now = clock.now()
        if why_not := why_closed(now) or _why_too_early(Run.objects.last(), now):
            yield why_not
            return
        count = None
        for tried in runner.do_all_now(self):
            if tried.obstacle:
                yield tried.obstacle
                return
            count = tried.result
        yield f"Compared {count:,} SFTs and pools." if count else "Nothing has changed since the last run."
        yield from runner.do_chores_now(PeerCalls())
        if Pending.objects.exists() and (count := reconcile()):
            yield f"Compared {count:,} more with what other repositories hold."


def _deadline_of(day: date) -> datetime:
    return closing_of(day) + RESULTS_WITHIN


def _why_too_early(last_run: Run | None, now: datetime) -> str | None:
    if last_run and last_run.day > now.date():
        return f"Nothing is reconciled now, because the clock is behind the run of {last_run.day}."
    return None


def reconcile() -> int | None:
    """Gives how many SFTs and pools were compared, or None if no run was made."""
    tried = runner.do_all_now(Reconciliation())
    return tried[0].result if tried else None
