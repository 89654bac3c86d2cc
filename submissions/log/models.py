"""The log: what was received and what was said of it. It is never changed."""

import uuid
from typing import Any, ClassVar, Self

import orjson
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Collate, Left, Lower
from django.urls import reverse

from portal.db.append_only import append_only
from portal.db.file_store import StoredName
from portal.entities.gate import Closed, Gated
from portal.files.sheets.maps import ColumnMap
from portal.jobs.models import Job
from portal.standards.regimes import MESSAGES

from . import report_ids
from .effects import NOT_APPLIED, as_number
from .findings import Finding
from .verdicts import TWIN_RULE, status_of

BACK_DATED = as_number(NOT_APPLIED)
IS_APPLIED = Q(category="") & ~Q(effect=BACK_DATED)  # of a report
REPEATS_A_TRADE = Q(findings__contains=[{"rule": TWIN_RULE}])
# What the operator searches by. Each has an index.
FILE_NAME = Collate(Lower("file_name"), "C")
REJECTED_UTI = Left("uti", 52)  # which is as long as a UTI may be; a rejected one may be too long for an index
IS_REJECTED = ~Q(category="")


class EventKind(models.TextChoices):
    """`submissions/state/replay.py` says what each does to a state."""

    FILE = "file", "A file was answered"
    HAND_OVER = "hand-over", "SFTs were handed over"
    TRANSFER_OUT = "transfer-out", "A book went to another repository"
    TRANSFER_IN = "transfer-in", "A book came from another repository"
    LEI_CHANGE = "lei-change", "An LEI was changed"


class Event(models.Model):
    """One step of history."""

    number = models.BigIntegerField(primary_key=True)
    kind = models.TextField(choices=EventKind)
    source = models.BigIntegerField(help_text="The id of the file, the hand-over or the transfer.")

    class Meta:
        triggers = append_only()
        constraints = [models.UniqueConstraint(fields=["kind", "source"], name="event_once")]

    def __str__(self) -> str:
        return f"{self.number}: {self.kind} {self.source}"


