"""The changes that the database has recorded, newest first. A page of them takes a few queries for each table."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Model, OuterRef, Q, QuerySet, Subquery
from pghistory.core import event_models

from portal.entities.models import Membership, Organisation, User
from portal.reference.models import LegalEntity, Relationship


class Change(NamedTuple):
    event: Any  # the row as it was afterwards, or when it was deleted
    before: Any | None  # its event before, if there is one


class _Key(NamedTuple):
    at: datetime
    pk: int
    model: type[Model]


class History:
    """It can be counted and sliced, for a paginator. With an LEI, it has what concerns that organisation."""

    def __init__(self, lei: str = "") -> None:
        self._events: dict[type[Model], QuerySet[Any]] = {}
        for model in event_models():
            condition = _concerning(lei, model) if lei else Q()
            if condition or not lei:
                self._events[model] = model._default_manager.filter(condition)

    def count(self) -> int:
        return sum(events.count() for events in self._events.values())

    def __getitem__(self, part: slice) -> list[Change]:
        newest = [self._keys(model, part.stop) for model in self._events]
        keys = list(islice(heapq.merge(*newest, key=lambda key: key.at, reverse=True), part.start, part.stop))
        wanted = defaultdict(list)
        for key in keys:
            wanted[key.model].append(key.pk)
        changes = {model: _changes(model, pks) for model, pks in wanted.items()}
        return [changes[key.model][key.pk] for key in keys]

    def _keys(self, model: type[Model], most: int) -> Iterator[_Key]:
        for at, pk in self._events[model].order_by("-pk").values_list("pgh_created_at", "pk")[:most]:
            yield _Key(at, pk, model)


def _concerning(lei: str, model: Any) -> Q:
    """Empty if no row of that table concerns an organisation."""
    tracked = model.pgh_tracked_model
    if tracked in (Organisation, LegalEntity):
        return Q(pgh_obj=lei)
    if tracked is Relationship:
        return Q(child=lei) | Q(parent=lei)
    if tracked is User:
        return Q(pgh_obj__in=Membership.objects.filter(organisation=lei).values("user"))
    condition = Q()
    for field in model._meta.fields:
        if field.related_model is Organisation:
            condition |= Q((field.name, lei))
    return condition


def _changes(model: Any, pks: list[int]) -> dict[int, Change]:
    earlier = model.objects.filter(pgh_obj=OuterRef("pgh_obj"), pk__lt=OuterRef("pk")).order_by("-pk")
    with_earlier = model.objects.select_related("pgh_context").annotate(earlier_id=Subquery(earlier.values("pk")[:1]))
    events = with_earlier.in_bulk(pks)
    before = model.objects.in_bulk([event.earlier_id for event in events.values() if event.earlier_id])
    return {pk: Change(event, before.get(event.earlier_id)) for pk, event in events.items()}
