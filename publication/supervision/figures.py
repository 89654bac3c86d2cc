"""What the supervisors' pages add up, always within the mandate."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import Count, F, Q, QuerySet, Sum

from portal.entities.gate import Viewer
from portal.reference.lookups import in_euro
from reconciliation.models import Outcome
from reconciliation.results import with_results
from reconciliation.runs.scope import tried_on
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading import todo
from submissions.reading.reports import counts_by_counterparty
from submissions.state.conditions import outstanding_on


def outstanding(viewer: Viewer) -> QuerySet[Any]:
    today = viewer.moment.date()
    return gate.states(viewer, Subject.SFT).filter(outstanding_on(today)).alias(euro=in_euro(today))


def exposures(sfts: QuerySet[Any], *by: str) -> QuerySet[Any]:
    """The largest first. `given` is lent against collateral that the reporting counterparty gives."""
    sums: QuerySet[Any] = sfts.values(*by).annotate(
        given=Sum("euro", filter=Q(role="GIVE"), default=0),
        taken=Sum("euro", filter=Q(role="TAKE"), default=0),
        number=Count("id"),
        total=F("given") + F("taken"),
    )
    return sums.order_by("-total", *by)


def _percentage(part: int, whole: int) -> float | None:
    return 100 * part / whole if whole else None


@dataclass
class Standing:
    """A firm's line of the league table. A share is None where there is nothing to judge it by."""

    reports: int = 0
    rejected: int = 0
    late: int = 0
    required: int = 0
    paired: int = 0
    matched: int = 0

    @property
    def shares(self) -> dict[str, float | None]:
        return {
            "rejected": _percentage(self.rejected, self.reports),
            "late": _percentage(self.late, self.reports - self.rejected),
            "paired": _percentage(self.paired, self.required),
            "matched": _percentage(self.matched, self.paired),
        }


def league(viewer: Viewer) -> dict[str, Standing]:
    today = viewer.moment.date()
    firms: dict[str, Standing] = defaultdict(Standing)
    for lei, counts in counts_by_counterparty(viewer, since=todo.recent_since(viewer)).items():
        firms[lei] = Standing(reports=counts.reports, rejected=counts.rejected, late=counts.late)
    tried = with_results(gate.states(viewer, Subject.SFT).filter(tried_on(today)), today)
    for lei, outcome, count in tried.values_list("counterparty", "result__outcome").annotate(Count("id")):
        if outcome in (None, Outcome.NOT_REQUIRED):
            continue
        firms[lei].required += count
        if outcome != Outcome.UNPAIRED:
            firms[lei].paired += count
        if outcome == Outcome.RECONCILED:
            firms[lei].matched += count
    return firms


class LeagueLine(NamedTuple):
    lei: str
    standing: Standing


def worst_first(firms: dict[str, Standing], by: str) -> list[LeagueLine]:
    """By one of the shares. Firms that lack it come last."""
    more_is_worse = by in ("rejected", "late")

    def place(line: LeagueLine) -> tuple[float, str]:
        share = line.standing.shares[by]
        if share is None:
            return math.inf, line.lei
        return -share if more_is_worse else share, line.lei

    return sorted((LeagueLine(lei, standing) for lei, standing in firms.items()), key=place)
