"""What must wait for a file that arrived earlier, because that file may hold reports of the same counterparties."""

from collections.abc import Collection

from django.db.models import QuerySet

from portal.entities.authority import authorities_of
from portal.jobs.attempts import NotNow
from submissions.log.models import Submission
from submissions.state.entries import Parties


class Behind(NotNow):
    def __init__(self, earlier: Submission) -> None:
        self.earlier = earlier


def waiting() -> QuerySet[Submission]:
    return Submission.objects.as_system().filter(job__finished_at=None, is_dry_run=False)


def one_that_may_touch(files: QuerySet[Submission], parties: Collection[Parties]) -> Submission | None:
    """What a file holds is not known until it is read, so this goes by whom its sender may report for."""
    each_day = "sender", "job__business_date"
    # A sender's last file of a day is the best to wait for. Its first may have come before a revocation.
    last, first = (files.select_related("job").order_by(*each_day, by).distinct(*each_day) for by in ("-pk", "pk"))
    for file in dict.fromkeys([*last, *first] if last else ()):
        for authority in authorities_of(file.sender, file.received_at).values():
            if any(
                authority.covers(counterparty, other, responsible)
                or authority.principal_for(counterparty, other or responsible)
                for counterparty, other, responsible in parties
            ):
                return file
    return None


def expect_no_earlier_day(submission: Submission, parties: Collection[Parties]) -> None:
    """A state's versions must run in the order of days, or the end of the earlier day could not be shown."""
    before = waiting().filter(job__business_date__lt=submission.job.business_date, pk__lt=submission.pk)
    if earlier := one_that_may_touch(before, parties):
        raise Behind(earlier)
