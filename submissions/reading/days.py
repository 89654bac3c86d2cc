"""What the repository held at the end of any day, as far as one viewer may see it now."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from itertools import islice
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Subquery, When

from portal.db.bulk import among
from portal.entities.gate import Viewer
from portal.standards import clock
from portal.standards.calendar import DAY
from portal.standards.iso20022.reader import Content
from submissions.log.subjects import Subject
from submissions.state.merging import Outline, merged, texts_for
from submissions.state.models import CurrentState, StateVersion, outstanding_on, running_on

_AT_ONCE = 500


def end_of(day: date) -> datetime:
    """The first moment that no longer belongs to `day`."""
    return datetime.combine(day + DAY, time(), UTC)


def as_before(moment: datetime, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    """Those states as they stood until `moment`. Only one that has changed since is looked up in its versions."""
    earlier = StateVersion.objects.filter(id=OuterRef("id"), changed_at__lt=moment).order_by("-version")
    then = Case(When(changed_at__lt=moment, then=F("version")), default=Subquery(earlier.values("version")[:1]))
    return StateVersion.objects.filter(pk__in=current.annotate(then=then).values("id", "then"))


def as_at(day: date, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    """Those states as they stood when `day` ended."""
    # Never for a past day: a file could be applied between this look and the caller's query.
    if day >= clock.today() and not current.filter(changed_at__gte=end_of(day)).exists():
        return current
    return as_before(end_of(day), current)


def meeting(condition: Q, day: date, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    """Those states, as they stood when `day` ended, that then met the condition."""
    return as_at(day, current.filter(condition | Q(changed_at__gte=end_of(day)))).filter(condition)


def open_versions(viewer: Viewer, subject: str) -> Q:
    """Which versions of a state a viewer may see: all where its history is open, else those that it is a party to."""
    if subject in (Subject.SFT, Subject.DERIVATIVE) or not viewer.clients or viewer.is_operator:
        return ~Q(pk__in=[])
    whole = CurrentState.objects.with_history_open_to(viewer, subject)
    return viewer.condition | Q(Exists(whole.filter(id=OuterRef("id"))))


def covering_its_sfts(viewer: Viewer, day: date, condition: Q) -> Q:
    """The pools that covered, on that day, such an SFT that the viewer reports for another firm."""
    sfts = CurrentState.objects.visible_to(viewer, Subject.SFT).filter(counterparty__in=viewer.clients)
    pooled = meeting(condition & running_on(day) & Q(net_exposure=True), day, sfts)
    return Q(among("id", pooled.values("pool")))


def selected(viewer: Viewer, subject: Subject, day: date, condition: Q) -> QuerySet[Any]:
    """The gate looks at today's parties, so SFTs that were handed over take their past with them."""
    if subject == Subject.POOL:
        return _pools(viewer, day, condition)
    visible = CurrentState.objects.visible_to(viewer, subject)
    return meeting(condition, day, visible).filter(open_versions(viewer, subject))


def _pools(viewer: Viewer, day: date, condition: Q) -> QuerySet[Any]:
    """A pool lasts as long as it covers such an SFT, whoever submits that."""
    of_clients = CurrentState.objects.filter(subject=Subject.POOL, counterparty__in=viewer.clients)
    pools = as_at(day, CurrentState.objects.with_history_open_to(viewer, Subject.POOL) | of_clients)
    is_open = open_versions(viewer, Subject.POOL)
    theirs = CurrentState.objects.sfts().filter(among("counterparty", pools.filter(is_open).values("counterparty")))
    shown = is_open & Q(among("id", meeting(condition & Q(net_exposure=True), day, theirs).values("pool")))
    return pools.filter(shown | covering_its_sfts(viewer, day, condition) if viewer.clients else shown)


def outstanding(viewer: Viewer, subject: Subject, day: date) -> QuerySet[Any]:
    """Article 3(b)."""
    return selected(viewer, subject, day, outstanding_on(day))


def lacking_collateral(sfts: QuerySet[Any], day: date) -> QuerySet[Any]:
    """Article 1(2): those not flagged uncollateralised that have no component, of their own or in their pool."""
    bare = sfts.filter(uncollateralised=False, has_components=False)
    pools = CurrentState.objects.filter(
        among("id", bare.filter(net_exposure=True).values("pool")), subject=Subject.POOL
    )
    return bare.exclude(net_exposure=True, pool__in=as_at(day, pools).filter(has_components=True).values("id"))


def with_content(states: QuerySet[Any], *more: str) -> Iterator[tuple[Outline, Content, tuple[Any, ...]]]:
    """Each state with all its fields and its `more` columns, streamed. `states` has been through the gate."""
    rows, width = states.values_list(*Outline._fields, *more).iterator(2000), len(Outline._fields)
    while batch := [(Outline._make(row[:width]), row[width:]) for row in islice(rows, _AT_ONCE)]:
        texts = texts_for(state for state, _ in batch)
        for state, further in batch:
            yield state, merged(state, texts.of(state)), further
