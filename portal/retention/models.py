"""What the operator has asked for, and what came of it."""

from collections import Counter
from collections.abc import Mapping
from uuid import uuid4

import pghistory
from django.db import models
from django.urls import reverse

from portal.db.file_store import StoredName
from portal.jobs.models import Job
from submissions.log.removals import Removal


@pghistory.track(pghistory.InsertEvent(condition=pghistory.Q(new__removal__isnull=False)), fields=["before"])
class Run(models.Model):
    """A dry run, or the removal that follows one."""

    uuid = models.UUIDField(default=uuid4, unique=True)
    before = models.DateField("first day kept")
    asked_by = models.TextField()
    asked_at = models.DateTimeField()
    dry_run = models.OneToOneField("self", models.PROTECT, null=True, related_name="confirmation")
    removal = models.OneToOneField(Removal, models.PROTECT, null=True, related_name="+", help_text="Not of a dry run.")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    going = models.JSONField(default=dict, help_text="How many of each thing would go, or have gone so far.")
    staying = models.JSONField(default=dict, help_text="How many things stay, by the reason.")

    class Meta:
        verbose_name = "removal of old records"

    def __str__(self) -> str:
        return f"{'Dry run' if self.is_dry_run else 'Removal'} of what is from before {self.before}"

    def get_absolute_url(self) -> str:
        return reverse("retention-run", args=[self.uuid])

    @property
    def is_dry_run(self) -> bool:
        return self.removal_id is None

    @property
    def status(self) -> str:
        return "done" if self.job.finished_at else "pending"

    def count_as_gone(self, counts: Mapping[str, int]) -> None:
        """Call it in the transaction that removes them, so that the counts hold however often it is cut off."""
        self.refresh_from_db(fields=["going"])
        self.going = Counter(self.going) + Counter(counts)
        self.save(update_fields=["going"])


class Discarded(models.Model):
    """A stored file whose row has gone. It waits here until the store has deleted it."""

    name = models.TextField(primary_key=True)
    stored_as = StoredName(help_text="The same, while a backup that is under way may need it.")
    received_sha256 = models.TextField(help_text="Of the file that a firm sent, if it is that or was made from that.")

    def __str__(self) -> str:
        return self.name
