"""What a sandbox's users have asked of its test bed. In a real repository these tables stay empty."""

from typing import ClassVar, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models

from portal.entities.gate import Closed
from portal.jobs.models import Job


class ClockMove(models.Model):
    job = models.OneToOneField(Job, models.CASCADE, related_name="+")
    start = models.DateTimeField()
    target = models.DateTimeField()
    made = models.JSONField(default=dict, help_text="By kind of job, the days for which it was done on the way.")
    undone = models.JSONField(default=dict, help_text="The same, of the jobs that were due and could not be done.")
    has_failed = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"From {self.start} to {self.target}"


class Simulation(models.Model):
    """How the other counterparty of one SFT is played."""

    state_id = models.UUIDField(unique=True)
    uti = models.TextField()
    their_uti = models.TextField()
    fields = ArrayField(models.TextField(), help_text="Those that are to break, where the SFT or its pool has them.")
    is_silent = models.BooleanField()
    days_late = models.PositiveSmallIntegerField()
    broken = ArrayField(models.TextField(), default=list, help_text="The fields that do break.")
    notes = ArrayField(models.TextField(), default=list, help_text="Why something is not as it was asked for.")
    due_on = models.DateField(null=True, help_text="When a change that is being held back will be sent.")
    report = models.BigIntegerField(default=0, help_text="The firm's last report on the SFT that has been followed.")
    pool_report = models.BigIntegerField(default=0, help_text="The same, on its pool.")

    objects: ClassVar[Closed[Self]] = Closed()

    def __str__(self) -> str:
        return self.uti

    @property
    def is_new(self) -> bool:
        """Nothing has been sent since it was asked for."""
        return self.report == 0
