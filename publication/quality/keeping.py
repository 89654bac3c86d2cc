"""Stores each working day's counts, of every SFT and of each mandate, and fills the days that lack them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q

from portal.db import locks
from portal.db.bulk import copy_rows
from portal.entities.gate import Viewer
from portal.entities.models import Mandate
from portal.jobs import runner
from portal.jobs.kinds import Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import DAY, is_working_day, previous_working_day
from portal.standards.regimes import SFTR
from publication.calculations import looks
from publication.models import CountedDay, Look, QualityCount
from publication.models.positions import note_homes
from publication.models.quality import EVERY_SFT, coverage_of
from submissions.intake.turns import is_day_answered
from submissions.reading import quality, system

from .counting import Counts, Parties, count_day, first_day_covered_by
from .indicators import MEASURES

KEPT = timedelta(days=400)  # a year's trend, and the weeks that its first day is compared with
_KEPT_IF_ASKED_FOR = timedelta(days=7)  # any other day, and any other mandate
_HISTORY_FROM = time(6)  # until then the database is left to the end-of-day files


class Step(NamedTuple):
    """One day, and the viewers that lack it."""

    job: Job
    day: date
    viewers: list[Viewer]


class Indicators(JobKind[Step, None]):
    """One job, which is opened again for each step, so that a long history holds up no other work."""

    name = "quality"
    rank = 150
    is_large = True
    may_overtake = True
    finish = Finish.AFTERWARDS
    lock = locks.Kind.QUALITY

    def due(self, now: datetime) -> Iterator[Step]:
        """The days that a page has asked for, and then those that are lacking, the latest first."""
        for day, viewers in _wanted(now) or _lacking(now):
            yield Step(self.plan(now.date(), subject="indicators"), day, viewers)
            return
        self.unfinished().finish()  # it may have been cut off just after its last step was stored

    def pressing(self, now: datetime) -> Iterator[Step]:
        """Only the latest working day. Older ones can wait until no file does."""
        latest = previous_working_day(now.date())
        is_counted = CountedDay.objects.filter(coverage=EVERY_SFT, day=latest, is_closed=True)
        if now.time() >= _HISTORY_FROM and not is_counted.exists():
            for day, viewers in islice(_lacking(now), 1):
                if day == latest:
                    yield Step(self.plan(now.date(), subject="indicators"), day, viewers)

    def job_of(self, step: Step) -> Job:
        return step.job

    def do(self, step: Step, progress: Progress) -> None:
        count_and_store(step.viewers, step.day)
        _thin_out(clock.now())

    def run_command(self) -> Iterator[str]:
        while step := next(self.due(clock.now()), None):
            if obstacle := runner.do_now(self, step, lambda share: None).obstacle:
                yield obstacle
                return
            yield f"Counted the quality indicators of {step.day}."
        yield "No day's quality indicators are due."


def _viewer_of(authorities: list[str], now: datetime) -> Viewer:
    return Viewer(authorities, now, is_operator=not authorities)


def _readers(now: datetime) -> dict[str, Viewer]:
    """By coverage."""
    authorities = Mandate.objects.in_force(now.date()).order_by("authority").values_list("authority", flat=True)
    viewers = [_viewer_of([lei], now) for lei in authorities.distinct()]
    return {coverage_of(viewer): viewer for viewer in viewers} | {EVERY_SFT: _viewer_of([], now)}


def _wanted(now: datetime) -> list[tuple[date, list[Viewer]]]:
    by_day = defaultdict(list)
    for asked in CountedDay.objects.filter(is_wanted=True).order_by("-day"):
        viewer = _viewer_of(asked.authorities, now)
        if coverage_of(viewer) == asked.coverage:
            by_day[asked.day].append(viewer)
        else:  # its mandate has changed since
            asked.delete()
    return list(by_day.items())


def _lacking(now: datetime) -> Iterator[tuple[date, list[Viewer]]]:
    days = days_kept(now.date())
    if not days:
        return
    readers = _readers(now)
    has_every_hand_over = ~Q(coverage=EVERY_SFT) | Q(hand_over=quality.last_hand_over())
    closed = CountedDay.objects.filter(has_every_hand_over, is_closed=True, coverage__in=readers)
    counted = set(closed.values_list("coverage", "day"))
    for day in reversed(days if now.time() >= _HISTORY_FROM else days[-1:]):
        viewers = [viewer for coverage, viewer in readers.items() if (coverage, day) not in counted]
        if viewers and is_day_answered(day):
            yield day, viewers


def days_kept(today: date) -> list[date]:
    """The working days that are over, since the first report."""
    first_receipt = system.first_receipt()
    if not first_receipt:
        return []
    first_day = max(first_receipt.date(), today - KEPT)
    days = (first_day + DAY * count for count in range((today - first_day).days))
    return [day for day in days if is_working_day(day)]


def covered(look: Look, day: date) -> int:
    """It changes when a later report brings an SFT or a report of that day within a reader's sight, or takes it out."""
    return look.of_states(day) + look.of_reports(first_day_covered_by(day), day)


def count_and_store(viewers: list[Viewer], day: date) -> None:
    note_homes()
    now = clock.now()
    standing = {
        "counted_at": now,
        "is_closed": day < now.date() and is_day_answered(day),
        "is_wanted": False,
        "hand_over": quality.last_hand_over(),
    }
    own = [
        {"authorities": _authorities_of(viewer), "covered": covered(looks.present(viewer), day)} for viewer in viewers
    ]
    by_viewer = count_day(viewers, day)
    with transaction.atomic():
        for viewer, its_own, counts in zip(viewers, own, by_viewer, strict=True):
            counted, _ = CountedDay.objects.update_or_create(
                coverage=coverage_of(viewer), day=day, defaults=standing | its_own
            )
            QualityCount.objects.as_system().filter(counted=counted).delete()
            copy_rows(QualityCount, ("counted_id", "regime", *Parties._fields, *MEASURES), _rows(counted, counts))


def _authorities_of(viewer: Viewer) -> list[str]:
    return [] if coverage_of(viewer) == EVERY_SFT else list(viewer.leis)


def _rows(counted: CountedDay, counts: Counts) -> Iterator[tuple[int | str, ...]]:
    for parties in sorted(counts):
        yield counted.pk, SFTR, *parties, *(counts[parties][measure] for measure in MEASURES)


def ask_for(viewer: Viewer, days: Collection[date]) -> None:
    """Has a worker count those days, or count them again."""
    coverage = coverage_of(viewer)
    of_those_days = CountedDay.objects.filter(coverage=coverage, day__in=days)
    if of_those_days.filter(is_wanted=True).count() == len(days):
        return
    authorities = _authorities_of(viewer)
    asked = [CountedDay(coverage=coverage, authorities=authorities, day=day, is_wanted=True) for day in days]
    CountedDay.objects.bulk_create(
        asked, update_conflicts=True, unique_fields=["coverage", "day"], update_fields=["is_wanted"]
    )
    runner.wake()


def _thin_out(now: datetime) -> None:
    """What is stored does not grow with the years: an older day is counted from the log when it is asked for."""
    is_kept = Q(is_closed=True, day__gte=now.date() - KEPT, coverage__in=_readers(now))
    CountedDay.objects.filter(~is_kept, is_wanted=False, counted_at__lt=now - _KEPT_IF_ASKED_FOR).delete()


def forget_all() -> None:
    """After a repair of the states that they were counted from."""
    CountedDay.objects.all().delete()
