"""The outlines of states, each with the further columns that a caller names in a NamedTuple class of its own."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, Generic, NamedTuple, TypeVar, cast

from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL

from portal.db.bulk import ANY_OF_THE_UUIDS, as_bytes, query, sql_of, uuids
from submissions.log.subjects import StateId
from submissions.state.merging import Outline

_OUTLINE_WIDTH = len(Outline._fields)
_THE_IDS = object()  # stands among a compiled query's parameters until there are ids to put in its place


# A NamedTuple class whose fields are named after columns or annotations of the states.
Columns = TypeVar("Columns", bound=NamedTuple)


class Outlined(NamedTuple, Generic[Columns]):
    outline: Outline
    columns: Columns


def outlines_of(states: QuerySet[Any], columns: type[Columns]) -> Iterator[Outlined[Columns]]:
    """Streamed."""
    rows = states.values_list(*Outline._fields, *columns._fields).iterator(2000)
    return _typed(rows, columns)


class Lookup(Generic[Columns]):
    """Fetches states by id, batch after batch. It compiles its query once, since that takes as long as running it.

    Each outline has its id as a `StateId`, which loads many times faster than a UUID.
    """

    def __init__(self, states: QuerySet[Any], columns: type[Columns]) -> None:
        self._columns = columns
        outline = [as_bytes(name) if name == "id" else name for name in Outline._fields]
        wanted = states.filter(RawSQL(f"id = {ANY_OF_THE_UUIDS}", [_THE_IDS], BooleanField()))
        self._sql, self._parameters = sql_of(wanted.values_list(*outline, *columns._fields))

    def fetch(self, state_ids: Collection[StateId]) -> dict[StateId, Outlined[Columns]]:
        """An id that no state has is left out."""
        if not state_ids:
            return {}
        parameters = [uuids(state_ids) if parameter is _THE_IDS else parameter for parameter in self._parameters]
        states = _typed(query(self._sql, parameters), self._columns)
        return {cast(StateId, state.outline.id): state for state in states}


def _typed(rows: Iterable[tuple[Any, ...]], columns: type[Columns]) -> Iterator[Outlined[Columns]]:
    """A row has the outline's columns, and then the further ones."""
    for row in rows:
        yield Outlined(Outline._make(row[:_OUTLINE_WIDTH]), columns._make(row[_OUTLINE_WIDTH:]))
