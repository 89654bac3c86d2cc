"""What was made on the removed days, or of them. No state depends on any of it."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from portal.db import locks
from portal.jobs.kinds import JobKind
from portal.jobs.models import Job, JobQuerySet
from publication.daily.end_of_day import EndOfDay
from publication.models import Calculation, CountedDay, DailyFile, Delivery, Week
from publication.positions.daily import Positions
from publication.weekly.publishing import Weekly
from reconciliation.books.models import ComparedRow, Comparison
from reconciliation.models import PeerMessage
from submissions.followup.models import Assignment, Topic
from submissions.log.transfer_requests import OPEN_STAGES, TransferRequest
from submissions.log.transfers import Moved, Transfer

from .deleting import delete, discard
from .period import start_of
from .wording import Thing

_MADE_FROM_A_DAY: tuple[type[JobKind[Job, Any]], ...] = (EndOfDay, Weekly, Positions)


def undone_jobs(before: date) -> JobQuerySet:
    """They would give wrong figures. Those that are due are planned first, or they would be planned afterwards."""
    for kind in _MADE_FROM_A_DAY:
        if kind().jobs().exists():  # if not, it will start with the first day kept
            kind().due(start_of(before))
    names = [kind.name for kind in _MADE_FROM_A_DAY]
    return Job.objects.filter(kind__in=names, finished_at=None, business_date__lt=before)


def close(before: date) -> int:
    """Nothing is published of those days from now on. Gives how many jobs that leaves undone."""
    with locks.holding(locks.Kind.PUBLICATION):
        Week.objects.filter(friday__lt=before).delete()  # which only says that a week is to be checked for corrections
        undone = undone_jobs(before)
        count = undone.count()
        undone.finish()
        return count


def made_before(before: date) -> Iterator[tuple[Thing, QuerySet[Any]]]:
    moment = start_of(before)
    yield Thing.END_OF_DAY, DailyFile.objects.as_system().filter(day__lt=before)
    yield Thing.DELIVERIES, Delivery.objects.as_system().filter(made_at__lt=moment)
    yield Thing.PEER_MESSAGES, PeerMessage.objects.filter(received_at__lt=moment)
    yield Thing.CALCULATIONS, Calculation.objects.as_system().filter(day__lt=before)
    yield Thing.CALCULATIONS, CountedDay.objects.filter(day__lt=before)


def old_comparisons(before: date) -> QuerySet[Comparison]:
    return Comparison.objects.as_system().filter(made_at__lt=start_of(before), is_pending=False)


def remove_comparison(comparison: Comparison) -> None:
    """An owner and a note on a difference outlast it, if a later comparison of that firm has the same SFT."""
    comparisons = Comparison.objects.as_system()
    rows = ComparedRow.objects.as_system()
    its_rows = rows.filter(comparison=comparison)
    notes = Assignment.objects.as_system().filter(topic=Topic.DIFFERENCE, key__in=its_rows.values("subject"))
    later = comparisons.filter(firm=comparison.firm, pk__gt=comparison.pk).order_by("pk")
    for note in notes:
        if not any(rows.filter(comparison=each, subject=note.key).exists() for each in later.iterator()):
            note.delete()
    its_rows.delete()
    comparisons.filter(previous=comparison).update(previous=None)
    delete(comparisons.filter(pk=comparison.pk))
    Job.objects.filter(pk=comparison.job_id).delete()


def spent_books(before: date, kept: QuerySet[Moved]) -> QuerySet[Transfer]:
    """The transfers with a book, of whose states none is `kept`."""
    is_needed = Exists(kept.filter(transfer=OuterRef("pk")))
    return Transfer.objects.filter(~is_needed, made_at__lt=start_of(before)).exclude(book="")


def remove_books(before: date) -> int:
    """Also the book and the UTIs of each old request that is closed, unless its states are still here."""
    spent = spent_books(before, Moved.objects.all())
    is_needed = Exists(Moved.objects.filter(transfer=OuterRef("transfer")))
    closed = TransferRequest.objects.as_system().exclude(stage__in=OPEN_STAGES)
    requests = closed.filter(~is_needed, asked_at__lt=start_of(before), day__lt=before)
    discard([*spent.values_list("book", flat=True), *requests.values_list("book", flat=True)])
    requests.update(book="", utis=[])
    return spent.update(book="")
