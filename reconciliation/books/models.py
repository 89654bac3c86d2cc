"""Each comparison of a book, kept as evidence. Once it is finished, the database refuses to change it."""

from typing import ClassVar, Self
from uuid import uuid4

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal.db.append_only import append_only
from portal.db.file_store import StoredName
from portal.entities.gate import Closed
from portal.jobs.models import Job

_WAS_READ = Q(is_pending=False, failure="")
_HAS_NO_OPEN_ROW = Q(different=0, missing=0, surplus=0)
# `Comparison.status` in SQL, once it is not pending.
STATUSES = {
    "agreed": _WAS_READ & _HAS_NO_OPEN_ROW,
    "different": _WAS_READ & ~_HAS_NO_OPEN_ROW,
    "refused": Q(is_pending=False) & ~Q(failure=""),
}


class Comparison(models.Model):
    uuid = models.UUIDField(default=uuid4, unique=True)
    firm = models.TextField(db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, db_index=False, related_name="+")
    made_at = models.DateTimeField()
    day = models.DateField(help_text="With whose state it was compared.")
    file_name = models.TextField()
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField()
    stored_as = StoredName()
    map_name = models.TextField()
    map_content = models.TextField(help_text="The column map with which it was read, if any.")
    is_large = models.BooleanField()
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")

    is_pending = models.BooleanField(default=True)
    failure = models.TextField(help_text="Why the book could not be read.")
    columns = ArrayField(models.TextField(), default=list, help_text="The keys of those that were compared.")
    remarks = ArrayField(models.TextField(), default=list, help_text="On how the file was read.")
    agreed = models.PositiveIntegerField(default=0)
    different = models.PositiveIntegerField(default=0)
    missing = models.PositiveIntegerField(default=0)
    surplus = models.PositiveIntegerField(default=0)
    causes = models.JSONField(default=dict, help_text="How many rows have each tag.")
    previous = models.ForeignKey("self", models.PROTECT, null=True, db_index=False, related_name="+")
    new = models.PositiveIntegerField(default=0, help_text="Open rows that the previous one did not have like this.")
    cleared = models.PositiveIntegerField(default=0, help_text="Open rows of the previous one that are open no more.")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        triggers = append_only(unless="is_pending")

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("comparison", args=[self.uuid])

    @property
    def open(self) -> int:
        """How many rows are not agreed."""
        return self.different + self.missing + self.surplus

    @property
    def status(self) -> str:
        if self.is_pending:
            return "pending"
        if self.failure:
            return "refused"
        return "different" if self.open else "agreed"


class ComparedRow(models.Model):
    pk = models.CompositePrimaryKey("comparison_id", "number")
    comparison = models.ForeignKey(Comparison, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    number = models.IntegerField()
    subject = models.UUIDField(help_text="The same for this firm and SFT in every comparison.")
    line = models.IntegerField(null=True, help_text="In the book.")
    state_id = models.UUIDField()
    version = models.IntegerField(help_text="Of the state with which it was compared, or 0.")
    counterparty = models.TextField()
    other_counterparty = models.TextField()
    uti = models.TextField()
    result = models.TextField()
    reason = models.TextField()
    detail = models.TextField()
    differences = models.TextField()
    tags = ArrayField(models.TextField(), help_text='Each cause with its field, such as "factor-100 2.23".')
    listed = models.TextField(help_text="What the book says, if a fix may be drafted from that.")
    is_new = models.BooleanField()

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.uti}: {self.result}"
