from datetime import datetime

from django.db import models
from django.db.models import F, Q

from portal.standards import clock


class Installation(models.Model):
    """The one row that says what this database was made as."""

    jurisdiction = models.CharField(max_length=2)
    is_sandbox = models.BooleanField()
    moved_to = models.DateTimeField(null=True, help_text="Where a sandbox's users have stopped its clock.")
    stamp = models.CharField(max_length=64, help_text="Names the migrations that have been applied.")

    def __str__(self) -> str:
        return f"{self.jurisdiction} {'sandbox' if self.is_sandbox else 'repository'}"


def missed(now: datetime) -> Q:
    return Q(finished_at=None, deadline__lt=now) | Q(finished_at__gt=F("deadline"))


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

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "subject"], name="job_once")]
        indexes = [
            models.Index(fields=["kind"], condition=Q(finished_at=None), name="job_unfinished"),
            models.Index(fields=["kind"], condition=Q(finished_at__gt=F("deadline")), name="job_late"),
            models.Index(fields=["kind"], condition=~Q(error=""), name="job_failed"),
        ]

    def __str__(self) -> str:
        return f"{self.kind} job for {self.subject}"

    def standing(self, now: datetime) -> str:
        if self.deadline and (self.finished_at or now) > self.deadline:
            return "missed"
        return "met" if self.finished_at else "due"
