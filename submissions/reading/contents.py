"""States with all their fields, put together from the reports behind them."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.db.models import QuerySet

from portal.standards.iso20022.reader import Content
from submissions.state.merging import Outline, merged, texts_for

_AT_ONCE = 500


def with_content(states: QuerySet[Any], *more: str) -> Iterator[tuple[Outline, Content, tuple[Any, ...]]]:
    """Each state with all its fields and its `more` columns, streamed."""
    rows = states.values_list(*Outline._fields, *more).iterator(2000)
    width = len(Outline._fields)
    while batch := [(Outline._make(row[:width]), row[width:]) for row in islice(rows, _AT_ONCE)]:
        texts = texts_for(state for state, _ in batch)
        for state, further in batch:
            yield state, merged(state, texts.of(state)), further
