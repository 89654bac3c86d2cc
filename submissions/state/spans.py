"""Ranges of states' ids. No state depends on another, so each range can be rebuilt on its own. No Django."""

from itertools import pairwise
from typing import NamedTuple
from uuid import UUID

_ALL_IDS = 2**128


class Span(NamedTuple):
    first: UUID
    last: UUID  # which is in it


def spans(count: int) -> list[Span]:
    """In order, with every id in exactly one. Ids are hashes, so each has about as many states."""
    edges = [_ALL_IDS * number // count for number in range(count + 1)]
    return [Span(first=UUID(int=start), last=UUID(int=end - 1)) for start, end in pairwise(edges)]
