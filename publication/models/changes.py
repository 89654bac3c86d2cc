"""The feeds that readers follow. They hold no reported value: only what to look up, and in which order."""

import uuid
from typing import ClassVar, Self

from django.db import models

from portal.entities.gate import Closed


class Feed(models.Model):
    """One topic, as one reader sees it. It grows only when that reader asks for more."""

    topic = models.TextField()
    reader = models.TextField(help_text="Its LEIs, with spaces between them.")
    first_event = models.BigIntegerField(default=1, help_text="A later one, if it was started for `after=now`.")
    length = models.BigIntegerField(default=0, help_text="The number of its last change.")
    # How far the log has been read.
    event = models.BigIntegerField(default=1)
    report = models.BigIntegerField(default=0)
    state = models.UUIDField(null=True)
    rests_until = models.DateTimeField(null=True, help_text="After a slow comparison. By the database's clock.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["topic", "reader", "first_event"], name="feed_once")]

    def __str__(self) -> str:
        return f"{self.topic} of {self.reader}"


class Cause(models.TextChoices):
    """The first is found in the log, and the others by comparing what a reader was told with what stands."""

    LOGGED = "logged"
    ADDED = "added"
    ALTERED = "altered"
    REMOVED = "removed"


class Change(models.Model):
    pk = models.CompositePrimaryKey("feed_id", "number")
    feed = models.ForeignKey(Feed, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    number = models.BigIntegerField()
    cause = models.TextField(choices=Cause)
    key = models.UUIDField()
    version = models.IntegerField(help_text="Of a state. Other items have 0.")
    mark = models.BigIntegerField(null=True, help_text="A hash of what a copy holds after it. Null for nothing.")

    objects: ClassVar[Closed[Self]] = Closed()

    def __str__(self) -> str:
        return f"{self.key} {self.cause}"


class Told(models.Model):
    """The last change of each key: what a copy holds once it has reached the end of the feed."""

    pk = models.CompositePrimaryKey("feed_id", "key")
    feed = models.ForeignKey(Feed, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    key = models.UUIDField()
    number = models.BigIntegerField()
    version = models.IntegerField()
    mark = models.BigIntegerField(null=True)
    is_in_doubt = models.BooleanField(help_text="A client was given something else, or nothing, so it is told anew.")

    objects: ClassVar[Closed[Self]] = Closed()

    def __str__(self) -> str:
        return str(self.key)


class Cursor(models.Model):
    """A place in a feed. Its id is random, so a database that has not given it out does not know it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    feed = models.ForeignKey(Feed, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    number = models.BigIntegerField(help_text="Of the last change before it.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["feed", "number"], name="cursor_once")]

    def __str__(self) -> str:
        return self.id.hex
