"""What authorities ask for, and what they are given."""

import uuid
from datetime import date

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from portal.db.append_only import append_only
from portal.db.file_store import StoredName
from portal.entities.gate import Closed, Viewer
from portal.jobs.models import Job
from submissions.log import removals


class AccessRequest(models.Model):
    """Article 4(2) of 2019/357: the form, as it was sent."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    entries = models.JSONField()
    received_at = models.DateTimeField()
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.entries["name"])


class AccessDecision(models.Model):
    request = models.OneToOneField(AccessRequest, models.PROTECT, primary_key=True, related_name="decision")
    is_granted = models.BooleanField()
    rows = ArrayField(models.TextField(), help_text="The mandate rows that it gave, in words.")
    note = models.TextField()
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, db_index=False, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return "Granted" if self.is_granted else "Refused"


class Queries(Closed["Query"]):
    def visible_to(self, viewer: Viewer) -> models.QuerySet["Query"]:
        return self.as_system() if viewer.is_operator else self.as_system().filter(authority__in=viewer.leis)


class Query(models.Model):
    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    authority = models.TextField(db_index=True)
    asked_by = models.TextField()
    channel = models.CharField(max_length=20)
    received_at = models.DateTimeField()
    title = models.TextField()
    stored_as = StoredName(blank=True, help_text="The file, if it came as one.")
    terms = models.JSONField(help_text="As `QueryForm` takes them.")
    faults = ArrayField(models.TextField(), help_text="Why it was rejected, if it was.")
    runs_until = models.DateField(null=True, help_text="The last day of a recurring one.")
    planned_through = models.DateField()
    repeats_since = models.DateField(null=True, help_text="If it was made recurring after it was sent.")
    is_paused = models.BooleanField(default=False, db_default=False)

    objects = Queries()

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("query", args=[self.uuid])

    @property
    def first_day(self) -> date:
        """Of its schedule."""
        return self.repeats_since or self.received_at.date()

    def recurs_after(self, day: date) -> bool:
        return self.runs_until is not None and self.runs_until > day

    def count_deliveries(self) -> int:
        """Also those that its authority may no longer fetch."""
        return Delivery.objects.as_system().filter(run__query=self).count()


class QueryRun(models.Model):
    query = models.ForeignKey(Query, models.PROTECT, related_name="runs")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    day = models.DateField(help_text="The data is as at its end, or so far.")
    after = models.DateField(null=True, help_text="A later run of a recurring query has only the reports since.")
    terms = models.JSONField(default=dict, help_text="The query's, when this run was planned.")
    cause = models.TextField(db_default="", help_text="Who sent or changed the query, or had it run again.")
    why_empty = models.TextField(db_default="", help_text="If its answer is.")
    incomplete_before = models.DateField(null=True, help_text="If removed SFTs might have matched.")

    def __str__(self) -> str:
        return f"{self.query} on {self.day}"

    @property
    def what_is_missing(self) -> str:
        return removals.what_is_missing(self.incomplete_before)


class Deliveries(Closed["Delivery"]):
    def visible_to(self, viewer: Viewer) -> models.QuerySet["Delivery"]:
        """One that was made under a mandate row that has since gone, or been narrowed, is withheld."""
        if viewer.is_operator:
            return self.as_system()
        received = self.as_system().filter(recipient__in=viewer.leis)
        made_under: set[str] = set()
        for scopes in received.values_list("scopes", flat=True).distinct():
            made_under.update(scopes)
        still_mandated = [scope for scope in made_under if any(row.includes(scope) for row in viewer.mandates)]
        return received.filter(scopes__contained_by=still_mandated)


class Delivery(models.Model):
    """A file for an authority, plain and sealed."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    recipient = models.TextField()
    run = models.ForeignKey(
        QueryRun, models.PROTECT, null=True, related_name="deliveries", help_text="None for positions."
    )
    name = models.TextField()
    scopes = ArrayField(models.TextField(), help_text="Of the mandate rows that it was made under.")
    made_at = models.DateTimeField()
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField()
    stored_as = StoredName()
    is_encrypted = models.BooleanField()
    sealed_size = models.BigIntegerField()
    sealed_as = StoredName()

    objects = Deliveries()

    class Meta:
        triggers = append_only()
        constraints = [models.UniqueConstraint(fields=["recipient", "name"], name="delivery_once")]

    def __str__(self) -> str:
        return self.name

    @property
    def sealed_name(self) -> str:
        return f"{self.name}.zip.{'p7m' if self.is_encrypted else 'p7s'}"
