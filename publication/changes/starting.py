"""The feed in which a client starts that has no cursor yet."""

from portal.entities.gate import Viewer
from publication.models import Feed
from submissions.reading.log_order import last_event

from . import writing
from .topics import Topic

MOST_LATE_FEEDS = 10  # of one reader and topic. Each keeps a row for every state that the reader sees.


def from_the_beginning(topic: Topic, reader: str) -> Feed:
    feed, _ = Feed.objects.get_or_create(topic=topic.name, reader=reader, first_event=1)
    return feed


def from_now(topic: Topic, reader: str, viewer: Viewer) -> Feed:
    """One whose end is the present. Rather than read a long way through the log, it starts a further feed."""
    feeds = Feed.objects.filter(topic=topic.name, reader=reader).order_by("-event", "-report", "-pk")
    furthest = feeds.first() or from_the_beginning(topic, reader)
    if writing.add_from_the_log(furthest, topic, viewer):
        is_up_to_date = writing.is_resting(furthest)  # it was compared a moment ago
        while not is_up_to_date:
            is_up_to_date = writing.add_differences(furthest, topic, viewer)
        return furthest

    next_event = last_event() + 1
    feed = Feed.objects.create(topic=topic.name, reader=reader, first_event=next_event, event=next_event)
    writing.take_as_told(feed, topic, viewer)
    writing.delete(list(feeds.filter(first_event__gt=1)[MOST_LATE_FEEDS:]))
    return feed
