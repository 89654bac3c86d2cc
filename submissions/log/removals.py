"""What the log keeps of a removal of old records: that it happened, and counts with which it still adds up."""

from datetime import date

from django.db import models
from django.db.models import Max, QuerySet

from portal.db.append_only import append_only

from .models import Submission

YEARS_KEPT = 10  # SFTR Article 5(2), with EMIR Article 80(3)


class Removal(models.Model):
    """It is recorded before anything goes. From then on no figure is given for a day before `before`."""

    before = models.DateField()
    made_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Removal of what is from before {self.before}"


class Loss(models.TextChoices):
    """Each label says what the `source` is the id of."""

    ACCEPTED = "accepted", "The file of these records"
    REJECTED = "rejected", "The file of these rejected records"
    FILE = "file", "A file that has gone whole, and left only its event"
    COVERED = "covered", "The report of the pool that took these SFTs over"
    HANDED_OVER = "handed-over", "The hand-over of these states"
    MOVED = "moved", "The transfer of these states"
    STATEMENTS = "statements", "The transfer of these statements"


class Removed(models.Model):
    """How many rows of one kind an event has lost. `verify` adds them to those that it finds."""

    pk = models.CompositePrimaryKey("kind", "source")
    kind = models.TextField(choices=Loss)
    source = models.BigIntegerField()
    count = models.BigIntegerField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.count} {self.kind} of {self.source}"


def first_day_kept() -> date | None:
    """None if nothing has ever been removed."""
    day: date | None = Removal.objects.aggregate(day=Max("before"))["day"]
    return day


def removed_before(day: date, today: date) -> date | None:
    """The first day kept, if `day` is an earlier one. Of a day in the last years it is known without a query."""
    first_day = first_day_kept() if day.year <= today.year - YEARS_KEPT else None
    return first_day if first_day and day < first_day else None


def incomplete_before(*starts: date | None) -> date | None:
    """The first day kept, if a search of SFTs might have found removed ones.

    Each of `starts` is a day on or after which every SFT that it finds was agreed, reported on or still running.
    """
    first_day = first_day_kept()
    return None if first_day and any(start and start >= first_day for start in starts) else first_day


def what_is_missing(first_day: date | None) -> str:
    """What `incomplete_before` gave, for people."""
    if not first_day:
        return ""
    return f"What ended before {first_day} may be missing here. Old records have been removed, ten years having passed."


def mark_in_a_name(first_day: date | None) -> str:
    """The same for the name of a file, since a CSV has no other place for it."""
    return f"-incomplete-before-{first_day}" if first_day else ""


def has_lost_reports(file: Submission, today: date) -> bool:
    """Such a file is kept for the sake of its other reports."""
    is_old = removed_before(file.received_at.date(), today) is not None
    return is_old and losses(Loss.ACCEPTED, Loss.REJECTED).filter(source=file.pk).exists()


def losses(*kinds: Loss) -> QuerySet[Removed]:
    return Removed.objects.filter(kind__in=kinds)


def lost_by_source(kind: Loss) -> dict[int, int]:
    return dict(losses(kind).values_list("source", "count"))
