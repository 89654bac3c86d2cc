"""States with all their fields, put together from the reports behind them."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, Generic, NamedTuple

from django.db.models import QuerySet

from portal.standards.iso20022.reader import Content
from submissions.state.merging import Outline, merged, texts_for

from .outlines import Columns, outlines_of

_AT_ONCE = 500


class WithContent(NamedTuple):
    state: Outline
    content: Content


class WithColumns(NamedTuple, Generic[Columns]):
    state: Outline
    content: Content
    columns: Columns


def with_content(states: QuerySet[Any]) -> Iterator[WithContent]:
    """Each state with all its fields, streamed."""
    outlines = map(Outline._make, states.values_list(*Outline._fields).iterator(2000))
    while batch := list(islice(outlines, _AT_ONCE)):
        texts = texts_for(batch)
        for state in batch:
            yield WithContent(state, merged(state, texts.of(state)))


def with_content_and_columns(states: QuerySet[Any], columns: type[Columns]) -> Iterator[WithColumns[Columns]]:
    """The same, with the columns or annotations that the fields of the NamedTuple class `columns` name."""
    outlines = outlines_of(states, columns)
    while batch := list(islice(outlines, _AT_ONCE)):
        texts = texts_for(outlined.outline for outlined in batch)
        for state, further in batch:
            yield WithColumns(state, merged(state, texts.of(state)), further)
