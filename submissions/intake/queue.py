"""Which file is answered when.

One sender's files apply in the order received. A file waits for another sender's only as `turns` says.
"""

from contextlib import nullcontext
from datetime import date, timedelta

from django.db.models import Min, Q

from portal.db import locks
from portal.jobs import runner
from portal.jobs.attempts import forgive_outages
from portal.jobs.models import Job
from portal.standards import clock
from submissions.log.models import Submission
from submissions.reading.days import end_of

from .judging import Progress
from .receiving import answer, discard
from .turns import Behind, waiting

DRY_RUN_KEPT = timedelta(hours=1)
TINY_FILE = 16 * 1024  # a few reports, such as a form sends


def _first_in_line() -> list[Submission]:
    """Each sender's oldest file, and its dry runs that came before that. The tiny ones come first."""
    oldest = dict(waiting().values_list("sender").annotate(Min("pk")))
    ready = Submission.objects.as_system().filter(
        Q(pk__in=oldest.values()) | Q(is_dry_run=True), job__in=Job.objects.ready()
    )
    files = [each for each in ready.select_related("job") if each.pk <= oldest.get(each.sender, each.pk)]
    return sorted(files, key=lambda each: (each.is_large or each.size >= TINY_FILE, each.pk))


def _answer_if_free(submission: Submission) -> bool:
    with (
        runner.room_for_large_work() if submission.is_large else nullcontext(True) as has_room,
        runner.claimed(submission.job) if has_room else nullcontext(False) as is_ours,
    ):
        try:
            if is_ours:  # the worker for small files does not stand waiting behind a large one
                answer(submission, runner.progress_of(submission.job), may_wait=submission.is_large)
        except Behind as behind:  # noted, so that it is not read again and again meanwhile
            Job.objects.filter(pk=submission.job_id).update(waits_for=behind.earlier.job_id)
            return False
        return is_ours


def answer_next_file() -> bool:
    """What a worker does: answers the oldest file whose turn has come, if any has."""
    return runner.do_one(_first_in_line(), _answer_if_free)


def answer_now(submission: Submission, progress: Progress = lambda share: None) -> None:
    """What the command line does: answers the file in this process, after any that must come first."""
    forgive_outages()
    for ahead in waiting().filter(sender=submission.sender, pk__lt=submission.pk).select_related("job").order_by("pk"):
        _answer_in_turn(ahead, lambda share: None)
    _answer_in_turn(submission, progress)


def _answer_in_turn(submission: Submission, progress: Progress) -> None:
    while True:
        try:
            with runner.claimed(submission.job, wait=True) as is_ours:
                if is_ours:
                    answer(submission, progress)
                return
        except Behind as behind:
            answer_now(behind.earlier)


def is_day_answered(day: date) -> bool:
    """Whether every file that was received by the end of a past day has its verdict."""
    with locks.holding(locks.Kind.RECEIPT):  # waits for any that is being received
        return not waiting().filter(received_at__lt=end_of(day)).exists()


def discard_old_dry_runs() -> bool:
    old = list(
        Submission.objects.as_system().filter(is_dry_run=True, outcome__answered_at__lt=clock.now() - DRY_RUN_KEPT)
    )
    for dry_run in old:
        discard(dry_run)
    return bool(old)
