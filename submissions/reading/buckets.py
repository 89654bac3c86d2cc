"""Article 5(1)(h) and (i) of 2019/358: the buckets of maturity and haircut."""

import calendar
from bisect import bisect_left
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Any

from django.conf import settings
from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, Value, When

from portal.standards.calendar import DAY, next_working_day

from . import system

_LATEST_START = date(9997, 12, 31)  # a reported date may be so late that no year follows it
OPEN = "open"
LONGEST = "longer"
NO_HAIRCUT = "none"
MATURITIES = {
    OPEN: "Open",
    "overnight": "Overnight",
    "1w": "To 1 week",
    "1m": "To 1 month",
    "3m": "To 3 months",
    "6m": "To 6 months",
    "12m": "To 12 months",
    LONGEST: "Longer",
}


def _months_after(day: date, months: int) -> date:
    """A month after the last day of one month is the last day of the next (Guidelines on positions, 22)."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    _, days_in_month = calendar.monthrange(year, month + 1)
    ends_its_month = (day + DAY).month != day.month
    return date(year, month + 1, days_in_month if ends_its_month else min(day.day, days_in_month))


@lru_cache(4096)
def _last_days(day: date) -> dict[str, date]:
    """Of each bucket that has one."""
    day = min(day, _LATEST_START)
    last_days = {"overnight": next_working_day(day), "1w": day + timedelta(7)}
    return last_days | {f"{months}m": _months_after(day, months) for months in (1, 3, 6, 12)}


def maturity_bucket(day: date) -> Case:
    """By the time that is left at the end of `day`."""
    within = (When(maturity_date__lte=last, then=Value(name)) for name, last in _last_days(day).items())
    return Case(When(maturity_date=None, then=Value(OPEN)), *within, default=Value(LONGEST))


@lru_cache(65536)
def time_left(day: date, maturity_date: date | None) -> str:
    """The same, of one date."""
    if maturity_date is None:
        return OPEN
    return next((name for name, last in _last_days(day).items() if maturity_date <= last), LONGEST)


def haircuts() -> list[str]:
    """Each includes its upper edge."""
    edges = settings.PORTAL_HAIRCUTS
    return [
        f"to {edges[0]}%",
        *(f"{low} to {high}%" for low, high in pairwise(edges)),
        f"over {edges[-1]}%",
        NO_HAIRCUT,
    ]


def haircut_labels() -> dict[str, str]:
    return {bucket: bucket.capitalize() for bucket in haircuts()}


def haircut_bucket(haircut: Decimal | None) -> str:
    if haircut is None:
        return NO_HAIRCUT
    edges_below = bisect_left(settings.PORTAL_HAIRCUTS, haircut)
    return haircuts()[edges_below]


def with_haircut_bucket(sfts: QuerySet[Any]) -> QuerySet[Any]:
    """Today's, by an SFT's highest haircut; or by its pool's, if it has no components of its own."""
    pools = system.states().filter(id=OuterRef("pool")).values("haircut")
    highest = Case(When(Q(net_exposure=True, has_components=False), then=Subquery(pools)), default=F("haircut"))
    edges = settings.PORTAL_HAIRCUTS
    within = [When(highest__lte=edge, then=Value(haircut_bucket(edge))) for edge in edges]
    over = When(highest__gt=edges[-1], then=Value(haircut_bucket(edges[-1] + 1)))
    bucket = Case(*within, over, default=Value(NO_HAIRCUT))
    bucketed: QuerySet[Any] = sfts.alias(highest=highest).annotate(haircut_bucket=bucket)
    return bucketed
