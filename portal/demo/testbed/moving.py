"""Moves a sandbox's clock, and on the way does all that a real repository would have done, in the same order."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from uuid import uuid4

from django.db import transaction

from portal.db import installation, locks
from portal.demo.models import ClockMove
from portal.demo.refusals import Busy, Unfit
from portal.jobs import registry, runner
from portal.jobs.attempts import end_pauses
from portal.jobs.kinds import CLUSTERS, Finish, JobKind, Progress
from portal.jobs.models import Job, JobQuerySet
from portal.standards import clock
from portal.standards.calendar import DAY

LONGEST_MOVE = timedelta(days=366)
# All that is due is done at each: the day before has closed, the morning's work is due, reconciliation has closed.
_STOPS = (time(0), time(9), time(18, 30))
_ASKING = 1  # the number of the lock under which a move is asked for

DaysByKind = dict[str, list[str]]


class Played(NamedTuple):
    job: str
    title: str
    days: list[date]


def in_words(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def latest_move() -> ClockMove | None:
    return ClockMove.objects.select_related("job").order_by("pk").last()


def status_of(move: ClockMove) -> str:
    if move.job.finished_at is None:
        return "pending"
    return "failed" if move.has_failed else "done"


def share_done(move: ClockMove, now: datetime) -> float:
    if move.job.finished_at:
        return 1
    return max(0, (now - move.start) / (move.target - move.start)) if move.target > move.start else 0


def played(days_by_kind: DaysByKind) -> list[Played]:
    return [
        Played(job=kind, title=duty.title, days=list(map(date.fromisoformat, days_by_kind[kind])))
        for kind, duty in registry.duties().items()
        if kind in days_by_kind
    ]


@transaction.atomic
def ask_to_move(target: datetime | None) -> ClockMove:
    """With None, the clock stops where it is, and what is due is done. Raises Unfit or Busy."""
    locks.hold_until_commit(locks.Kind.CLOCK, _ASKING)
    under_way = latest_move()
    if under_way and status_of(under_way) == "pending":
        if target in (None, under_way.target):
            return under_way
        raise Busy(f"The clock is on its way to {in_words(under_way.target)}. Try again when it has arrived.")
    installation.follow_the_clock()
    now = clock.now()
    target = target or now
    if target < now:
        raise Unfit("moment", f"The clock reads {in_words(now)}, and moves only forward. A reset takes it back.")
    if target - now > LONGEST_MOVE:
        furthest = in_words(now + LONGEST_MOVE)
        raise Unfit("moment", f"Each day is played, so the clock moves by a year at most: as far as {furthest}.")
    installation.move_the_clock(now)  # a clock that ran on might pass a near target
    job = Moves().plan(now.date(), subject=str(uuid4()))
    transaction.on_commit(runner.wake)
    return ClockMove.objects.create(job=job, start=now, target=target.astimezone(UTC))


class Moves(JobKind[Job, None]):
    """A further attempt goes on from where the clock stands."""

    name = "clock"
    is_a_queue = True
    rank = 1
    finish = Finish.AFTERWARDS
    gives_up = True

    def due(self, now: datetime) -> list[Job]:
        return list(self.unfinished()) if installation.is_sandbox() else []

    def do(self, job: Job, progress: Progress) -> None:
        move = ClockMove.objects.get(job=job)
        with installation.moving_the_clock():
            for moment in _stops(clock.now(), move.target):
                installation.move_the_clock(moment)
                self._play(move, moment)
                progress(share_done(move, moment))
            move.undone = _days_of(Job.objects.filter(finished_at=None).exclude(error=""))
            move.save(update_fields=["undone"])

    def _play(self, move: ClockMove, moment: datetime) -> None:
        finished = Job.objects.filter(finished_at=moment)
        before = list(finished.values_list("pk", flat=True))
        end_pauses()  # they run in real time, of which hardly any passes
        while any(runner.work_once(cluster, leaving_out=self.name) for cluster in CLUSTERS):
            pass
        for kind, days in _days_of(finished.exclude(pk__in=before)).items():
            move.made[kind] = sorted({*move.made.get(kind, []), *days})
        move.save(update_fields=["made"])

    def give_up(self, job: Job) -> None:
        ClockMove.objects.filter(job=job).update(has_failed=True)


def _stops(start: datetime, target: datetime) -> Iterator[datetime]:
    yield start
    day = start.date()
    while day <= target.date():
        moments = (datetime.combine(day, stop, UTC) for stop in _STOPS)
        yield from (moment for moment in moments if start < moment < target)
        day += DAY
    if target > start:
        yield target


def _days_of(jobs: JobQuerySet) -> DaysByKind:
    """Of the jobs that the calendar brings. The others, such as a file's, are some firm's own business."""
    days: DaysByKind = {}
    for job in jobs.order_by("business_date"):
        if job.subject == str(job.business_date):
            days.setdefault(job.kind, []).append(job.subject)
    return days
