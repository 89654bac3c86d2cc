"""Which file is answered when.

One sender's files apply in the order received. A file waits for another sender's only as `turns` says.
"""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from django.db.models import Min, Q, QuerySet

from portal.db.statements import compiled_once
from portal.jobs import registry, runner
from portal.jobs.attempts import NotNow
from portal.jobs.kinds import Chore, Duty, Finish, JobKind, Progress
from portal.jobs.models import Job
from submissions.log.models import Submission

from .receiving import FEEDBACK, FEEDBACK_WITHIN, answer, discard, refuse_as_not_processed
from .turns import Behind, BehindATransfer, waiting

DRY_RUN_KEPT = timedelta(hours=1)
TINY_FILE = 16 * 1024  # a few reports, such as a form sends


class Feedback(JobKind[Submission, None]):
    name = FEEDBACK
    duty = Duty("Feedback on a file", "60 minutes from receipt", "2019/358, Article 1(4)", page="file")
    rank = 10
    finish = Finish.BY_THE_KIND
    gives_up = True
    may_overtake = True  # and by its rank it then goes before whatever else is pressing

    def due(self, now: datetime) -> list[Submission]:
        """Each sender's oldest file, and its dry runs that came before that. The tiny ones come first."""
        oldest = dict(waiting().values_list("sender").annotate(Min("pk")))
        is_oldest_or_dry_run = Q(pk__in=oldest.values()) | Q(is_dry_run=True)
        ready = Submission.objects.as_system().filter(is_oldest_or_dry_run, job__in=self.ready())
        files = [file for file in ready.select_related("job") if file.pk <= oldest.get(file.sender, file.pk)]
        return sorted(files, key=lambda file: (not _is_tiny(file), file.pk))

    def is_pressing(self, submission: Submission, now: datetime) -> bool:
        """In the second half of its hour. Files that are late already must not make every other duty late too."""
        deadline = submission.job.deadline
        return deadline is not None and deadline - FEEDBACK_WITHIN / 2 <= now < deadline

    def job_of(self, submission: Submission) -> Job:
        return submission.job

    def needs_room(self, submission: Submission) -> bool:
        return submission.is_large

    def do(self, submission: Submission, progress: Progress) -> None:
        # The worker for small files does not stand waiting behind a large one.
        answer(submission, progress, may_wait=submission.is_large)

    def give_up(self, submission: Submission) -> None:
        refuse_as_not_processed(submission)


class _AwaitedFeedback(Feedback):
    """Someone waits for this very file, so it waits for whatever lock it needs."""

    def do(self, submission: Submission, progress: Progress) -> None:
        answer(submission, progress, may_wait=True)


def _is_tiny(file: Submission) -> bool:
    return not file.is_large and file.size < TINY_FILE


def _unwatched(share: float) -> None:
    pass


@compiled_once
def _senders_files_before(sender: str, file_id: int) -> QuerySet[Submission]:
    return waiting().filter(sender=sender, pk__lt=file_id).select_related("job").order_by("pk")


def answer_now(submission: Submission, progress: Progress = _unwatched) -> None:
    """What the command line does: answers the file in this process, after any that must come first."""
    for earlier in _senders_files_before(submission.sender, submission.pk):
        _answer_in_turn(earlier, _unwatched)
    _answer_in_turn(submission, progress)


def answer_if_free(small_file: Submission) -> None:
    """What a page does: answers the file in this process, unless it would have to wait. Then a worker will."""
    if not waiting().filter(sender=small_file.sender, pk__lt=small_file.pk).exists():
        with suppress(NotNow):
            runner.do_now(Feedback(), small_file, _unwatched)


def _answer_in_turn(submission: Submission, progress: Progress) -> None:
    while True:
        try:
            runner.do_now(_AwaitedFeedback(), submission, progress)
            return
        except Behind as behind:
            answer_now(behind.earlier)
        except BehindATransfer:
            list(registry.kind_for("transfers").run_command())


@compiled_once
def _dry_runs_answered_before(moment: datetime) -> QuerySet[Submission]:
    return Submission.objects.as_system().filter(is_dry_run=True, outcome__answered_at__lt=moment)


class OldDryRuns(Chore[list[Submission], None]):
    """Discards them, all at once."""

    name = "old-dry-runs"
    rank = 20

    def candidates(self, now: datetime) -> Iterable[list[Submission]]:
        old = _dry_runs_answered_before(now - DRY_RUN_KEPT)
        return [old] if old else []

    def do(self, dry_runs: list[Submission]) -> None:
        for dry_run in dry_runs:
            discard(dry_run)
