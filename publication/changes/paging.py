"""The page of a feed that follows a cursor."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Final, Literal, NamedTuple
from uuid import UUID

from django.db import connection, transaction

from portal.db import locks
from portal.db.bulk import execute
from portal.entities.gate import Viewer
from publication.models import Change, Cursor, Feed

from . import starting, writing
from .topics import Topic

NOW: Final = "now"
After = UUID | Literal["now"] | None  # a cursor, or where to start without one


class UnknownCursor(Exception):
    """This database has not given it to this reader for this topic."""


class Page(NamedTuple):
    results: list[dict[str, Any]]
    cursor: UUID
    is_complete: bool  # a copy that has taken it in is exact
    is_resting: bool  # it is not complete, and asking again at once would bring nothing


def page_after(after: After, topic: Topic, viewer: Viewer, *, limit: int) -> Page:
    """`viewer` must be new, so that its sight is that of the same moment as the data."""
    reader = " ".join(sorted({*viewer.leis, *(["operator"] if viewer.is_operator else [])}))
    with _alone_with(topic, reader):
        if after == NOW:
            feed = starting.from_now(topic, reader, viewer)
            cursor, _ = Cursor.objects.get_or_create(feed=feed, number=feed.length)
            return Page([], cursor.id, is_complete=True, is_resting=False)

        feed, start = _place_of(after, topic, reader)
        is_compared = False
        is_resting = False
        if feed.length < start + limit and writing.add_from_the_log(feed, topic, viewer):
            is_resting = writing.is_resting(feed)
            is_compared = not is_resting and writing.add_differences(feed, topic, viewer)

        end = min(start + limit, feed.length)
        changes = list(Change.objects.as_system().filter(feed=feed, number__range=(start + 1, end)).order_by("number"))
        shown = topic.shown(changes, viewer) if changes else {}
        stale = [each for each in changes if each.number not in shown or shown[each.number].mark != each.mark]
        is_in_doubt = writing.doubt(feed, stale)
        next_cursor, _ = Cursor.objects.get_or_create(feed=feed, number=end)
    is_at_the_end = end == feed.length
    return Page(
        results=[shown[change.number].result for change in changes if change.number in shown],
        cursor=next_cursor.id,
        is_complete=is_at_the_end and is_compared and not is_in_doubt,
        is_resting=is_at_the_end and is_resting,
    )


@contextmanager
def _alone_with(topic: Topic, reader: str) -> Iterator[None]:
    """In one snapshot, which is taken only when the call before has committed, and any reset or repair."""
    is_outermost = not connection.in_atomic_block
    with (
        locks.holding(locks.Kind.FEED, zlib.crc32(f"{topic.name} {reader}".encode())),
        locks.sharing(locks.Kind.ALL_FEEDS, wait=True),
        transaction.atomic(),
    ):
        if is_outermost:
            execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def _place_of(cursor: UUID | None, topic: Topic, reader: str) -> tuple[Feed, int]:
    if cursor is None:
        return starting.from_the_beginning(topic, reader), 0
    try:
        found = Cursor.objects.select_related("feed").get(pk=cursor, feed__topic=topic.name, feed__reader=reader)
    except Cursor.DoesNotExist:
        raise UnknownCursor from None
    return found.feed, found.number
