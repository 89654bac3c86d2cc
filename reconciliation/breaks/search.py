"""Which breaks are open, and the likely causes of each."""

from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Subquery, TextField, Value, When

from portal.entities.gate import Viewer
from reconciliation.models import STILL, Outcome, Result
from reconciliation.results import with_results
from reconciliation.runs.scope import for_sfts_and_their_pools, tried_on
from submissions.access import gate
from submissions.reading import system

_TAGS = ArrayField(TextField())


def _lookalikes(viewer: Viewer) -> QuerySet[Result]:
    """Unpaired SFTs of the other counterparty, against this very firm, on the same terms."""
    alike = Result.objects.as_system().filter(until=STILL, terms__isnull=False, terms=-OuterRef("result__terms"))
    crossed = {
        "counterparty": OuterRef(OuterRef("other_counterparty")),
        "other_counterparty": OuterRef(OuterRef("counterparty")),
    }
    # A firm may know of a report that names it. An authority may know only what its mandate covers.
    known = gate.states(viewer) if viewer.is_authority else system.states()
    return alike.filter(Exists(known.filter(tried_on(viewer.moment.date()), id=OuterRef("id"), **crossed)))


def open_breaks(viewer: Viewer) -> QuerySet[Any]:
    """The SFTs and pools that are still tried and did not reconcile in their last comparison."""
    today = viewer.moment.date()
    tried = gate.states(viewer).filter(for_sfts_and_their_pools(tried_on(today)))
    broken = with_results(tried, today).filter(result__until=STILL, result__broken_since__isnull=False)
    has_lookalike = Q(Exists(_lookalikes(viewer)), result__outcome=Outcome.UNPAIRED)
    breaks: QuerySet[Any] = broken.annotate(
        causes=Case(When(has_lookalike, Value(["other-uti"], _TAGS)), default=F("result__causes"), output_field=_TAGS),
        likely_uti=Subquery(_lookalikes(viewer).order_by("state__uti").values("state__uti")[:1]),
    )
    return breaks