class Submission(models.Model):
    """A file, as it was received."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    sender = models.TextField(db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, db_index=False, related_name="+")
    channel = models.CharField(max_length=20)
    received_at = models.DateTimeField(db_index=True)
    file_name = models.TextField()
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField()
    stored_as = StoredName()
    idempotency_key = models.TextField(blank=True)
    regime = models.TextField(help_text="Of a sheet. XML says its own.")
    is_dry_run = models.BooleanField(default=False)
    is_large = models.BooleanField(default=True, help_text="It may not take the worker that is kept for small files.")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    map_version = models.ForeignKey(
        "submissions.MapVersion", models.PROTECT, null=True, related_name="+", help_text="Chosen at receipt."
    )
    map_doubt = models.TextField(db_default="", help_text="Why none could be chosen, if several maps fitted then.")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        triggers = append_only(unless="is_dry_run")
        indexes = [
            models.Index(fields=["received_at"], condition=Q(is_dry_run=True), name="submission_dry_run"),
            models.Index(FILE_NAME, name="submission_name"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["sender", "idempotency_key"], condition=~Q(idempotency_key=""), name="submission_key_once"
            )
        ]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("file", args=[self.uuid])

    @property
    def answer(self) -> "Outcome | None":
        return getattr(self, "outcome", None)

    @property
    def true_regime(self) -> str:
        return MESSAGES[self.answer.message].regime if self.answer and self.answer.message else self.regime

    @property
    def column_map(self) -> ColumnMap | None:
        """With which it is read, whenever that is."""
        return self.map_version.column_map.as_of(self.received_at) if self.map_version else None

    @property
    def report_model(self) -> "type[LoggedReport | DryRunReport]":
        return DryRunReport if self.is_dry_run else LoggedReport


class Outcome(models.Model):
    """The answer to a file as a whole."""

    submission = models.OneToOneField(Submission, models.CASCADE, primary_key=True)
    is_dry_run = models.BooleanField()
    answered_at = models.DateTimeField()
    rule_set = models.CharField(max_length=20)
    message = models.CharField(max_length=20)
    accepted = models.PositiveIntegerField()
    rejected = models.PositiveIntegerField()
    findings = models.JSONField(help_text="Why the file was refused whole, if it was.")
    warnings = models.JSONField(default=list, db_default=[], help_text="On a sheet as a whole.")
    is_from_a_sheet = models.BooleanField()
    converted_as = StoredName(help_text="Where that sheet is stored as ISO 20022.")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        triggers = append_only(unless="is_dry_run")

    def __str__(self) -> str:
        return self.status

    @property
    def status(self) -> str:
        return status_of(self.accepted, self.rejected, refused=bool(self.findings))

    @property
    def refusals(self) -> list[Finding]:
        return list(map(Finding.from_json, self.findings))


class ReportRow(Gated):
    """One side of one record, with its verdict. Each side's row holds nothing of the other's Table 1."""

    id = models.BigIntegerField(primary_key=True)
    position = models.IntegerField()
    line = models.IntegerField(null=True)
    received_at = models.DateTimeField()
    record_id = models.TextField()
    subject = models.TextField()
    action = models.TextField()
    sft_type = models.TextField()
    agreement = models.TextField(db_default="", help_text="2.9, of a rejected report, for its feedback.")
    uti = models.TextField(db_collation="C")
    event_date = models.DateField(null=True)
    is_late = models.BooleanField(help_text="Accepted, but received after the working day that follows its event.")
    state_id = models.UUIDField(null=True, help_text="Of the state that it is about, or would have started.")
    effect = models.SmallIntegerField(null=True, help_text="The parts of the state that it replaced, if accepted.")
    pool = models.UUIDField(null=True, help_text="That was chosen to cover its SFT, unless that needed no choice.")
    taken_over = models.IntegerField(null=True, help_text="How many SFTs its pool took over, if any.")
    digest = models.BinaryField(null=True, help_text="Of its content, if it was accepted.")
    category = models.TextField(help_text="Why it was rejected. Empty if it was accepted.")
    findings = models.JSONField(null=True)
    content = models.TextField()
    tags = models.TextField(help_text="Of one that was not applied. Those of the others go into their state.")

    class Meta:
        abstract = True

    @property
    def submission_id(self) -> int:
        return report_ids.file_of(self.id)

    @property
    def side(self) -> int:
        return report_ids.side_of(self.id)

    @property
    def is_applied(self) -> bool:
        return self.effect not in (None, BACK_DATED)

    @property
    def data(self) -> dict[str, Any]:
        return orjson.loads(self.content)  # type: ignore[no-any-return]

    @property
    def all_findings(self) -> list[Finding]:
        return list(map(Finding.from_json, self.findings or ()))


class LoggedReport(ReportRow):
    """Its table is partitioned by `id`, which `partitions.py` sees to. A unique index would have to include `id`."""

    class Meta:
        triggers = append_only()
        constraints = [
            models.CheckConstraint(condition=Q(effect__isnull=False) | ~Q(category=""), name="report_has_effect")
        ]
        indexes = [
            models.Index(fields=["state_id", "digest"], name="report_key"),
            models.Index(fields=["counterparty", "id"], name="report_counterparty"),
            models.Index(fields=["id"], condition=Q(findings__isnull=False), name="report_with_findings"),
            models.Index(REJECTED_UTI, condition=IS_REJECTED, name="report_rejected_uti"),
            models.Index(fields=["state_id"], condition=REPEATS_A_TRADE, name="report_twin"),
            models.Index(fields=["counterparty", "received_at"], condition=Q(is_late=True), name="report_late"),
            models.Index(
                fields=["received_at"], condition=Q(action__in=["CORR", "EROR"], category=""), name="report_correcting"
            ),
        ]


class DryRunReport(ReportRow):
    """No part of the log: kept only until the answer has been read."""


class Covered(models.Model):
    """An SFT that a pool took over when it was reported, because it fits the SFT better than any other."""

    pk = models.CompositePrimaryKey("report", "state_id")
    report = models.BigIntegerField(help_text="The pool's.")
    state_id = models.UUIDField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.state_id)


class HandOver(models.Model):
    """A counterparty gives SFTs to another submitter: the one way round Article 1(1)(i)."""

    counterparty = models.TextField(db_index=True)
    from_submitter = models.TextField()
    to_submitter = models.TextField()
    includes_ended = models.BooleanField()
    count = models.PositiveIntegerField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, db_index=False, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        verbose_name = "hand-over"
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.count} SFTs of {self.counterparty} to {self.to_submitter}"


class HandedOver(models.Model):
    """One state that a hand-over moved. A rebuild follows these, and does not choose again."""

    pk = models.CompositePrimaryKey("hand_over_id", "state_id")
    hand_over = models.ForeignKey(HandOver, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    state_id = models.UUIDField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.state_id)
