"""Makes the final end-of-day files, one working day after another."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from datetime import date, timedelta
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from django.db.models import Max

from portal.db import file_store
from portal.entities.gate import Viewer
from portal.entities.models import FIRMS, Organisation
from portal.jobs import runner
from portal.jobs.attempts import MOST_ATTEMPTS, attempt
from portal.jobs.models import Job
from portal.operations import readers
from portal.standards import clock
from portal.standards.calendar import DAY, next_working_day, previous_working_day
from portal.web.pages import in_blocks
from publication.models import DailyFile
from submissions.intake.queue import is_day_answered
from submissions.reading import system
from submissions.reading.days import end_of

from .exports import FINAL_KINDS, export

KIND = "end-of-day"
DUE_AFTER_MIDNIGHT = timedelta(hours=6)
MANY_STATES = 10_000  # below this, starting more processes costs more than it saves


def _plan(today: date) -> None:
    """Gives every finished working day since the first file its job, however long the repository was stopped."""
    last_planned = Job.objects.filter(kind=KIND).aggregate(day=Max("business_date"))["day"]
    first_file = system.first_receipt()
    day = last_planned or (first_file and first_file.date() - DAY)
    if not day:
        return
    while (day := next_working_day(day)) < today:
        plan_day(day)


def plan_day(day: date) -> None:
    """Final files start with the first day that is planned."""
    deadline = end_of(day) + DUE_AFTER_MIDNIGHT
    Job.objects.get_or_create(kind=KIND, subject=str(day), defaults={"business_date": day, "deadline": deadline})


def _unfinished() -> list[Job]:
    _plan(clock.today())
    return list(Job.objects.filter(kind=KIND, finished_at=None).order_by("business_date"))


def _obstacle(job: Job) -> str | None:
    if job.attempts >= MOST_ATTEMPTS:
        return f"it has failed {job.attempts} times ({job.error}). Retry it on the Deadlines page"
    return None if is_day_answered(job.business_date) else "a file of that day has no verdict yet. `run due` answers it"


def close_next_day() -> bool:
    """What a worker does. A day that fails does not hold up the later ones."""

    def close(job: Job) -> bool:
        if job.is_paused or _obstacle(job):
            return False
        with runner.room_for_large_work() as has_room:
            return has_room and _close(job, wait=False)

    return runner.do_one(_unfinished(), close)


def close_all_days() -> Iterator[str]:
    """What `run end-of-day` does, and says."""

    def close(job: Job) -> str:
        if obstacle := _obstacle(job):
            return f"The end of {job.business_date} cannot be run now, because {obstacle}."
        _close(job, wait=True)
        return f"Made the end-of-day files of {job.business_date}."

    yield from runner.for_each(_unfinished(), close)
    if not _unfinished():
        yield f"Nothing is left to do up to {previous_working_day(clock.today())}, the latest finished working day."


def _close(job: Job, *, wait: bool) -> bool:
    with runner.claimed(job, wait=wait) as is_ours:
        if is_ours:
            with attempt(job):
                _make_files(job.business_date, runner.progress_of(job), is_retry=job.attempts > 0)
                runner.finish(job)
        return is_ours


def _make_files(day: date, progress: Callable[[float], None], *, is_retry: bool) -> None:
    """A file that an earlier attempt has made stays as it is. One that fails does not hold up the others."""
    firms = Organisation.objects.filter(is_active=True, kind__in=FIRMS).values_list("lei", flat=True)
    made = set(DailyFile.objects.as_system().filter(day=day, is_withdrawn=False).values_list("recipient", "kind"))
    wanted = [(lei, name) for name in FINAL_KINDS for lei in firms if (lei, name) not in made]
    counter = count(1)

    def store(drafted: Callable[[], _Draft]) -> None:
        lei, name, path = drafted()
        with path.open("rb") as file:
            sha256, size = file_store.fingerprint(file)
            stored_as = file_store.keep(file, "end-of-day", sha256)
        path.unlink()
        DailyFile.objects.as_system().create(
            recipient=lei, day=day, kind=name, sha256=sha256, size=size, stored_as=stored_as, made_at=clock.now()
        )
        progress(next(counter) / len(wanted))

    # A process that dies takes its whole pool's work with it, so on a retry each firm has a pool of its own.
    lots = [[each for each in wanted if each[0] == lei] for lei in firms] if is_retry else [wanted]
    with tempfile.TemporaryDirectory(prefix="sftr-") as folder:
        runner.for_each(chain.from_iterable(_drafting(lot, day, Path(folder)) for lot in lots if lot), store)


class _Draft(NamedTuple):
    lei: str
    name: str
    path: Path


def _drafting(wanted: list[tuple[str, str]], day: date, folder: Path) -> Iterator[Callable[[], _Draft]]:
    """Each gives its draft when it is called, or raises why it has none."""
    last_moment = end_of(day) - timedelta(microseconds=1)  # a delegate gets the files of its last day
    viewers = {lei: Viewer([lei], last_moment) for lei, _ in wanted}
    drafts = [partial(_draft, viewers[lei], name, day, folder) for lei, name in wanted]
    if not system.states().order_by()[MANY_STATES:].exists():
        yield from drafts
        return
    with readers.pool() as pool:
        yield from (done.result for done in as_completed(map(pool.submit, drafts)))


def _draft(viewer: Viewer, name: str, day: date, folder: Path) -> _Draft:
    (lei,) = viewer.leis
    with (path := folder / f"{lei}-{name}").open("wb") as file:
        file.writelines(in_blocks(export(name, lei, day, "xml", viewer)))
    return _Draft(lei, name, path)
