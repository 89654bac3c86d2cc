"""Hands a stream of work to a pool of processes, and takes the results back in order. It needs no Django."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager
from typing import TypeVar

from . import cores

Item = TypeVar("Item")
Result = TypeVar("Result")


def shared_out(
    work: Callable[[Item], Result], items: Iterable[Item], pool: AbstractContextManager[Executor]
) -> Iterator[Result]:
    """Only a few items are held at a time. The pool is started for them, and ended after the last."""
    waiting: deque[Future[Result]] = deque()
    with pool as processes:
        for item in items:
            waiting.append(processes.submit(work, item))
            if len(waiting) > 3 * cores.usable():
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
