"""Counts a firm's breaks: by likely cause, in all, and day by day."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Coalesce

from portal.db.bulk import query, sql_of
from portal.entities.gate import Viewer
from portal.standards.calendar import is_working_day
from reconciliation.matching.causes import CAUSES, Cause
from reconciliation.models import Outcome
from reconciliation.results import with_results
from reconciliation.runs.scope import TRIED_FOR, for_sfts_and_their_pools, tried_on
from submissions.access import gate
from submissions.log.subjects import Subject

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
    rows = breaks.order_by().values_list("other_counterparty", "causes", "euro", "result__broken_since")
    sql, parameters = sql_of(rows)
    counted = query(
        f"""SELECT other, split_part(tag, ' ', 1), split_part(tag, ' ', 2), count(*), round(sum(euro)), min(since)
            FROM ({sql}) AS found (other, causes, euro, since), unnest(causes) AS tag
            GROUP BY other, tag ORDER BY 4 DESC, 5 DESC NULLS LAST, other, tag""",
        parameters,
    )
    return [Group._make(row) for row in counted]


def by_field(groups: list[Group]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for group in groups:
        if group.is_of_a_field:
            counts[group.field] += group.breaks
    return counts


class Tally(NamedTuple):
    key: str  # an LEI, or a field's number
    breaks: int


def commonest(counts: Counter[str], most: int | None) -> list[Tally]:
    return [Tally(key, breaks) for key, breaks in counts.most_common(most)]


class Summary(NamedTuple):
    """Of the SFTs that are still tried, and must be reconciled."""

    reconciled: int
    unpaired: int
    mismatched: int
    waiting: int  # for their first run
    by_counterparty: Counter[str]  # breaks, those of pools too

    @property
    def share_reconciled(self) -> int:
        return self.reconciled * 100 // max(self.reconciled + self.unpaired + self.mismatched, 1)


def summary(viewer: Viewer) -> Summary:
    today = viewer.moment.date()
    tried = gate.states(viewer).filter(for_sfts_and_their_pools(tried_on(today)))
    counted = with_results(tried, today).values_list("other_counterparty", "subject", "result__outcome")
    outcomes: Counter[str | None] = Counter()
    by_counterparty: Counter[str] = Counter()
    for other, subject, outcome, count in counted.annotate(Count("id")):
        if subject == Subject.SFT:
            outcomes[outcome] += count
        if outcome not in (None, Outcome.RECONCILED, Outcome.NOT_REQUIRED):
            by_counterparty[other] += count
    return Summary(
        reconciled=outcomes[Outcome.RECONCILED],
        unpaired=outcomes[Outcome.UNPAIRED],
        mismatched=outcomes[Outcome.PAIRED] + outcomes[Outcome.LOAN_ONLY] + outcomes[Outcome.COLLATERAL_ONLY],
        waiting=outcomes[None],
        by_counterparty=by_counterparty,
    )


class Day(NamedTuple):
    day: date
    unpaired: int
    mismatched: int


def trend(viewer: Viewer) -> list[Day]:
    """How many breaks were open at the end of each recent working day."""
    today = viewer.moment.date()
    recent = (today - timedelta(back) for back in reversed(range(TREND_DAYS)))
    days = [day for day in recent if is_working_day(day)]
    states = gate.states(viewer).filter(Q(subject=Subject.SFT) | for_sfts_and_their_pools(tried_on(days[0])))
    spells = states.filter(results__broken_since__isnull=False, results__until__gt=days[0]).values_list(
        "results__since", "results__until", Coalesce("closed_on", "maturity_date"), "results__outcome"
    )
    unpaired: Counter[date] = Counter()
    mismatched: Counter[date] = Counter()
    for since, until, ended, outcome, count in spells.annotate(Count("id")):
        counts = unpaired if outcome == Outcome.UNPAIRED else mismatched
        for day in days:
            if since <= day < until and (ended is None or day - TRIED_FOR <= ended):
                counts[day] += count
    return [Day(day, unpaired=unpaired[day], mismatched=mismatched[day]) for day in days]
