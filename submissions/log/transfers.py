"""The part of the log that has transfers between repositories, and changes of LEI. It is never changed."""

from typing import ClassVar, Self

from django.db import models
from django.db.models import Q

from portal.db.append_only import append_only
from portal.db.file_store import StoredName
from portal.entities.gate import Closed

from .models import EventKind

TRANSFER_KINDS = {
    EventKind.TRANSFER_OUT.value: "Transfer out",
    EventKind.TRANSFER_IN.value: "Transfer in",
    EventKind.LEI_CHANGE.value: "Change of LEI",
}


class Transfer(models.Model):
    """A firm's states went to another repository, came from one, or went to another LEI."""

    kind = models.TextField(choices=TRANSFER_KINDS)
    lei = models.TextField(help_text="The firm's; of a change, the old one.")
    other = models.TextField(help_text="The other repository's LEI, or the new one. Empty for a bare state report.")
    former_country = models.TextField(help_text="Of the old LEI.")
    country = models.TextField(help_text="Of the new LEI.")
    effective_at = models.DateTimeField()
    made_at = models.DateTimeField()
    states = models.PositiveIntegerField(help_text="How many it moved.")
    statements = models.PositiveIntegerField()
    book = StoredName()
    fingerprint = models.TextField(help_text="The SHA-256 of the book's manifest, or of a bare state report.")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.lei}"


class Move(models.TextChoices):
    """`submissions/state/transferring.py` says what each does to a state."""

    LEFT = "left"
    ARRIVED = "arrived"
    RENAMED = "renamed"
    SUPERSEDED = "superseded"


class Moved(models.Model):
    """What a transfer did to one state. A rebuild follows these, and does not choose again."""

    pk = models.CompositePrimaryKey("transfer_id", "state_id")
    transfer = models.ForeignKey(Transfer, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    state_id = models.UUIDField()
    move = models.TextField(choices=Move)
    key = models.UUIDField(null=True, help_text="The legal key that a renamed SFT came by, if it is another.")
    # Of a pool that was superseded, this is the one that starts again in its place.
    pool = models.UUIDField(null=True, help_text="That was chosen to cover the SFT.")
    statements = models.TextField(help_text="Their ids, with spaces between them: one for each report replaced.")

    class Meta:
        triggers = append_only()
        indexes = [models.Index(fields=["key"], condition=Q(key__isnull=False), name="moved_key")]

    def __str__(self) -> str:
        return str(self.state_id)


class Statement(models.Model):
    """Stands behind a state's parts as a report does, but nobody reported it here, so no list or count has it.

    It is a whole state that arrived, or a report reworded for a new LEI. `report_ids.statement_id` gives its id.
    """

    id = models.BigIntegerField(primary_key=True)
    content = models.TextField()
    findings = models.JSONField(null=True, help_text="Its warnings.")
    # These are of a state that arrived.
    subject = models.TextField()
    action = models.TextField(help_text="The last that the state had had.")
    other_counterparty = models.TextField()

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.id)
