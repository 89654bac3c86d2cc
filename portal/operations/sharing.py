"""Hands a stream of work to a pool of processes, and takes the results back in order. It needs no Django."""

import os
import pickle
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property
from typing import IO, Generic, TypeVar

from . import cores

_AHEAD = 3  # items for each core
# A thread takes results from a pipe, 64 KB at a time, and needs the interpreter for each. If this process is busy and
# gave way only every 5 ms, as it would, the others would mostly wait to be rid of their results.
_SWITCH_INTERVAL = 0.0002  # seconds

Item = TypeVar("Item")
Result = TypeVar("Result")


def shared_out(
    work: Callable[[Item], Result], items: Iterable[Item], pool: AbstractContextManager[Executor]
) -> Iterator[Result]:
    """Only a few items are held at a time. The pool is started for them, and ended after the last."""
    with pool as processes:
        yield from _in_order(processes.submit(work, item) for item in items)


def _in_order(futures: Iterator[Future[Result]]) -> Iterator[Result]:
    waiting: deque[Future[Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) > _AHEAD * cores.usable():
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


class HeadStart(Generic[Item, Result]):
    """Has idle cores work on items that will probably be wanted, while this process finds out which ones are.

    Items with the same `key` have the same result, so a wrong guess costs only its time. Results wait on disk.
    The pool starts with the first item, and ends with `resources`.
    """

    def __init__(self, work: Callable[[Item], Result], key: Callable[[Item], Hashable], resources: ExitStack) -> None:
        self._work = work
        self._key = key
        self._resources = resources
        self._under_way: dict[Hashable, Future[Result]] = {}
        self._offsets: dict[Hashable, int] = {}  # of the results on disk

    @cached_property
    def _processes(self) -> Executor:
        self._resources.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_INTERVAL)
        return self._resources.enter_context(cores.pool())

    @cached_property
    def _results(self) -> IO[bytes]:
        return self._resources.enter_context(tempfile.TemporaryFile())

    def guess(self, item: Item) -> None:
        """It never waits: if the cores are busy, the item is passed over."""
        for key, future in list(self._under_way.items()):
            if future.done():
                self._offsets[key] = self._results.seek(0, os.SEEK_END)
                pickle.dump(self._under_way.pop(key).result(), self._results, pickle.HIGHEST_PROTOCOL)
        if len(self._under_way) < _AHEAD * cores.usable():
            self._under_way[self._key(item)] = self._processes.submit(self._work, item)

    def results(self, items: Iterable[Item]) -> Iterator[Result]:
        """Of those that are wanted, in order."""
        return _in_order(map(self._future_for, items))

    def _future_for(self, item: Item) -> Future[Result]:
        key = self._key(item)
        if key in self._offsets:
            self._results.seek(self._offsets.pop(key))
            done: Future[Result] = Future()
            done.set_result(pickle.load(self._results))
            return done
        return self._under_way.pop(key, None) or self._processes.submit(self._work, item)
