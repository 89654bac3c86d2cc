"""Which breaks are open, and the likely causes of each."""

from datetime import date, timedelta
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.contrib.postgres.fields import ArrayField
from django.db.models import Case, Exists, F, Func, IntegerField, OuterRef, Q, QuerySet, TextField, Value, When

from portal.entities.gate import Viewer
from reconciliation.models import STILL, Outcome, Result
from reconciliation.results import with_results
from reconciliation.runs.scope import tried_on
from submissions.access import gate
from submissions.reading import system

from .pairing import STANDINGS, was_tried

_TAGS = ArrayField(TextField())
IS_BROKEN = Q(result__broken_since__isnull=False)
# Each break is one or the other. An SFT is no break before a run has tried it.
PAIRINGS = {"unpaired": Q(result__outcome=Outcome.UNPAIRED), "mismatched": STANDINGS["mismatched"]}


def _unpaired_alike(viewer: Viewer, *, theirs: bool) -> QuerySet[Result]:
    """The unpaired SFTs on the same terms between the same two firms: the other counterparty's, or this very firm's."""
    terms = OuterRef("result__terms")
    alike = Result.objects.as_system().filter(until=STILL, terms__isnull=False, terms=-terms if theirs else terms)
    this_firm = OuterRef(OuterRef("counterparty"))
    other_firm = OuterRef(OuterRef("other_counterparty"))
    if theirs:
        parties = Q(counterparty=other_firm, other_counterparty=this_firm)
    else:
        parties = Q(counterparty=this_firm, other_counterparty=other_firm)
        alike = alike.filter(outcome=Outcome.UNPAIRED)
    # A firm may know of a report that names it. An authority may know only what its mandate covers.
    known = gate.states(viewer) if viewer.is_authority else system.states()
    return alike.filter(Exists(known.filter(tried_on(viewer.moment.date()), parties, id=OuterRef("id"))))


def _likely_uti(viewer: Viewer) -> Case:
    """Each of the other side's UTIs is offered once: its first to our first, and so on, in the order of UTIs."""
    theirs = _unpaired_alike(viewer, theirs=True)
    ours = _unpaired_alike(viewer, theirs=False)
    our_place = Func(_utis_of(ours), "uti", function="array_position", output_field=IntegerField())
    in_that_place = Func(
        _utis_of(theirs), our_place, template="(%(expressions)s]", arg_joiner=")[", output_field=TextField()
    )
    return Case(When(Q(Exists(theirs), result__outcome=Outcome.UNPAIRED), in_that_place))


def _utis_of(results: QuerySet[Result]) -> ArraySubquery:
    return ArraySubquery(results.order_by("state__uti").values("state__uti"))


def aged(day: date, *, from_days: int = 0, under_days: int | None = None) -> Q:
    """Of breaks, on that day."""
    condition = Q(result__broken_since__lte=day - timedelta(from_days))
    if under_days is not None:
        condition &= Q(result__broken_since__gt=day - timedelta(under_days))
    return condition


def open_breaks(viewer: Viewer, day: date | None = None) -> QuerySet[Any]:
    """The SFTs and pools that are still tried and did not reconcile in their last comparison.

    Every count of breaks is a count of these. With a past `day`, they are those that were so when it ended.
    """
    today = viewer.moment.date()
    day = day or today
    broken = with_results(gate.states(viewer).filter(was_tried(day, today)), day).filter(IS_BROKEN)
    if day < today:
        with_likely_uti = broken.annotate(likely_uti=Value(None, TextField()))
    else:
        with_likely_uti = broken.filter(result__until=STILL).annotate(likely_uti=_likely_uti(viewer))
    other_uti = When(likely_uti__isnull=False, then=Value(["other-uti"], _TAGS))
    breaks: QuerySet[Any] = with_likely_uti.annotate(
        causes=Case(other_uti, default=F("result__causes"), output_field=_TAGS)
    )
    return breaks
