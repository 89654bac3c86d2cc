"""The jobs of a request: its dry run, and the transfer or change itself once its day has come."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from django.db import transaction
from django.db.models import F, QuerySet

from portal.jobs import runner
from portal.jobs.attempts import NotNow
from portal.jobs.kinds import Duty, Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.jobs.progress import progress_of
from portal.standards import clock
from submissions.intake import queue, turns
from submissions.log.models import EventKind
from submissions.log.transfer_requests import Stage, TransferRequest

from . import arriving, leaving, lei_change, mail, waiting
from .recording import CalledOff
from .requests import DRY_RUN, TRANSFER
from .survey import Survey

_RUNS = {
    EventKind.TRANSFER_OUT.value: leaving.run,
    EventKind.TRANSFER_IN.value: arriving.run,
    EventKind.LEI_CHANGE.value: lei_change.run,
}
_FAILED = "The repository failed three times at it, and changed nothing. Tell its operator."


def dry_run(request: TransferRequest, progress: Progress) -> Survey:
    survey = _RUNS[request.kind](request, progress, is_dry_run=True)
    survey.waits_for_files = request.day <= clock.today() and waiting.earlier_file(request) is not None
    return survey


def _at(stage: Stage) -> QuerySet[TransferRequest]:
    return TransferRequest.objects.as_system().filter(stage=stage)


def keep_survey(request: TransferRequest, survey: Survey) -> None:
    """Unless it has been decided meanwhile."""
    still_asked = _at(Stage.ASKED).filter(pk=request.pk)
    still_asked.update(survey=survey.as_json(), surveys=F("surveys") + 1, surveyed_at=clock.now())


class DryRuns(JobKind[Job, None]):
    name = DRY_RUN
    rank = 25
    is_large = True
    finish = Finish.AFTERWARDS
    gives_up = True

    def do(self, job: Job, progress: Progress) -> None:
        if request := _at(Stage.ASKED).filter(uuid=job.subject).first():
            keep_survey(request, dry_run(request, progress))

    def give_up(self, job: Job) -> None:
        if request := _at(Stage.ASKED).filter(uuid=job.subject).first():
            keep_survey(request, Survey(obstacles=[_FAILED]))


class Transfers(JobKind[TransferRequest, None]):
    name = TRANSFER
    is_a_queue = True
    duty = Duty("Transfers and changes of LEI", "On the day that was set", "ESMA's Guidelines", page="transfer")
    rank = 5  # files wait for it
    is_large = True
    may_overtake = True
    finish = Finish.BY_THE_KIND
    gives_up = True

    def due(self, now: datetime) -> list[TransferRequest]:
        return list(_due_by(now).filter(job__in=self.ready()))

    def is_pressing(self, request: TransferRequest, now: datetime) -> bool:
        return True

    def job_of(self, request: TransferRequest) -> Job:
        assert request.job
        return request.job

    def do(self, request: TransferRequest, progress: Progress) -> None:
        waiting.expect_its_turn(request)
        with suppress(CalledOff):
            survey = _RUNS[request.kind](request, progress, is_dry_run=False)
            if not survey.is_clear:
                _end_unchanged(request, Stage.STOPPED, survey)
            elif survey.is_repeated:
                _end_unchanged(request, Stage.DONE, survey)

    def give_up(self, request: TransferRequest) -> None:
        _end_unchanged(request, Stage.STOPPED, Survey(obstacles=[_FAILED]))

    def run_command(self) -> Iterator[str]:
        due = list(_due_by(clock.now()))
        for request in due:
            request = carry_out_now(request)
            yield f"{request}: {request.get_stage_display().lower()}."
        if not due:
            yield "No transfer or change of LEI is due."


def _due_by(now: datetime) -> QuerySet[TransferRequest]:
    return _at(Stage.APPROVED).filter(due_at__lte=now).select_related("job").order_by("due_at", "pk")


@transaction.atomic
def _end_unchanged(request: TransferRequest, stage: Stage, survey: Survey) -> None:
    assert request.job
    still_approved = _at(Stage.APPROVED).filter(pk=request.pk)
    if still_approved.update(stage=stage, survey=survey.as_json(), surveyed_at=clock.now()):
        request.stage = stage
        mail.tell_of_its_stage(request)
    request.job.finish()


def carry_out_now(request: TransferRequest, progress: Progress | None = None) -> TransferRequest:
    """What a command does: carries out one that is due in this process, after all that must come first."""
    assert request.job
    while True:
        try:
            runner.do_now(Transfers(), request, progress or progress_of(request.job))
            return TransferRequest.objects.as_system().get(pk=request.pk)
        except turns.Behind as behind:
            queue.answer_now(behind.earlier)
        except waiting.BehindARequest as behind:
            carry_out_now(behind.earlier)
        except NotNow:  # a state changed under it
            continue
