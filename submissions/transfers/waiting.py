"""A transfer comes after the files that were received before it was due. `intake/turns.py` holds back later ones."""

from django.db.models import Q

from portal.db import locks
from portal.jobs.attempts import NotNow
from submissions.intake import turns
from submissions.log.models import Submission
from submissions.log.transfer_requests import Stage, TransferRequest
from submissions.reading import system
from submissions.state.entries import Parties


class BehindARequest(NotNow):
    def __init__(self, earlier: TransferRequest) -> None:
        self.earlier = earlier
        self.waits_for = earlier.job


def earlier_file(request: TransferRequest) -> Submission | None:
    """One with no verdict that must come first. Any firm's file may name an old LEI."""
    files = turns.waiting()
    if request.due_at:
        files = files.filter(Q(received_at__lt=request.due_at) | Q(pk__lte=request.last_file))
    with locks.holding(locks.Kind.RECEIPT):  # waits for any that is being received
        if not files.exists():
            return None
    if request.is_a_change:
        return files.select_related("job").order_by("pk").first()
    held = system.states().filter(counterparty=request.lei).values_list("other_counterparty", "responsible").distinct()
    parties = [Parties(request.lei, other, responsible) for other, responsible in [("", ""), *held]]
    return turns.one_that_may_touch(files, parties)


def expect_its_turn(request: TransferRequest) -> None:
    """Raises NotNow."""
    before = Q(due_at__lt=request.due_at) | Q(due_at=request.due_at, pk__lt=request.pk)
    for earlier in TransferRequest.objects.as_system().filter(before, stage=Stage.APPROVED).order_by("due_at", "pk"):
        if earlier.firms & request.firms:
            raise BehindARequest(earlier)
    if file := earlier_file(request):
        raise turns.Behind(file)
