"""What must wait for a file that arrived earlier, or for a transfer, because they may concern the same firm."""

from collections.abc import Collection
from datetime import date, datetime

from django.db.models import QuerySet

from portal.db import locks
from portal.db.statements import compiled_once
from portal.entities.authority import authorities_of
from portal.jobs.attempts import NotNow
from portal.standards import clock
from submissions.log.models import Submission
from submissions.log.transfer_requests import Stage, TransferRequest
from submissions.reading.days import end_of
from submissions.state.entries import Parties


class Behind(NotNow):
    def __init__(self, earlier: Submission) -> None:
        self.earlier = earlier
        self.waits_for = earlier.job  # so that the file is not read again and again meanwhile


class BehindATransfer(NotNow):
    def __init__(self, request: TransferRequest) -> None:
        self.waits_for = request.job


def transfers_due_by(moment: datetime) -> QuerySet[TransferRequest]:
    return TransferRequest.objects.as_system().filter(stage=Stage.APPROVED, due_at__lte=moment)


def waiting() -> QuerySet[Submission]:
    return Submission.objects.as_system().filter(job__finished_at=None, is_dry_run=False)


@compiled_once
def _any_waiting_before(file_id: int) -> QuerySet[Submission, int]:
    return waiting().filter(pk__lt=file_id).order_by().values_list("pk", flat=True)[:1]


def one_that_may_touch(files: QuerySet[Submission], parties: Collection[Parties]) -> Submission | None:
    """What a file holds is not known until it is read, so this goes by whom its sender may report for."""
    for file in _first_and_last_of_each_day(files):
        for authority in authorities_of(file.sender, file.received_at).values():
            for counterparty, other, responsible in parties:
                if authority.covers(counterparty, other, responsible):
                    return file
                if authority.principal_for(counterparty, other or responsible):
                    return file
    return None


def _first_and_last_of_each_day(files: QuerySet[Submission]) -> list[Submission]:
    """A sender's last file of a day is the best to wait for. Its first may have come before a revocation."""
    sender_and_day = ("sender", "job__business_date")
    one_a_day = files.select_related("job").distinct(*sender_and_day)
    last_files = list(one_a_day.order_by(*sender_and_day, "-pk"))
    if not last_files:
        return []
    first_files = one_a_day.order_by(*sender_and_day, "pk")
    return list(dict.fromkeys([*last_files, *first_files]))


def expect_no_earlier_day(submission: Submission, parties: Collection[Parties]) -> None:
    """A state's versions must run in the order of days, or the end of the earlier day could not be shown."""
    if not _any_waiting_before(submission.pk):  # as a rule none is, and this is quicker to ask than which
        return
    before = waiting().filter(job__business_date__lt=submission.job.business_date, pk__lt=submission.pk)
    if earlier := one_that_may_touch(before, parties):
        raise Behind(earlier)


@compiled_once
def _transfers_ahead(file_id: int, moment: datetime) -> QuerySet[TransferRequest]:
    return transfers_due_by(moment).filter(last_file__lt=file_id).only("kind", "lei", "other", "job")


def expect_no_earlier_transfer(submission: Submission, parties: Collection[Parties]) -> None:
    """A file is judged by where the SFTs were, and by which LEIs they had, when it was received."""
    for request in _transfers_ahead(submission.pk, min(submission.received_at, clock.now())):
        named = {each.counterparty for each in parties}
        if request.is_a_change:
            named |= {submission.sender, *(lei for each in parties for lei in each)}
        if named & request.firms:
            raise BehindATransfer(request)


def is_day_answered(day: date) -> bool:
    """Whether every file that was received by the end of a past day has its verdict, and its transfers are done."""
    if transfers_due_by(end_of(day)).exclude(due_at=end_of(day)).exists():
        return False
    with locks.holding(locks.Kind.RECEIPT):  # waits for any that is being received
        return not waiting().filter(received_at__lt=end_of(day)).exists()
