"""Which stored calculation a viewer gets for a day, when it is made again, and how long it is kept."""

import logging
from calendar import FRIDAY
from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from portal.db.outages import is_outage
from portal.entities.gate import Viewer
from portal.jobs import runner
from portal.jobs.kinds import Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from publication.models import CalculatedPart, Calculation, Look
from publication.models.positions import mandate_of
from publication.models.quality import EVERY_SFT
from publication.positions.reports import REPORTS
from submissions.reading import system

from . import looks, making

_logger = logging.getLogger(__name__)

FEW_SFTS = 4000  # so many are calculated while the page waits
DETAILS_KEPT = timedelta(days=14)
DAYS_KEPT = timedelta(days=35)  # after that only Fridays are, for the charts over time
_GOOD_FOR = timedelta(minutes=30)  # in a large repository, while reports keep coming
_MAY_BE_READ_FOR = timedelta(hours=1)  # after a newer one has taken its place
_MANDATES_AT_ONCE = 8  # each holds the positions of two counterparties in memory


class Found(NamedTuple):
    calculation: Calculation | None
    is_awaited: bool = False  # a worker has been asked for a new one


def _made(viewer: Viewer) -> QuerySet[Calculation]:
    """One of another method may be stored in another form."""
    return Calculation.objects.visible_to(viewer).filter(basis__startswith=f"{making.METHOD},")


def _has_its_basis(calculation: Calculation) -> bool:
    has_its_registers = not calculation.has_details or calculation.registers == making.registers()
    return has_its_registers and calculation.basis == making.basis_of(calculation.day)


def has_every_report(calculation: Calculation) -> bool:
    return not calculation.progress or calculation.progress == making.progress()


def is_current(calculation: Calculation, viewer: Viewer) -> bool:
    """To learn that can take a look at every state."""
    is_complete = has_every_report(calculation) and _has_its_basis(calculation)
    return is_complete and calculation.covered == making.covered(viewer, calculation.day)


def _is_recent(calculation: Calculation, now: datetime) -> bool:
    return calculation.made_at is not None and now - calculation.made_at < _GOOD_FOR


def _will_do(calculation: Calculation, now: datetime, look: Look | None) -> bool:
    has_every_state = not look or calculation.covered == look.of_states(calculation.day)
    is_complete = has_every_state and has_every_report(calculation)
    return (is_complete or _is_recent(calculation, now)) and _has_its_basis(calculation)


def usual_day(viewer: Viewer) -> date:
    """Today; or, where that would mean a wait, the latest day that has been calculated."""
    today = viewer.moment.date()
    if not making.has_more_sfts_than(FEW_SFTS, today):
        return today
    latest: date = _made(viewer).filter(day__gt=today - DETAILS_KEPT).aggregate(day=Max("day", default=today))["day"]
    return latest


def current(viewer: Viewer, day: date, *, needs_details: bool = True) -> Calculation:
    """It is made now if need be, however long that takes."""
    latest = _latest(viewer, day, needs_details=needs_details)
    if latest and is_current(latest, viewer):
        return latest
    (made,) = making.make([viewer], day)
    _forget_replaced(clock.now())
    return made


def bring_up_to_date(overseers: Iterable[Viewer], day: date) -> dict[str, Calculation]:
    """Several authorities' calculations by mandate, a number of them in each reading of the state report.

    One that fails leaves out those that were read with it. Ask `current` for each of those, and that one fails alone.
    """
    viewers = list({mandate_of(viewer): viewer for viewer in overseers}.values())
    ready: dict[str, Calculation] = {}
    for start in range(0, len(viewers), _MANDATES_AT_ONCE):
        try:
            ready |= _current_of_each(viewers[start : start + _MANDATES_AT_ONCE], day)
        except Exception as error:
            if is_outage(error):
                raise
            _logger.exception("Several mandates' positions of %s could not be calculated together.", day)
    return ready


def _current_of_each(viewers: list[Viewer], day: date) -> dict[str, Calculation]:
    latest = {viewer: _latest(viewer, day, needs_details=True) for viewer in viewers}
    kept = {viewer: stored for viewer, stored in latest.items() if stored and is_current(stored, viewer)}
    lacking = [viewer for viewer in viewers if viewer not in kept]
    made = making.make(lacking, day) if lacking else []
    return {calculation.mandate: calculation for calculation in (*kept.values(), *made)}


def _latest(viewer: Viewer, day: date, *, needs_details: bool) -> Calculation | None:
    of_that_day = _made(viewer).filter(day=day)
    return (of_that_day.filter(has_details=True) if needs_details else of_that_day).order_by("pk").last()


