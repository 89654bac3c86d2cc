"""Ends the feeds of states after a repair, which changes states with no new version."""

from django.db import transaction

from portal.db import locks
from publication.models import Change, Cursor, Feed, Told

from .states import States


@transaction.atomic
def forget_feeds_of_states() -> None:
    """Their cursors are unknown from then on, so each client starts again."""
    locks.hold_until_commit(locks.Kind.ALL_FEEDS)
    feeds = Feed.objects.filter(topic=States.name)
    for rows in (Cursor.objects.all(), Change.objects.as_system(), Told.objects.as_system()):
        rows.filter(feed__in=feeds).delete()
    feeds.delete()
