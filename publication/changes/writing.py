"""Adds changes to a feed: those of the log in its order, and then whatever else has made the reader's copy wrong.

Much changes with no event: a delegation runs out, an SFT matures, a mandate widens, a break clears. No such cause is
followed here. What the reader was told is compared with what stands, so that none can be overlooked.
"""

import time
from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.db.models.functions import Now

from portal.db.bulk import copy_rows, execute, sql_of
from portal.entities.gate import Viewer
from publication.models import Cause, Change, Cursor, Feed, Told
from submissions.reading.log_order import Place

from .topics import Topic

MOST_DIFFERENCES = 100_000  # that one comparison adds
SLOW_SECONDS = 1.0
_REST_FOR_EACH_SECOND = 5
_CHANGES = Change._meta.db_table
_TOLD = Told._meta.db_table
_COLUMNS = ("feed_id", "number", "cause", "key", "version", "mark")


def add_from_the_log(feed: Feed, topic: Topic, viewer: Viewer) -> bool:
    """One stretch. Gives whether that was the last."""
    start = Place(feed.event, report=feed.report, state=feed.state)
    found = topic.logged_from(start, viewer)
    if found.changes:
        rows = (
            (feed.pk, number, Cause.LOGGED.value, change.key.bytes, change.version, change.mark)
            for number, change in enumerate(found.changes, feed.length + 1)
        )
        _lengthen(feed, by=copy_rows(Change, _COLUMNS, rows))
    if found.end != start:
        feed.event = found.end.event
        feed.report = found.end.report
        feed.state = found.end.state
        feed.save(update_fields=["event", "report", "state"])
    return found.is_all


def is_resting(feed: Feed) -> bool:
    return Feed.objects.filter(pk=feed.pk, rests_until__gt=Now()).exists()


def _standing(topic: Topic, viewer: Viewer) -> tuple[str, list[Any]]:
    parts = [sql_of(items) for items in topic.standing(viewer)]
    standing = " UNION ALL ".join(
        f"SELECT item_key, item_version, item_mark, item_rank FROM ({sql}) AS part" for sql, _ in parts
    )
    return standing, [each for _, parameters in parts for each in parameters]


def take_as_told(feed: Feed, topic: Topic, viewer: Viewer) -> None:
    """For an empty feed that starts at the end of the log: what stands now is no news to its reader."""
    standing, parameters = _standing(topic, viewer)
    execute(
        f"""INSERT INTO {_TOLD} (feed_id, key, number, version, mark, is_in_doubt)
            SELECT %s, item_key, 0, item_version, item_mark, false FROM ({standing}) AS standing""",
        [feed.pk, *parameters],
    )


def add_differences(feed: Feed, topic: Topic, viewer: Viewer) -> bool:
    """Call it at the end of the log, in the same snapshot. Gives whether those were all."""
    started = time.monotonic()
    standing, parameters = _standing(topic, viewer)
    added = execute(
        f"""INSERT INTO {_CHANGES} ({", ".join(_COLUMNS)})
            SELECT %s, %s + row_number() OVER (ORDER BY item_rank NULLS FIRST, coalesce(item_key, told.key)) AS place,
                   CASE WHEN item_key IS NULL THEN '{Cause.REMOVED}'
                        WHEN told.mark IS NULL THEN '{Cause.ADDED}'
                        WHEN item_version > told.version THEN '{Cause.LOGGED}'
                        ELSE '{Cause.ALTERED}' END,
                   coalesce(item_key, told.key), coalesce(item_version, told.version), item_mark
            FROM ({standing}) AS standing
            FULL JOIN (SELECT * FROM {_TOLD} WHERE feed_id = %s AND (mark IS NOT NULL OR is_in_doubt)) AS told
                ON told.key = item_key
            WHERE item_mark IS DISTINCT FROM told.mark OR told.is_in_doubt
            ORDER BY place LIMIT %s""",
        [feed.pk, feed.length, *parameters, feed.pk, MOST_DIFFERENCES],
    )
    seconds = time.monotonic() - started
    if added:
        _lengthen(feed, by=added)
    is_all = added < MOST_DIFFERENCES
    if is_all and seconds > SLOW_SECONDS:  # or one large reader would keep a core of the database to itself
        Feed.objects.filter(pk=feed.pk).update(rests_until=Now() + timedelta(seconds=_REST_FOR_EACH_SECOND * seconds))
    return is_all


def doubt(feed: Feed, changes: Collection[Change]) -> bool:
    """These were not shown as they were written. Gives whether that matters, which it does for a key's last."""
    last_ones = Told.objects.as_system().filter(
        feed=feed, key__in=[change.key for change in changes], number__in=[change.number for change in changes]
    )
    return last_ones.update(is_in_doubt=True) > 0


def delete(feeds: Collection[Feed]) -> None:
    """Their cursors are unknown from then on, so each client starts again."""
    for rows in (Cursor.objects.all(), Change.objects.as_system(), Told.objects.as_system()):
        rows.filter(feed__in=feeds).delete()
    Feed.objects.filter(pk__in=[feed.pk for feed in feeds]).delete()


def _lengthen(feed: Feed, *, by: int) -> None:
    execute(
        f"""INSERT INTO {_TOLD} (feed_id, key, number, version, mark, is_in_doubt)
            SELECT DISTINCT ON (key) feed_id, key, number, version, mark, false
            FROM {_CHANGES} WHERE feed_id = %s AND number > %s ORDER BY key, number DESC
            ON CONFLICT (feed_id, key) DO UPDATE
            SET number = excluded.number, version = excluded.version, mark = excluded.mark, is_in_doubt = false""",
        [feed.pk, feed.length],
    )
    feed.length += by
    feed.save(update_fields=["length"])