def find(viewer: Viewer, day: date, *, needs_details: bool) -> Found:
    """Without a long wait."""
    if not making.has_more_sfts_than(FEW_SFTS, day):
        return Found(current(viewer, day, needs_details=needs_details))
    latest = _latest(viewer, day, needs_details=needs_details)
    return _found(viewer, {day: latest})[day]


def first_day() -> date:
    """Before it nothing had been reported, so there is nothing to calculate."""
    first_receipt = system.first_receipt()
    return first_receipt.date() if first_receipt else date.max


def find_each(viewer: Viewer, days: Collection[date], *, needs_details: bool) -> dict[date, Found]:
    """It waits for no calculation. Days before the first report are left out."""
    earliest = first_day()
    stored = _made(viewer).filter(Q(has_details=True) if needs_details else Q(), day__in=days)
    latest = {calculation.day: calculation for calculation in stored.order_by("pk")}
    return _found(viewer, {day: latest.get(day) for day in days if day >= earliest})


def _found(viewer: Viewer, latest: dict[date, Calculation | None]) -> dict[date, Found]:
    """A worker is asked for each that will not do."""
    now = viewer.moment
    look, is_in_doubt = looks.Latest(None) if mandate_of(viewer) == EVERY_SFT else looks.latest(viewer)
    lacking = {day for day, stored in latest.items() if not (stored and _will_do(stored, now, look))}
    _ask_for(viewer, lacking)
    return {
        day: Found(stored, is_awaited=not stored or day in lacking or (is_in_doubt and not _is_recent(stored, now)))
        for day, stored in latest.items()
    }


def _ask_for(viewer: Viewer, days: Iterable[date]) -> None:
    waiting = Calculation.objects.visible_to(viewer).filter(made_at=None)
    new_days = sorted(set(days) - set(waiting.values_list("day", flat=True)))
    for day in new_days:
        with transaction.atomic():
            asked, _ = waiting.get_or_create(
                mandate=mandate_of(viewer), day=day, defaults={"authorities": list(viewer.leis)}
            )
            Calculating().plan(day, subject=str(asked.pk))
    if new_days:
        runner.wake()


class Calculating(JobKind[Job, None]):
    """A day that a page has asked for. It has no deadline, so all else goes first."""

    name = "calculation"
    is_a_queue = True
    rank = 200
    is_large = True
    finish = Finish.AFTERWARDS
    gives_up = True

    def due(self, now: datetime) -> Iterable[Job]:
        return self.unfinished().reverse()

    def do(self, job: Job, progress: Progress) -> None:
        if asked := self._request_of(job).first():
            current(Viewer(asked.authorities, clock.now(), is_operator=not asked.authorities), asked.day)
            asked.delete()

    def give_up(self, job: Job) -> None:
        """So that it can be asked for again."""
        self._request_of(job).delete()

    def _request_of(self, job: Job) -> QuerySet[Calculation]:
        return Calculation.objects.as_system().filter(pk=int(job.subject))


def _forget_replaced(now: datetime) -> None:
    made = Calculation.objects.as_system().exclude(made_at=None)
    later = made.filter(mandate=OuterRef("mandate"), day=OuterRef("day"), pk__gt=OuterRef("pk"))
    made.filter(Exists(later.filter(made_at__lt=now - _MAY_BE_READ_FOR))).delete()


def thin_out(now: datetime) -> None:
    """The deliveries are the record of positions (P 7). These are only to make pages quick."""
    _forget_replaced(now)
    made = Calculation.objects.as_system().exclude(made_at=None)
    is_in_use = Exists(made.filter(mandate=OuterRef("mandate"), made_at__gte=now - DAYS_KEPT))
    made.filter(~Q(day__iso_week_day=FRIDAY + 1) | ~is_in_use, made_at__lt=now - DAYS_KEPT).delete()

    ageing = list(made.filter(has_details=True, made_at__lt=now - DETAILS_KEPT).values_list("pk", flat=True))
    is_a_detail = Q(name__in=list(REPORTS)) | ~Q(other_counterparty="")
    with transaction.atomic():
        made.filter(pk__in=ageing).update(has_details=False)
        CalculatedPart.objects.as_system().filter(is_a_detail, calculation__in=ageing).delete()


def forget_all() -> None:
    """After a repair of the states that they were made from."""
    looks.forget_all()
    Calculation.objects.as_system().exclude(made_at=None).delete()
