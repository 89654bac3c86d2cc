"""What a firm must do today."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum, TextField, Value
from django.db.models.expressions import Combinable
from django.db.models.functions import Coalesce, NullIf, TruncDate

from portal.entities.calendars import Calendars
from portal.entities.gate import Viewer
from portal.standards.calendar import DAY
from submissions.access import gate
from submissions.access.hidden import Listed, Reports
from submissions.log.models import LoggedReport, Submission
from submissions.state.conditions import outstanding_on

from . import rejections, system
from .days import end_of, lacking_collateral
from .received import VERDICTS, received
from .staleness import stale_valuation

DAYS = 30
_LATE_COLUMNS = ("id", "event_date", "counterparty", "branch", "answering")


class Concern(NamedTuple):
    title: str
    advice: str
    among: Callable[[QuerySet[Any], date], QuerySet[Any]]  # narrows SFTs to those that it concerns on a day
    route: str = ""  # of its own list, if it has more than the search


def _stale(sfts: QuerySet[Any], today: date) -> QuerySet[Any]:
    return sfts.filter(outstanding_on(today), stale_valuation(today))


def _without_collateral(sfts: QuerySet[Any], today: date) -> QuerySet[Any]:
    return lacking_collateral(sfts.filter(outstanding_on(today)), today)


def _without_news(sfts: QuerySet[Any], today: date) -> QuerySet[Any]:
    return sfts.filter(outstanding_on(today), maturity_date=None, last_received__lt=end_of(today - timedelta(DAYS)))


ON_SFTS = {
    "collateral": Concern(
        title="Collateral is missing",
        advice="These SFTs have no collateral component, of their own or in their pool. Send a COLU.",
        among=_without_collateral,
        route="missing-collateral",
    ),
    "valuation": Concern(
        title="The valuation is stale",
        advice="These loans have no market value for your last working day. Send a VALU.",
        among=_stale,
    ),
    "news": Concern(
        title=f"No news for {DAYS} days",
        advice="These SFTs have no maturity date. If one has ended, send an ETRM.",
        among=_without_news,
    ),
}


def first_day(today: date) -> date:
    return today - timedelta(DAYS - 1)


def recent_since(viewer: Viewer) -> datetime:
    """The start of the last 30 days."""
    return end_of(first_day(viewer.moment.date()) - DAY)


def open_rejections(viewer: Viewer) -> Reports:
    return rejections.reports_with(rejections.OPEN, viewer, viewer.moment.date())


def open_refusals(viewer: Viewer) -> QuerySet[Submission]:
    return rejections.files_with(rejections.OPEN, viewer, viewer.moment.date())


def late_reports(viewer: Viewer) -> Reports:
    today = viewer.moment.date()
    return received(viewer, first_day(today), today).narrowed(VERDICTS["late"])


@dataclass
class Acceptance:
    accepted: int = 0
    rejected: int = 0


def acceptance(viewer: Viewer) -> dict[date, Acceptance]:
    """The reports of each of the last 30 days."""
    today = viewer.moment.date()
    is_recent = Q(submission__received_at__gte=recent_since(viewer), submission__received_at__lt=end_of(today))
    sources: list[QuerySet[Any]] = [gate.own_outcomes(viewer).filter(is_dry_run=False)]
    if not viewer.is_operator:
        sources.append(gate.shares(viewer).exclude(submission__sender__in=viewer.leis))
    days = {first_day(today) + timedelta(count): Acceptance() for count in range(DAYS)}
    for source in sources:
        by_day = source.filter(is_recent).annotate(day=TruncDate(F("submission__received_at"))).values_list("day")
        for day, accepted, rejected in by_day.annotate(Sum("accepted"), Sum("rejected")):
            days[day].accepted += accepted
            days[day].rejected += rejected
    return days


def due_dates(reports: Collection[Listed]) -> dict[int, date]:
    """By the id of each late report, the firm's working day after its event."""
    rows = LoggedReport.objects.as_system().filter(id__in=[report.id for report in reports], is_late=True)
    its_state = system.states().filter(id=OuterRef("state_id"))
    # A short report, such as a VALU, names no branch or entity responsible. Its SFT does.
    named = NullIf("responsible", Value("", TextField()))
    with_its_firm = rows.annotate(
        branch=_first_text_of(Subquery(its_state.values("branch"))),
        answering=_first_text_of(named, Subquery(its_state.values("responsible"))),
    )
    late = list(with_its_firm.values_list(*_LATE_COLUMNS, named=True))
    calendars = Calendars()
    calendars.learn(lei for row in late for lei in (row.counterparty, row.answering))
    return {row.id: calendars.of(row.counterparty, row.branch, row.answering).after(row.event_date) for row in late}


def _first_text_of(*expressions: Combinable) -> Coalesce:
    return Coalesce(*expressions, Value(""), output_field=TextField())
