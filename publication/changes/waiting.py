"""Holds a call until its feed has news, and keeps the calls that wait from starving the pages.

Each takes one of the web server's threads, so only so many may wait. Between two looks they hold no transaction.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple
from uuid import UUID

from submissions.reading.log_order import last_event

from .paging import After, Page

LONGEST_WAIT = 50  # seconds: under the minute after which many proxies cut a silent call
MOST_WAITING = 8  # in one process: half of the threads that `serve` gives it
MOST_FOR_ONE_USER = 4
_SEARCH_SECONDS = 1.0  # for how long a call goes on through a part of the log that has nothing for its reader
_NAP_SECONDS = 0.2
_SECONDS_BETWEEN_LOOKS = 2.0  # for news that is no event
_REST_FOR_EACH_SECOND = 4

Look = Callable[[After], Page]  # gives the page after a cursor


class WaitingRoom:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seats: Counter[int] = Counter()  # by user
        self._turn = threading.Lock()
        self._next_turn_at = 0.0

    @contextmanager
    def seat_for(self, user_id: int) -> Iterator[bool]:
        """Gives whether there was one."""
        with self._lock:
            is_free = self._seats.total() < MOST_WAITING and self._seats[user_id] < MOST_FOR_ONE_USER
            self._seats[user_id] += is_free
        try:
            yield is_free
        finally:
            with self._lock:
                self._seats[user_id] -= is_free

    def wait(self, look: Look, page: Page, *, seen_event: int, until: float) -> Page:
        """`page` is empty, and was made after the event `seen_event`."""
        looked_at = time.monotonic()
        is_complete = page.is_complete
        while not page.results and time.monotonic() < until:
            time.sleep(_NAP_SECONDS)
            event = last_event()
            is_due = event != seen_event or _has_more(page) or time.monotonic() > looked_at + _SECONDS_BETWEEN_LOOKS
            if is_due and (newer := self._look_in_turn(look, page.cursor)):
                page = newer
                seen_event = event
                looked_at = time.monotonic()
                is_complete |= page.is_complete
        return page if page.results else page._replace(is_complete=is_complete)

    def _look_in_turn(self, look: Look, cursor: UUID) -> Page | None:
        """However many wait, together they work for a fifth of the time at most."""
        if time.monotonic() < self._next_turn_at or not self._turn.acquire(blocking=False):
            return None
        started = time.monotonic()
        try:
            return look(cursor)
        finally:
            ended = time.monotonic()
            self._next_turn_at = ended + _REST_FOR_EACH_SECOND * (ended - started)
            self._turn.release()


ROOM = WaitingRoom()


def _has_more(page: Page) -> bool:
    return not page.is_complete and not page.is_resting


class Answer(NamedTuple):
    page: Page
    is_too_soon: bool  # to ask again at once


def next_page(look: Look, after: After, *, wait: int, user_id: int) -> Answer:
    """It waits only when the reader has had all that there is."""
    started = time.monotonic()
    seen_event = last_event()
    page = look(after)
    while not page.results and _has_more(page) and time.monotonic() < started + _SEARCH_SECONDS:
        page = look(page.cursor)
    if page.results or _has_more(page):
        return Answer(page, is_too_soon=False)
    if not wait:
        return Answer(page, is_too_soon=page.is_resting)
    with ROOM.seat_for(user_id) as is_seated:
        if not is_seated:
            return Answer(page, is_too_soon=True)
        return Answer(ROOM.wait(look, page, seen_event=seen_event, until=started + wait), is_too_soon=False)
