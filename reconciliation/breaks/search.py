"""Which breaks are open, and the likely causes of each."""

from datetime import date, timedelta
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.contrib.postgres.fields import ArrayField
from django.db.models import Case, Exists, F, Func, IntegerField, OuterRef, Q, QuerySet, TextField, Value, When

from portal.entities.gate import Viewer
from reconciliation.models import STILL, Outcome, Result
from reconciliation.results import IS_MODIFIED, beside_results
from reconciliation.runs.scope import tried_on
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading import system

from .pairing import MISMATCHED, pool_was_tried, sft_was_tried

_TAGS = ArrayField(TextField())
# Each break is one or the other. An SFT is no break before a run has tried it.
PAIRINGS = {"unpaired": Q(outcome=Outcome.UNPAIRED), "mismatched": Q(outcome__in=MISMATCHED)}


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
    return Case(When(Q(Exists(theirs), outcome=Outcome.UNPAIRED), in_that_place))


def _utis_of(results: QuerySet[Result]) -> ArraySubquery:
    return ArraySubquery(results.order_by("state__uti").values("state__uti"))


def aged(day: date, *, from_days: int = 0, under_days: int | None = None) -> Q:
    """Of breaks, on that day."""
    condition = Q(since__lte=day - timedelta(from_days))
    if under_days is not None:
        condition &= Q(since__gt=day - timedelta(under_days))
    return condition


def only_broken(with_a_result: QuerySet[Any]) -> QuerySet[Any]:
    """Each with its `outcome`, and `since` when it has been broken."""
    annotated = with_a_result.annotate(since=F("result__broken_since"), outcome=F("result__outcome"))
    broken: QuerySet[Any] = annotated.filter(since__isnull=False)
    return broken


def tried_states(viewer: Viewer, day: date) -> QuerySet[Any]:
    """The pools are found apart. PostgreSQL would charge every SFT for their subqueries, and choose a poor join."""
    today = viewer.moment.date()
    pools = gate.states(viewer, Subject.POOL).filter(pool_was_tried(day, today))
    sfts = gate.states(viewer, Subject.SFT).filter(sft_was_tried(day, today))
    return sfts | system.pools().filter(id__in=pools.values("id"))


def bare_breaks(viewer: Viewer, day: date | None = None) -> QuerySet[Any]:
    """The SFTs and pools that are still tried and did not reconcile in their last comparison.

    Every count of breaks is a count of these. With a past `day`, they are those that were so when it ended.
    """
    today = viewer.moment.date()
    day = day or today
    return only_broken(beside_results(tried_states(viewer, day), day, is_today=day >= today))


def open_breaks(viewer: Viewer, day: date | None = None) -> QuerySet[Any]:
    """The same, with their likely causes."""
    is_past = day is not None and day < viewer.moment.date()
    with_likely_uti = bare_breaks(viewer, day).annotate(
        is_modified=IS_MODIFIED, likely_uti=Value(None, TextField()) if is_past else _likely_uti(viewer)
    )
    other_uti = When(likely_uti__isnull=False, then=Value(["other-uti"], _TAGS))
    breaks: QuerySet[Any] = with_likely_uti.annotate(
        causes=Case(other_uti, default=F("result__causes"), output_field=_TAGS)
    )
    return breaks
