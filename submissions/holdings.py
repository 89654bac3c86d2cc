"""What the repository held at the end of any day, as far as one viewer may see it now."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from itertools import islice
from typing import Any

from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, When

from portal.entities.gate import Viewer
from portal.reference.bulk import among
from portal.standards import clock
from portal.standards.calendar import DAY
from portal.standards.iso20022.reader import Content

from .entries import Subject
from .merging import Outline, merged, texts_for
from .models import CurrentState, StateVersion
from .models.state import outstanding_on

_AT_ONCE = 500


def end_of(day: date) -> datetime:
    """The first moment that no longer belongs to `day`."""
    return datetime.combine(day + DAY, time(), UTC)


def as_at(day: date, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    """Those states as they stood when `day` ended. Only one that has changed since is looked up in its versions."""
    end = end_of(day)
    # Never for a past day: a file could be applied between this look and the caller's query.
    if day >= clock.today() and not current.filter(changed_at__gte=end).exists():
        return current
    earlier = StateVersion.objects.filter(id=OuterRef("id"), changed_at__lt=end).order_by("-version").values("version")
    then = Case(When(changed_at__lt=end, then=F("version")), default=Subquery(earlier[:1]))
    return StateVersion.objects.filter(pk__in=current.annotate(then=then).values("id", "then"))


def meeting(condition: Q, day: date, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    """Those states, as they stood when `day` ended, that then met the condition."""
    return as_at(day, current.filter(condition | Q(changed_at__gte=end_of(day)))).filter(condition)


def selected(viewer: Viewer, subject: Subject, day: date, condition: Q) -> QuerySet[Any]:
    """The gate looks at today's parties, so SFTs that were handed over take their past with them."""
    visible = CurrentState.objects.visible_to(viewer, subject)
    if subject != Subject.POOL:
        return meeting(condition, day, visible)
    # A pool lasts as long as it covers such an SFT, whoever submits that.
    theirs = CurrentState.objects.sfts().filter(among("counterparty", visible.values("counterparty")))
    covered = meeting(condition & Q(net_exposure=True), day, theirs)
    return as_at(day, visible).filter(among("id", covered.values("pool")))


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
