"""The end-of-day reports that are kept."""

import uuid

from django.db import models

from portal.db.append_only import append_only
from portal.db.file_store import StoredName
from portal.entities.gate import Closed, Viewer


class DailyFiles(Closed["DailyFile"]):
    def visible_to(self, viewer: Viewer) -> models.QuerySet["DailyFile"]:
        """Its content went through the gate when it was made. From then on it is its recipient's."""
        standing = self.as_system().filter(is_withdrawn=False)
        return standing if viewer.is_operator else standing.filter(recipient__in=viewer.leis)


class DailyFile(models.Model):
    """One final end-of-day report to one organisation."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    recipient = models.TextField()
    day = models.DateField()
    kind = models.TextField()
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField(help_text="Zero where there was nothing to say and the message has no empty form.")
    stored_as = StoredName()
    made_at = models.DateTimeField()
    is_withdrawn = models.BooleanField(
        default=False, help_text="It showed what its recipient may not see. It is kept, and another takes its place."
    )

    objects = DailyFiles()

    class Meta:
        triggers = append_only()
        indexes = [models.Index(fields=["day"], name="daily_file_day")]
        constraints = [
            models.UniqueConstraint(
                fields=["recipient", "day", "kind"], condition=models.Q(is_withdrawn=False), name="daily_file_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind}-{self.recipient}-{self.day}.xml"
