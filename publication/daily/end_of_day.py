"""Makes the final end-of-day files, one working day after another."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import as_completed
from datetime import date, datetime, timedelta
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from portal.db import file_store
from portal.entities.gate import Viewer
from portal.entities.models import FIRMS, Organisation
from portal.jobs import runner
from portal.jobs.kinds import Duty, Finish, JobKind, Progress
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

DUE_AFTER_MIDNIGHT = timedelta(hours=6)
MANY_STATES = 10_000  # below this, starting more processes costs more than it saves


class EndOfDay(JobKind[Job, None]):
    """A day that fails does not hold up the later ones."""

    name = "end-of-day"
    duty = Duty("Final end-of-day files", "06:00 after each working day", "2019/358, Article 3")
    rank = 40
    is_large = True
    finish = Finish.AFTERWARDS

    def due(self, now: datetime) -> Iterable[Job]:
        """Every finished working day since the first file has a job, however long the repository was stopped."""
        last_planned = self.jobs().last_day() or _day_before_the_first_file()
        if not last_planned:
            return []
        day = next_working_day(last_planned)
        while day < now.date():
            plan_day(day)
            day = next_working_day(day)
        return self.unfinished()

    def obstacle(self, job: Job) -> str | None:
        if is_day_answered(job.business_date):
            return None
        return _cannot_be_run(job, because="a file of that day has no verdict yet. `run due` answers it")

    def failed_too_often(self, job: Job) -> str:
        return _cannot_be_run(job, because=f"it has failed {job.attempts} times ({job.error})")

    def do(self, job: Job, progress: Progress) -> None:
        _make_files(job.business_date, progress, is_retry=job.attempts > 0)

    def run_command(self) -> Iterator[str]:
        for tried in runner.do_all_now(self):
            yield tried.obstacle or f"Made the end-of-day files of {tried.job.business_date}."
        if not self.due(clock.now()):
            latest = previous_working_day(clock.today())
            yield f"Nothing is left to do up to {latest}, the latest finished working day."


def plan_day(day: date) -> None:
    """Final files start with the first day that is planned."""
    EndOfDay().plan(day, deadline=end_of(day) + DUE_AFTER_MIDNIGHT)


def _day_before_the_first_file() -> date | None:
    first_receipt = system.first_receipt()
    return first_receipt.date() - DAY if first_receipt else None


def _cannot_be_run(job: Job, *, because: str) -> str:
    return f"The end of {job.business_date} cannot be run now, because {because}."


class _Wanted(NamedTuple):
    lei: str
    kind: str


class _Draft(NamedTuple):
    lei: str
    kind: str
    path: Path


def _make_files(day: date, progress: Progress, *, is_retry: bool) -> None:
    """A file that an earlier attempt has made stays as it is. One that fails does not hold up the others."""
    wanted = _not_yet_made(day)
    stored = count(1)

    def store(take_draft: Callable[[], _Draft]) -> None:
        _store(take_draft(), day)
        progress(next(stored) / len(wanted))

    # A process that dies takes its whole pool's work with it, so on a retry each firm has a pool of its own.
    lots = _by_firm(wanted) if is_retry else [wanted]
    with tempfile.TemporaryDirectory(prefix="sftr-") as folder:
        drafts = chain.from_iterable(_drafting(lot, day, Path(folder)) for lot in lots if lot)
        runner.for_each(drafts, store)


def _not_yet_made(day: date) -> list[_Wanted]:
    firms = Organisation.objects.filter(is_active=True, kind__in=FIRMS).values_list("lei", flat=True)
    made = set(DailyFile.objects.as_system().filter(day=day, is_withdrawn=False).values_list("recipient", "kind"))
    return [_Wanted(lei, kind) for kind in FINAL_KINDS for lei in firms if (lei, kind) not in made]


def _by_firm(wanted: list[_Wanted]) -> list[list[_Wanted]]:
    lots: dict[str, list[_Wanted]] = {}
    for file in wanted:
        lots.setdefault(file.lei, []).append(file)
    return list(lots.values())


def _drafting(wanted: list[_Wanted], day: date, folder: Path) -> Iterator[Callable[[], _Draft]]:
    """Each gives its draft when it is called, or raises why it has none."""
    last_moment = end_of(day) - timedelta(microseconds=1)  # a delegate gets the files of its last day
    viewers = {file.lei: Viewer([file.lei], last_moment) for file in wanted}
    drafters = [partial(_draft, viewers[file.lei], file.kind, day, folder) for file in wanted]
    if not system.states().order_by()[MANY_STATES:].exists():
        yield from drafters
        return
    with readers.pool() as pool:
        for future in as_completed(map(pool.submit, drafters)):
            yield future.result


def _draft(viewer: Viewer, kind: str, day: date, folder: Path) -> _Draft:
    (lei,) = viewer.leis
    path = folder / f"{lei}-{kind}"
    with path.open("wb") as file:
        file.writelines(in_blocks(export(kind, lei, day, "xml", viewer)))
    return _Draft(lei, kind, path)


def _store(draft: _Draft, day: date) -> None:
    with draft.path.open("rb") as file:
        sha256, size = file_store.fingerprint(file)
        stored_as = file_store.keep(file, "end-of-day", sha256)
    draft.path.unlink()
    DailyFile.objects.as_system().create(
        recipient=draft.lei,
        day=day,
        kind=draft.kind,
        sha256=sha256,
        size=size,
        stored_as=stored_as,
        made_at=clock.now(),
    )
