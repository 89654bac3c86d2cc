"""What those pages add up, always within the mandate."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum

from portal.entities.gate import Viewer
from portal.reference.lookups import in_euro
from portal.standards.calendar import DAY
from reconciliation.models import Outcome
from reconciliation.results import with_results
from reconciliation.runs.scope import tried_on
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading import todo
from submissions.reading.days import end_of
from submissions.reading.reports import counts_by_counterparty
from submissions.state.conditions import outstanding_on


def outstanding(viewer: Viewer, reporting: str, other: str) -> Any:
    today = viewer.moment.date()
    parties = {name: lei for name, lei in (("counterparty", reporting), ("other_counterparty", other)) if lei}
    sfts: QuerySet[Any] = gate.states(viewer, Subject.SFT).filter(outstanding_on(today), **parties)
    return sfts.alias(euro=in_euro(today))


def exposures(sfts: QuerySet[Any], *by: str) -> QuerySet[Any]:
    """The largest first. `given` is lent against collateral that the reporting counterparty gives."""
    sums = {
        "given": Sum("euro", filter=Q(role="GIVE"), default=0),
        "taken": Sum("euro", filter=Q(role="TAKE"), default=0),
    }
    found: QuerySet[Any] = sfts.values(*by).annotate(**sums, number=Count("id")).annotate(total=F("given") + F("taken"))
    return found.order_by("-total", *by)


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
        wholes = {
            "rejected": self.reports,
            "late": self.reports - self.rejected,
            "paired": self.required,
            "matched": self.paired,
        }
        return {name: 100 * getattr(self, name) / whole if whole else None for name, whole in wholes.items()}


def league(viewer: Viewer) -> dict[str, Standing]:
    today, firms = viewer.moment.date(), defaultdict[str, Standing](Standing)
    for lei, counts in counts_by_counterparty(viewer, since=end_of(todo.first_day(today) - DAY)).items():
        firms[lei] = Standing(reports=counts.reports, rejected=counts.rejected, late=counts.late)
    tried = with_results(gate.states(viewer, Subject.SFT).filter(tried_on(today)), today)
    for lei, outcome, count in tried.values_list("counterparty", "result__outcome").annotate(Count("id")):
        if outcome not in (None, Outcome.NOT_REQUIRED):
            firms[lei].required += count
            firms[lei].paired += count * (outcome != Outcome.UNPAIRED)
            firms[lei].matched += count * (outcome == Outcome.RECONCILED)
    return firms
