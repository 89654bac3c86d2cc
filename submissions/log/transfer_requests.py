"""What firms have asked for, and who was told. A request changes until it is done, so it is no part of the log."""

import uuid
from datetime import date
from typing import ClassVar, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal.db.file_store import StoredName
from portal.entities.gate import Closed
from portal.jobs.models import Job

from .models import EventKind
from .transfers import TRANSFER_KINDS, Transfer


class Stage(models.TextChoices):
    ASKED = "asked", "Waits for the operator"
    APPROVED = "approved", "Approved"
    DONE = "done", "Done"
    STOPPED = "stopped", "Stopped"
    DECLINED = "declined", "Declined"
    WITHDRAWN = "withdrawn", "Withdrawn"


OPEN_STAGES = (Stage.ASKED, Stage.APPROVED, Stage.STOPPED)


class TransferRequest(models.Model):
    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    kind = models.TextField(choices=TRANSFER_KINDS)
    lei = models.TextField(help_text="The firm's; of a change, the old one.")
    other = models.TextField(help_text="The other repository's LEI, or the new one. Empty for a bare state report.")
    day = models.DateField()
    utis = ArrayField(models.TextField(), default=list, help_text="Of a change. Empty for all.")
    book = StoredName(help_text="That is to be taken in.")
    reason = models.TextField()
    asker = models.TextField(help_text="The LEI of the organisation that asked. Empty for the operator.")
    asked_by = models.TextField()
    asked_at = models.DateTimeField()

    stage = models.TextField(choices=Stage, default=Stage.ASKED)
    survey = models.JSONField(null=True, help_text="What the latest dry run found, or what was done.")
    surveys = models.PositiveIntegerField(default=0, help_text="Counts them, so that none is approved unseen.")
    surveyed_at = models.DateTimeField(null=True)
    decided_by = models.TextField()
    decided_at = models.DateTimeField(null=True)
    reply = models.TextField()
    due_at = models.DateTimeField(null=True, help_text="Once approved. Files that come from then on wait for it.")
    last_file = models.BigIntegerField(default=0, help_text="The id of the last that had come when it was approved.")
    job = models.ForeignKey(Job, models.PROTECT, null=True, db_index=False, related_name="+", help_text="Its latest.")
    transfer = models.OneToOneField(Transfer, models.PROTECT, null=True, related_name="request")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        indexes = [models.Index(fields=["due_at"], condition=Q(stage="approved"), name="transfer_due")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.lei}"

    def get_absolute_url(self) -> str:
        return reverse("transfer", args=[self.uuid])

    @property
    def is_a_change(self) -> bool:
        return self.kind == EventKind.LEI_CHANGE

    @property
    def takes_effect_on(self) -> date:
        """Later than its `day`, if that had passed when it was approved."""
        return self.due_at.date() if self.due_at else self.day

    @property
    def is_open(self) -> bool:
        return self.stage in OPEN_STAGES

    @property
    def firms(self) -> set[str]:
        return {self.lei, self.other} if self.is_a_change else {self.lei}


class TransferNotice(models.Model):
    """An organisation sees some of the states that a transfer moved, and so is told of it."""

    request = models.ForeignKey(TransferRequest, models.PROTECT, db_index=False, related_name="notices")
    recipient = models.TextField(db_index=True)
    counts = models.JSONField(help_text="Of those that it sees, by subject.")
    sft_types = ArrayField(models.TextField())

    class Meta:
        constraints = [models.UniqueConstraint(fields=["request", "recipient"], name="transfer_notice_once")]

    def __str__(self) -> str:
        return self.recipient
