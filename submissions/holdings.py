"""What the repository held at the end of any day, as far as one viewer may see it now."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from itertools import islice
from typing import Any

from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, When

from portal.entities.gate import Viewer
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


def _outstanding(day: date, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    may_have_been = current.filter(outstanding_on(day) | Q(changed_at__gte=end_of(day)))
    return as_at(day, may_have_been).filter(outstanding_on(day))


def outstanding(viewer: Viewer, subject: Subject, day: date) -> QuerySet[Any]:
    """Article 3(b). The gate looks at today's parties, so SFTs that were handed over take their past with them."""
    visible = CurrentState.objects.visible_to(viewer).filter(subject=subject)
    if subject != Subject.POOL:
        return _outstanding(day, visible)
    # A pool lasts as long as it covers an outstanding SFT, whoever submits that.
    theirs = CurrentState.objects.sfts().filter(counterparty__in=visible.values("counterparty"))
    return as_at(day, visible).filter(id__in=_outstanding(day, theirs).filter(net_exposure=True).values("pool"))


def lacking_collateral(sfts: QuerySet[Any], day: date) -> QuerySet[Any]:
    """Article 1(2): those not flagged uncollateralised that have no component, of their own or in their pool."""
    bare = sfts.filter(uncollateralised=False, has_components=False)
    pools = CurrentState.objects.filter(subject=Subject.POOL, id__in=bare.values("pool"))
    return bare.exclude(net_exposure=True, pool__in=as_at(day, pools).filter(has_components=True).values("id"))


def with_content(states: QuerySet[Any]) -> Iterator[tuple[Outline, Content]]:
    """Each state with all its fields, streamed. `states` has been through the gate."""
    rows = map(Outline._make, states.values_list(*Outline._fields).iterator(2000))
    while batch := list(islice(rows, _AT_ONCE)):
        texts = texts_for(batch)
        for state in batch:
            yield state, merged(state, texts.of(state))
