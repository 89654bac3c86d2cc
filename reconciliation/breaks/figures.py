"""Counts a firm's breaks: by likely cause, in all, and day by day."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Least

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
    words: Cause


def groups(found: QuerySet[Any]) -> list[Group]:
    """The largest first. A break with two causes is in two groups."""
    rows = found.order_by().values_list("other_counterparty", "causes", "euro", "result__broken_since")
    sql, parameters = sql_of(rows)
    counted = query(
        f"""SELECT other, split_part(tag, ' ', 1), split_part(tag, ' ', 2), count(*), round(sum(euro)), min(since)
            FROM ({sql}) AS found (other, causes, euro, since), unnest(causes) AS tag
            GROUP BY other, tag ORDER BY 4 DESC, 5 DESC NULLS LAST, other, tag""",
        parameters,
    )
    return [Group._make((*row, CAUSES[row[1]])) for row in counted]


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
        outcomes[outcome] += count * (subject == Subject.SFT)
        if outcome not in (None, Outcome.RECONCILED, Outcome.NOT_REQUIRED):
            by_counterparty[other] += count
    mismatched = sum(outcomes[each] for each in (Outcome.PAIRED, Outcome.LOAN_ONLY, Outcome.COLLATERAL_ONLY))
    return Summary(
        outcomes[Outcome.RECONCILED], outcomes[Outcome.UNPAIRED], mismatched, outcomes[None], by_counterparty
    )


class Day(NamedTuple):
    day: date
    unpaired: int
    mismatched: int


def trend(viewer: Viewer) -> list[Day]:
    """How many breaks were open at the end of each recent working day."""
    today = viewer.moment.date()
    days = [day for back in reversed(range(TREND_DAYS)) if is_working_day(day := today - timedelta(back))]
    states = gate.states(viewer).filter(Q(subject=Subject.SFT) | for_sfts_and_their_pools(tried_on(days[0])))
    spells = states.filter(results__broken_since__isnull=False, results__until__gt=days[0]).values_list(
        "results__since", "results__until", Least("maturity_date", "closed_on"), "results__outcome"
    )
    counts: Counter[tuple[date, bool]] = Counter()
    for since, until, ended, outcome, count in spells.annotate(Count("id")):
        for day in days:
            if since <= day < until and (ended is None or day - TRIED_FOR <= ended):
                counts[day, outcome == Outcome.UNPAIRED] += count
    return [Day(day, counts[day, True], counts[day, False]) for day in days]
