"""Article 5(1)(h) and (i) of 2019/358: the buckets of maturity and haircut."""

import calendar
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.conf import settings
from django.db.models import Case, F, OuterRef, Q, Subquery, Value, When

from portal.standards.calendar import next_working_day

from . import system

OPEN, LONGEST, NO_HAIRCUT = "open", "longer", "none"
MATURITIES = {
    OPEN: "Open", "overnight": "Overnight", "1w": "To 1 week", "1m": "To 1 month", "3m": "To 3 months",
    "6m": "To 6 months", "12m": "To 12 months", LONGEST: "Longer",
}  # fmt: skip


def _months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def maturity_bucket(day: date) -> Case:
    """By the time that is left at the end of `day`."""
    last_days = {"overnight": next_working_day(day), "1w": day + timedelta(7)}
    last_days |= {f"{months}m": _months_after(day, months) for months in (1, 3, 6, 12)}
    within = (When(maturity_date__lte=last, then=Value(name)) for name, last in last_days.items())
    return Case(When(maturity_date=None, then=Value(OPEN)), *within, default=Value(LONGEST))


def haircuts() -> list[str]:
    """Each includes its upper edge."""
    edges = settings.PORTAL_HAIRCUTS
    return [
        f"to {edges[0]}%",
        *(f"{low} to {high}%" for low, high in pairwise(edges)),
        f"over {edges[-1]}%",
        NO_HAIRCUT,
    ]


def haircut_bucket(haircut: Decimal | None) -> str:
    return NO_HAIRCUT if haircut is None else haircuts()[sum(haircut > edge for edge in settings.PORTAL_HAIRCUTS)]


def with_haircut_bucket(sfts: Any) -> Any:
    """Today's, by an SFT's highest haircut; or by its pool's, if it has no components of its own."""
    pools = system.states().filter(id=OuterRef("pool")).values("haircut")
    highest = Case(When(Q(net_exposure=True, has_components=False), then=Subquery(pools)), default=F("haircut"))
    edges, names = settings.PORTAL_HAIRCUTS, haircuts()
    within = (When(highest__lte=edge, then=Value(name)) for edge, name in zip(edges, names, strict=False))
    bucket = Case(*within, When(highest__gt=edges[-1], then=Value(names[-2])), default=Value(NO_HAIRCUT))
    return sfts.alias(highest=highest).annotate(haircut_bucket=bucket)
