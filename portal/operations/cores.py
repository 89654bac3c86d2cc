"""Spreads one piece of work over this machine's cores. It needs no Django."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

_MOST = 8


def usable() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, _MOST)


@contextmanager
def pool(prepare: Callable[[], None] | None = None) -> Iterator[ProcessPoolExecutor]:
    """A process for each core. None outlives this one, and none may use this one's database connection."""
    may_fork = sys.platform == "linux" and threading.active_count() == 1  # a fork starts sooner
    context = multiprocessing.get_context("fork" if may_fork else "spawn")
    processes = ProcessPoolExecutor(usable(), mp_context=context, initializer=_start, initargs=(prepare,))
    try:
        yield processes
    finally:
        processes.shutdown(cancel_futures=True)


def _start(prepare: Callable[[], None] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    if prepare:
        prepare()
    os.nice(5)  # the parent's part of the work cannot be shared out, so it goes first
    gc.enable()
    gc.freeze()
    gc.set_threshold(100_000)


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
