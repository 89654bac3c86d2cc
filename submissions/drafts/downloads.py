"""A draft as a file to download. The sheet of a large one is written by a job, once someone asks for it."""

import tempfile
from datetime import date
from typing import IO, Any, cast

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from portal.jobs import runner
from portal.jobs.kinds import Finish, JobKind, Progress
from portal.jobs.models import Job

from .files import EXTENSIONS, write_as
from .lines import CannotDraft
from .models import Draft

MOST_WHILE_ONE_WAITS = 2000  # reports


class NotReady(Exception):
    """The sheet is being written."""


def opened(draft: Draft, extension: str, today: date) -> IO[bytes]:
    """Of one that has reports. Raises CannotDraft or NotReady."""
    if extension == "xml":
        return default_storage.open(draft.stored_as)
    if draft.reports <= MOST_WHILE_ONE_WAITS:
        return _written(draft, extension)
    job = WritingSheets().plan(today, subject=f"{draft.uuid}.{extension}")
    if job.finished_at and default_storage.exists(_sheet_of(job.subject)):
        return default_storage.open(_sheet_of(job.subject))
    if job.finished_at and default_storage.exists(_obstacle_of(job.subject)):
        with default_storage.open(_obstacle_of(job.subject)) as obstacle:
            raise CannotDraft(obstacle.read().decode())
    if job.finished_at:
        job.reopen()
    runner.wake()
    raise NotReady("The draft is large, and its sheet is being written. Ask for it again in a minute.")


def throw_away(draft: Draft) -> None:
    subjects = [f"{draft.uuid}.{extension}" for extension in EXTENSIONS]
    for subject in subjects:
        _delete_the_files_of(subject)
    WritingSheets().jobs().filter(subject__in=subjects).delete()


def _sheet_of(subject: str) -> str:
    return f"drafts/{subject}"


def _obstacle_of(subject: str) -> str:
    return f"drafts/{subject}.txt"


def _delete_the_files_of(subject: str) -> None:
    default_storage.delete(_sheet_of(subject))
    default_storage.delete(_obstacle_of(subject))


def _written(draft: Draft, extension: str) -> IO[bytes]:
    out = tempfile.TemporaryFile()  # noqa: SIM115  # the caller closes it
    try:
        with default_storage.open(draft.stored_as) as xml:
            write_as(extension, xml, out)
    except BaseException:
        out.close()
        raise
    out.seek(0)
    return out


class WritingSheets(JobKind[Job, None]):
    name = "draft-sheet"
    rank = 17
    is_large = True
    finish = Finish.AFTERWARDS
    gives_up = True

    def do(self, job: Job, progress: Progress) -> None:
        uuid, extension = job.subject.split(".")
        _delete_the_files_of(job.subject)  # which an earlier attempt may have left
        try:
            with _written(Draft.objects.as_system().get(uuid=uuid), extension) as sheet:
                default_storage.save(_sheet_of(job.subject), File(cast(Any, sheet)))
        except CannotDraft as obstacle:
            default_storage.save(_obstacle_of(job.subject), ContentFile(str(obstacle).encode()))

    def give_up(self, job: Job) -> None:
        _delete_the_files_of(job.subject)
        failure = "The repository failed three times to write this sheet. Take the draft as XML."
        default_storage.save(_obstacle_of(job.subject), ContentFile(failure.encode()))
