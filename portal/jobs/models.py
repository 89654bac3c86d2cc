"""The table of jobs, and the mail that waits to be sent."""

from datetime import datetime, timedelta
from typing import Self

from django.db import models
from django.db.models import F, Q

from portal.db.bulk import execute
from portal.standards import clock

MAIL = "mail"  # a kind of job
LONGEST_PAUSE = timedelta(minutes=4)  # one that seems to be longer began before the clock went back


def missed(now: datetime) -> Q:
    return Q(finished_at=None, deadline__lt=now) | Q(finished_at__gt=F("deadline"))


def storable(error: str) -> str:
    return error[:500].replace("\0", "")


class JobQuerySet(models.QuerySet["Job"]):
    def ready(self) -> Self:
        """Unfinished, and neither in a pause nor behind another job."""
        now = clock.real()
        is_paused = Q(paused_until__gt=now, paused_until__lte=now + LONGEST_PAUSE)
        is_behind = Q(waits_for__isnull=False, waits_for__finished_at=None)
        return self.filter(finished_at=None).exclude(is_paused | is_behind)

    def finish(self) -> None:
        self.update(finished_at=clock.now(), progress=1)


class Job(models.Model):
    """One piece of work that must be done, and how that went. django-q2 only carries the call to do it."""

    kind = models.CharField(max_length=40)
    subject = models.CharField(max_length=80, help_text="What it is for: a file's id, or a date.")
    business_date = models.DateField()
    created_at = models.DateTimeField(default=clock.now)
    deadline = models.DateTimeField(null=True, help_text="When the law wants it done.")
    attempts = models.PositiveSmallIntegerField(default=0)
    progress = models.FloatField(default=0)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True, help_text="Why the last attempt failed.")
    is_failure_told = models.BooleanField(default=False)
    is_miss_told = models.BooleanField(default=False)
    pauses = models.PositiveIntegerField(default=0, help_text="After failures and outages. Each is longer.")
    paused_until = models.DateTimeField(null=True, help_text="In real time, whatever a sandbox's clock says.")
    waits_for = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    database_start = models.DateTimeField(null=True, help_text="Of the server on which an attempt is under way.")

    objects = JobQuerySet.as_manager()

    class Meta:
        app_label = "operations"
        constraints = [models.UniqueConstraint(fields=["kind", "subject"], name="job_once")]
        indexes = [
            models.Index(fields=["kind"], condition=Q(finished_at=None), name="job_unfinished"),
            models.Index(fields=["kind"], condition=Q(finished_at__gt=F("deadline")), name="job_late"),
            models.Index(fields=["kind"], condition=~Q(error=""), name="job_failed"),
        ]

    def __str__(self) -> str:
        return f"{self.kind} job for {self.subject}"

    @property
    def is_paused(self) -> bool:
        return self.paused_until is not None and timedelta() < self.paused_until - clock.real() <= LONGEST_PAUSE

    def standing(self, now: datetime) -> str:
        if self.deadline and (self.finished_at or now) > self.deadline:
            return "missed"
        return "met" if self.finished_at else "due"

    def finish(self) -> None:
        """Call it in the transaction that stores the job's result."""
        jobs = self._meta.db_table
        execute(f"UPDATE {jobs} SET finished_at = %s, progress = 1 WHERE id = %s", [clock.now(), self.pk])

    def reopen(self) -> None:
        self.finished_at = None
        self.attempts = 0
        self.save(update_fields=["finished_at", "attempts"])

    def alert(self, trouble: str) -> None:
        """Shows it on the Deadlines page and has it mailed to the operators, though no attempt has failed."""
        Job.objects.filter(pk=self.pk).update(error=trouble, is_failure_told=False)


class Mail(models.Model):
    """One that has not been sent yet. It goes with its job."""

    job = models.OneToOneField(Job, models.CASCADE, primary_key=True, related_name="+")
    encrypted = models.TextField(help_text="Since it may hold a link that sets a password.")

    class Meta:
        app_label = "operations"

    def __str__(self) -> str:
        return str(self.job)
