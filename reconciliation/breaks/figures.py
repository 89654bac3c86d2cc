"""Counts a firm's breaks: by likely cause, in all, and day by day."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, F, FilteredRelation, Min, Q, QuerySet

from portal.db.bulk import query, sql_of
from portal.entities.gate import Viewer
from portal.standards.calendar import is_working_day
from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching.causes import CAUSES, Cause
from reconciliation.models import Run
from submissions.access import gate

from .filters import BreakFilters
from .pairing import may_have_been_tried_since, standings_of, tried_sfts, was_tried
from .search import PAIRINGS, bare_breaks, only_broken

TREND_DAYS = 30


class Group(NamedTuple):
    """Breaks against one counterparty with one likely cause."""

    other_counterparty: str
    cause: str
    field: str
    breaks: int
    euro: Decimal | None
    since: date

    @property
    def words(self) -> Cause:
        return CAUSES[self.cause]

    @property
    def is_of_a_field(self) -> bool:
        """A component that is on one side only lacks all its fields, and differs in none."""
        return bool(self.field) and self.cause != "lone"


def groups(breaks: QuerySet[Any]) -> list[Group]:
    """The largest first. A break with two causes is in two groups."""
    rows = breaks.order_by().values_list("other_counterparty", "causes", "euro", "since")
    sql, parameters = sql_of(rows)
    counted = query(
        f"""SELECT other, split_part(tag, ' ', 1), split_part(tag, ' ', 2), count(*), round(sum(euro)), min(since)
            FROM ({sql}) AS found (other, causes, euro, since), unnest(causes) AS tag
            GROUP BY other, tag ORDER BY 4 DESC, 5 DESC NULLS LAST, other, tag""",
        parameters,
    )
    return [Group._make(row) for row in counted]


def by_field(breaks: QuerySet[Any]) -> Counter[str]:
    """How many differ in each field. `packed` starts each difference with the number of its field."""
    sql, parameters = sql_of(breaks.order_by().values_list("result__differences"))
    counted = query(
        rf"""SELECT field, count(*) FROM ({sql}) AS found (differences), LATERAL (
                 SELECT DISTINCT match[1] FROM regexp_matches(differences, '\["(\d\.\d+)",', 'g') AS match
             ) AS differing (field) GROUP BY field ORDER BY field""",
        parameters,
    )
    return Counter({field: count for field, count in counted if field in RECONCILED})


def by_counterparty(breaks: QuerySet[Any]) -> Counter[str]:
    """By the other counterparty."""
    return Counter(dict(breaks.order_by("other_counterparty").values_list("other_counterparty").annotate(Count("id"))))


class Tally(NamedTuple):
    key: str  # an LEI, or a field's number
    breaks: int


def commonest(counts: Counter[str], most: int | None) -> list[Tally]:
    return [Tally(key, breaks) for key, breaks in counts.most_common(most)]


class Summary(NamedTuple):
    unpaired: int  # breaks, those of pools too
    mismatched: int
    sfts: Counter[str]  # by their standing

    @property
    def share_reconciled(self) -> int:
        return self.sfts["reconciled"] * 100 // max(self.sfts["required"], 1)


def summary(viewer: Viewer) -> Summary:
    counts = {name: Count("id", filter=condition) for name, condition in PAIRINGS.items()}
    breaks = bare_breaks(viewer).aggregate(**counts)
    sfts = standings_of(tried_sfts(viewer, viewer.moment.date()))
    return Summary(unpaired=breaks["unpaired"], mismatched=breaks["mismatched"], sfts=sfts)


class Day(NamedTuple):
    day: date
    unpaired: int
    mismatched: int


def trend(viewer: Viewer) -> list[Day]:
    """The `open_breaks` at the end of each recent working day, counted in one pass."""
    today = viewer.moment.date()
    recent = (today - timedelta(back) for back in reversed(range(TREND_DAYS)))
    days = [day for day in recent if is_working_day(day)]
    candidates = gate.states(viewer).filter(may_have_been_tried_since(days[0]))
    with_every_result = candidates.annotate(result=FilteredRelation("results"))
    spells = only_broken(with_every_result).alias(until=F("result__until")).filter(until__gt=days[0])
    first_day = Run.objects.aggregate(first=Min("day", default=date.max))["first"]
    counts = {
        str(day): Count("id", filter=Q(result__since__lte=day, result__until__gt=day) & was_tried(day, today))
        for day in days
        if day >= first_day
    }
    unpaired: Counter[str] = Counter()
    mismatched: Counter[str] = Counter()
    if counts:
        by_pairing: QuerySet[Any] = spells.values(is_unpaired=PAIRINGS["unpaired"])
        for group in by_pairing.annotate(**counts):
            of_that_pairing = unpaired if group["is_unpaired"] else mismatched
            of_that_pairing.update({name: group[name] for name in counts})
    return [Day(day, unpaired=unpaired[str(day)], mismatched=mismatched[str(day)]) for day in days]


class Overview(NamedTuple):
    summary: Summary
    groups: list[Group]
    by_counterparty: Counter[str]
    by_field: Counter[str]
    trend: list[Day]


def overview(viewer: Viewer) -> Overview:
    breaks = BreakFilters({}, viewer).all_rows()
    return Overview(summary(viewer), groups(breaks), by_counterparty(breaks), by_field(breaks), trend(viewer))
