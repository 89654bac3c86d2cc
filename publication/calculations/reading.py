"""Reads positions and cubes out of a stored calculation."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet, Sum

from publication.analysis.cubes import Cube, Scope, merge
from publication.models import CalculatedPart, Calculation
from publication.positions.reports import REPORTS, Position

from .packing import cube_in, positions_in

_PARTIES = ("counterparty", "other_counterparty")


def cube_of(calculation: Calculation, name: str, scope: Scope) -> Cube:
    parts = CalculatedPart.objects.of(calculation).filter(name=name, other_counterparty=scope.other_counterparty)
    if scope.counterparty or not scope.other_counterparty:
        parts = parts.filter(counterparty=scope.counterparty)
    cube: Cube = defaultdict(dict)
    for content in parts.values_list("content", flat=True):
        merge(cube, cube_in(bytes(content)))
    return cube


def parts_with_parties(calculation: Calculation) -> QuerySet[CalculatedPart]:
    """Among which a firm is looked for by its name."""
    return CalculatedPart.objects.of(calculation).exclude(counterparty="")


def id_of(position: Position) -> str:
    """With its two counterparties, it names the position on any day."""
    return hashlib.sha256(repr(tuple(position.dimensions)).encode()).hexdigest()[:16]


class Positions:
    """In a fixed order. A page of them unpacks only the pairs that it shows."""

    def __init__(
        self, calculation: Calculation, report: str, scope: Scope, *, only_with_outliers: bool = False
    ) -> None:
        """With no `report`, all five."""
        parts = CalculatedPart.objects.of(calculation).filter(name__in=[report] if report else list(REPORTS))
        parts = parts.filter(**{name: party for name, party in scope._asdict().items() if party})
        self._only_with_outliers = only_with_outliers
        self._size = "with_outliers" if only_with_outliers else "rows"
        self._parts = parts.filter(**{f"{self._size}__gt": 0}).order_by("name", *_PARTIES)

    def _unpacked(self, parts: QuerySet[Any], *further: str) -> Iterator[Position]:
        for columns in parts.values_list(*_PARTIES, "content", *further).iterator(20):
            for position in positions_in(*columns):
                if position.outliers or not self._only_with_outliers:
                    yield position

    def __iter__(self) -> Iterator[Position]:
        return self._unpacked(self._parts)

    def count(self) -> int:
        count: int = self._parts.aggregate(count=Sum(self._size, default=0))["count"]
        return count

    def __getitem__(self, page: slice) -> list[Position]:
        wanted = []
        before = 0  # how many positions come before the first of those parts
        seen = 0
        for key, size in self._parts.values_list("pk", self._size)[: page.stop]:
            seen += size
            if seen <= page.start:
                before = seen
            elif seen - size < page.stop:
                wanted.append(key)
        return list(self._unpacked(self._parts.filter(pk__in=wanted)))[page.start - before : page.stop - before]

    def with_members(self, position_id: str) -> Position | None:
        found = (position for position in self._unpacked(self._parts, "members") if id_of(position) == position_id)
        return next(found, None)
