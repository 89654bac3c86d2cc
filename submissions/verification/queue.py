"""Which file is answered when.

One sender's files apply in the order received, and a day's files wait until every earlier day's have been answered.
"""

from contextlib import nullcontext, suppress
from datetime import date, timedelta

from django.core.files.storage import default_storage
from django.db.models import F, Q
from django.db.models.lookups import LessThan

from portal.operations import jobs, locks
from portal.standards import clock
from portal.standards.packing import is_packed

from ..holdings import end_of
from ..models import Submission
from .content import LARGE_FILE, Progress
from .intake import answer, discard

DRY_RUN_KEPT = timedelta(hours=1)
TINY_FILE = 16 * 1024  # a few reports, such as a form sends
_USUAL_PACKING = 40  # how many times smaller a packed file is


def _ahead_of(submission: Submission) -> Submission | None:
    before = Q(sender=submission.sender) | Q(job__business_date__lt=submission.job.business_date)
    waiting = Submission.objects.unanswered().filter(before, is_dry_run=False, pk__lt=submission.pk)
    return waiting.select_related("job").order_by("pk").first()


def _is_large(submission: Submission) -> bool:
    if not LARGE_FILE // _USUAL_PACKING < submission.size < LARGE_FILE:
        return submission.size >= LARGE_FILE
    try:
        with default_storage.open(submission.stored_as) as file:
            return is_packed(file.read(4))
    except OSError:  # let the attempt fail, and be counted
        return False


def answer_next_file() -> bool:
    """What a worker does: answers the oldest file whose turn has come, if any has. A tiny one goes first."""
    passed: set[str] = set()
    waiting = Submission.objects.unanswered().select_related("job").alias(is_tiny=LessThan(F("size"), TINY_FILE))
    for submission in waiting.order_by("-is_tiny", "pk"):
        if submission.sender in passed or _ahead_of(submission):
            continue
        is_large = _is_large(submission)
        with (
            suppress(jobs.NotNow),  # the worker for small files does not stand waiting behind a large one
            jobs.room_for_large_work() if is_large else nullcontext(True) as has_room,
            jobs.claimed(submission.job) if has_room else nullcontext(False) as is_ours,
        ):
            if is_ours:
                answer(submission, jobs.progress_of(submission.job), may_wait=is_large)
                return True
        if not submission.is_dry_run:
            passed.add(submission.sender)
    return False


def answer_now(submission: Submission, progress: Progress = lambda share: None) -> None:
    """What the command line does: answers the file in this process, after any that must come first."""
    while ahead := _ahead_of(submission):
        answer_now(ahead)
    with jobs.claimed(submission.job, wait=True) as is_ours:
        if is_ours:
            answer(submission, progress)


def is_day_answered(day: date) -> bool:
    """Whether every file that was received by the end of a past day has its verdict."""
    waiting = Submission.objects.unanswered().filter(is_dry_run=False, received_at__lt=end_of(day))
    with locks.holding(locks.Kind.RECEIPT):  # waits for any that is being received
        return not waiting.exists()


def discard_old_dry_runs() -> bool:
    old = list(Submission.objects.filter(is_dry_run=True, outcome__answered_at__lt=clock.now() - DRY_RUN_KEPT))
    for dry_run in old:
        discard(dry_run)
    return bool(old)
