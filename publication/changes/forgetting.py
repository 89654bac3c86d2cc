"""Ends the feeds of states after a repair, which changes states with no new version."""

from django.db import transaction

from portal.db import locks
from publication.models import Feed

from . import writing
from .states import States


@transaction.atomic
def forget_feeds_of_states() -> None:
    locks.hold_until_commit(locks.Kind.ALL_FEEDS)
    writing.delete(list(Feed.objects.filter(topic=States.name)))
