"""The rejections on each firm's list, their dismissals, and the owner and note of anything that needs doing."""

from typing import ClassVar, Self

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portal.entities.gate import Closed
from submissions.log.models import LoggedReport, Submission


class Topic(models.TextChoices):
    """What an owner and a note are about."""

    BREAK = "break"  # by the id of the SFT or pool
    COLLATERAL = "collateral"  # that is missing, by the id of the SFT
    REJECTION = "rejection"  # by `Rejection.key`
    DIFFERENCE = "difference"  # between a firm's book and the state


class Assignment(models.Model):
    """Who is seeing to something, and what they have noted."""

    pk = models.CompositePrimaryKey("topic", "key")
    topic = models.TextField(choices=Topic)
    key = models.UUIDField()
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    note = models.TextField()
    changed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, db_index=False, related_name="+")
    changed_at = models.DateTimeField()

    objects: ClassVar[Closed[Self]] = Closed()

    def __str__(self) -> str:
        return self.note


class Ending(models.TextChoices):
    SETTLED = "settled", "Put right"
    RESENT = "resent", "Sent again, and rejected again"


class Rejection(models.Model):
    """A rejected report, or a file that was refused whole, on one firm's list.

    A report that one firm sent in another's name has a row for each. The sender uses its own only if it may not report
    for the counterparty, so that neither learns what the other has noted, dismissed or had accepted.
    """

    key = models.UUIDField(db_index=True, help_text="Passes to the next rejection of the same report.")
    report = models.ForeignKey(
        LoggedReport, models.DO_NOTHING, null=True, db_constraint=False, related_name="rejections"
    )
    file = models.ForeignKey(Submission, models.DO_NOTHING, null=True, db_constraint=False, related_name="rejections")
    holder = models.TextField(db_collation="C", help_text="The firm whose list it is on.")
    is_senders_own = models.BooleanField(help_text="It is the sender's row, beside the counterparty's.")
    sender = models.TextField(db_collation="C")
    state_id = models.UUIDField(null=True)
    action = models.TextField()
    salvaged = models.TextField(db_default="", help_text="The content of a record that had no known action.")
    clues = ArrayField(models.BigIntegerField(), null=True, help_text="To find its mend by. Null until needed.")
    ending = models.TextField(choices=Ending, db_default="", help_text="Empty until something has ended it.")
    ended_at = models.DateTimeField(null=True)
    ended_by = models.BigIntegerField(null=True, help_text="The id of that report, or for a file of that file.")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        indexes = [
            models.Index(fields=["state_id"], condition=Q(ending=""), name="rejection_of_state"),
            models.Index(fields=["sender"], condition=Q(ending=""), name="rejection_of_sender"),
            models.Index(fields=["sender"], condition=Q(ending="", clues=None), name="rejection_with_no_clues"),
            models.Index(fields=["ended_by"], condition=Q(ended_by__isnull=False), name="rejection_ended_by"),
        ]

    def __str__(self) -> str:
        return str(self.key)


class Clue(models.Model):
    """`Rejection.clues` the other way round, for the senders' open rejections. A file looks up only its own clues."""

    pk = models.CompositePrimaryKey("report", "clue")
    report = models.BigIntegerField()
    clue = models.BigIntegerField()
    sender = models.TextField(db_collation="C")
    file = models.BigIntegerField()

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        indexes = [models.Index(fields=["clue", "sender", "-file", "report"], name="clue_latest_first")]

    def __str__(self) -> str:
        return str(self.clue)


class Dismissal(models.Model):
    """A spell for which a user took a rejection off the list. It is kept when undone, so that past days stay."""

    rejection = models.ForeignKey(Rejection, models.DO_NOTHING, db_constraint=False, related_name="+")
    reason = models.TextField()
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, db_index=False, related_name="+")
    made_at = models.DateTimeField()
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, db_index=False, related_name="+")
    undone_at = models.DateTimeField(null=True)

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["rejection"], condition=Q(undone_at=None), name="dismissed_once")
        ]

    def __str__(self) -> str:
        return self.reason
