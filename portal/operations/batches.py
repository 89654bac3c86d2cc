"""Works through batches in their order, on all cores if there are enough of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from . import cores, readers
from .sharing import shared_out

BATCH = 250  # items
MANY = 3000  # items. Below this, starting more processes costs more than it saves.

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_batches(items: Sequence[Item], progress: Callable[[float], None]) -> Iterator[Sequence[Item]]:
    for start in range(0, len(items), BATCH):
        progress(start / len(items))
        yield items[start : start + BATCH]


def worked_through(work: Callable[[Item], Result], batches: Iterable[Item], *, items: int) -> Iterator[Result]:
    """`work` makes no query. `items` is how many the batches hold in all. Only a few batches are held at a time."""
    if items < MANY or cores.usable() == 1:
        yield from map(work, batches)
    else:
        yield from shared_out(work, batches, readers.pool())
