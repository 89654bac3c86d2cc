"""Drafts. They are no part of the log, and are thrown away after a week."""

from typing import ClassVar, Self
from uuid import uuid4

import orjson
from django.conf import settings
from django.db import models
from django.urls import reverse

from portal.entities.gate import Closed
from portal.jobs.models import Job

from .lines import Change


class Draft(models.Model):
    """A file of reports that the repository has written for a firm, and that the firm may send."""

    uuid = models.UUIDField(default=uuid4, unique=True)
    sender = models.TextField(db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, db_index=False, related_name="+")
    made_at = models.DateTimeField()
    title = models.TextField()
    maker = models.TextField(help_text="One of `sources.MAKERS`.")
    recipe = models.JSONField(help_text="All that its maker needs.")
    is_large = models.BooleanField()
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")

    actions = models.JSONField(null=True, help_text="How many reports it has of each, once it is written.")
    left_out = models.PositiveIntegerField(default=0)
    failure = models.TextField(blank=True, help_text="Why it could not be written.")
    stored_as = models.TextField(blank=True)
    checked_as = models.UUIDField(null=True, help_text="Its dry run, which is kept for an hour.")
    sent_as = models.UUIDField(null=True, unique=True, help_text="The file that it became.")

    objects: ClassVar[Closed[Self]] = Closed()

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("draft", args=[self.uuid])

    @property
    def reports(self) -> int:
        return sum((self.actions or {}).values())

    @property
    def file_stem(self) -> str:
        return f"draft-{self.made_at:%Y%m%d-%H%M%S}"


class DraftLine(models.Model):
    """A report of a draft, or an SFT for which none could be drafted."""

    pk = models.CompositePrimaryKey("draft_id", "number")
    draft = models.ForeignKey(Draft, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    number = models.IntegerField()
    position = models.IntegerField(null=True, help_text="Of its report in the file, if it has one.")
    state_id = models.UUIDField()
    version = models.IntegerField(help_text="Of the state from which it was drafted, or 0.")
    counterparty = models.TextField()
    other_counterparty = models.TextField()
    uti = models.TextField()
    action = models.TextField()
    event_date = models.DateField(null=True)
    changes = models.TextField()
    obstacle = models.TextField()

    objects: ClassVar[Closed[Self]] = Closed()

    def __str__(self) -> str:
        return f"{self.action} {self.uti}"

    @property
    def all_changes(self) -> list[Change]:
        return list(map(Change._make, orjson.loads(self.changes)))
