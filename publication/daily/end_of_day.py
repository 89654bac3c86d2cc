"""Makes the final end-of-day files, one working day after another."""

import logging
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import as_completed
from contextlib import closing, contextmanager, suppress
from datetime import date, datetime, timedelta
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from django.db import Error

from portal.db import file_store
from portal.db.bulk import execute
from portal.db.outages import is_outage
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
from submissions.intake.turns import is_day_answered
from submissions.reading import system
from submissions.reading.days import end_of

from .exports import FINAL_KINDS, export
from .sections import KINDS as SHARED_KINDS
from .sections import NotWritten, Sections

logger = logging.getLogger(__name__)

DUE_AFTER_MIDNIGHT = timedelta(hours=6)
MANY_STATES = 10_000  # below this, starting more processes costs more than it saves


class EndOfDay(JobKind[Job, None]):
    """A day that fails does not hold up the later ones."""

    name = "end-of-day"
    duty = Duty("Final end-of-day files", "06:00 after each working day", "2019/358, Article 3")
    rank = 40
    is_large = True
    may_overtake = True
    finish = Finish.AFTERWARDS

    def due(self, now: datetime) -> Iterable[Job]:
        """Every finished working day since the first file has a job, however long the repository was stopped."""
        last_planned = self.last_day_planned() or _day_before_the_first_file()
        if not last_planned:
            return []
        day = next_working_day(last_planned)
        while day < now.date():
            plan_day(day)
            day = next_working_day(day)
        return super().due(now)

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
    file: file_store.Prepared


Drafter = Callable[[], list[_Draft]]


def _make_files(day: date, progress: Progress, *, is_retry: bool) -> None:
    """A file that an earlier attempt has made stays as it is. One that fails does not hold up the others."""
    wanted = _not_yet_made(day)
    stored = count(1)

    def store(take_drafts: Drafter) -> None:
        for draft in take_drafts():
            _store(draft, day)
            progress(next(stored) / len(wanted))

    with tempfile.TemporaryDirectory(prefix="sftr-") as folder:
        drafting = _drafting_apart if is_retry else _drafting_together
        with closing(drafting(wanted, day, Path(folder))) as drafts:
            runner.for_each(drafts, store)


def _not_yet_made(day: date) -> list[_Wanted]:
    firms = Organisation.objects.filter(is_active=True, kind__in=FIRMS).values_list("lei", flat=True)
    made = set(DailyFile.objects.as_system().filter(day=day, is_withdrawn=False).values_list("recipient", "kind"))
    return [_Wanted(lei, kind) for kind in FINAL_KINDS for lei in firms if (lei, kind) not in made]


def _kinds_by_firm(wanted: Iterable[_Wanted]) -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = {}
    for file in wanted:
        kinds.setdefault(file.lei, []).append(file.kind)
    return kinds


def _viewers(wanted: list[_Wanted], day: date) -> dict[str, Viewer]:
    last_moment = end_of(day) - timedelta(microseconds=1)  # a delegate gets the files of its last day
    return {file.lei: Viewer([file.lei], last_moment) for file in wanted}


def _drafting_together(wanted: list[_Wanted], day: date, folder: Path) -> Generator[Drafter, None, None]:
    """Each gives its drafts when it is called, or raises why it has none."""
    viewers = _viewers(wanted, day)
    wanted = sorted(wanted, key=lambda file: not viewers[file.lei].clients)  # a delegate's take longest
    sections = Sections(day, folder)
    sharing = _kinds_by_firm(file for file in wanted if file.kind in SHARED_KINDS)
    lots = sections.lots() if sharing else []
    with _processes() as each_of:
        first = [partial(_write_sections, sections, lot) for lot in lots]
        first += [
            partial(_draft, viewers[lei], [kind], day, folder) for lei, kind in wanted if kind not in SHARED_KINDS
        ]
        yield from each_of(first)
        yield from each_of(partial(_draft_from, sections, viewers[lei], kinds) for lei, kinds in sharing.items())


def _drafting_apart(wanted: list[_Wanted], day: date, folder: Path) -> Generator[Drafter, None, None]:
    """A process that dies takes its whole pool's work with it, so here each firm has a pool of its own."""
    viewers = _viewers(wanted, day)
    for lei, kinds in _kinds_by_firm(wanted).items():
        with _processes() as each_of:
            yield from each_of(partial(_draft, viewers[lei], [kind], day, folder) for kind in kinds)


@contextmanager
def _processes() -> Iterator[Callable[[Iterable[Drafter]], Iterator[Drafter]]]:
    """Gives a function that runs drafters, on all cores if that is worth it, and gives each as it is ready."""
    if not system.states().order_by()[MANY_STATES:].exists():
        yield iter
        return
    with readers.pool() as pool:
        yield lambda drafters: (future.result for future in as_completed(map(pool.submit, drafters)))


@contextmanager
def _by_index() -> Iterator[None]:
    """Or PostgreSQL reads every version of every state again for each firm, to find that day's."""
    execute("SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_seqscan = off")
    try:
        yield
    finally:
        with suppress(Error):  # a lost connection has lost the settings too
            execute("RESET enable_hashjoin; RESET enable_mergejoin; RESET enable_seqscan")


@_by_index()
def _write_sections(sections: Sections, lot: list[str]) -> list[_Draft]:
    """If it fails, the files that needed it are written without it. So only those that hold the fault fail."""
    try:
        sections.write(lot)
    except Exception as error:
        if is_outage(error):
            raise
        logger.exception("A section of the end-of-day files failed")
    return []


def _draft_from(sections: Sections, viewer: Viewer, kinds: list[str]) -> list[_Draft]:
    try:
        with _by_index():
            files = sections.files_for(viewer)
            return [_drafted(viewer, kind, files[kind], sections.folder) for kind in kinds]
    except NotWritten:
        return _draft(viewer, kinds, sections.day, sections.folder)


def _draft(viewer: Viewer, kinds: list[str], day: date, folder: Path) -> list[_Draft]:
    (lei,) = viewer.leis
    return [_drafted(viewer, kind, export(kind, lei, day, "xml", viewer), folder) for kind in kinds]


def _drafted(viewer: Viewer, kind: str, texts: Iterable[str], folder: Path) -> _Draft:
    (lei,) = viewer.leis
    return _Draft(lei, kind, file_store.prepare(in_blocks(texts), folder / f"{lei}-{kind}"))


def _store(draft: _Draft, day: date) -> None:
    DailyFile.objects.as_system().create(
        recipient=draft.lei,
        day=day,
        kind=draft.kind,
        sha256=draft.file.sha256,
        size=draft.file.size,
        stored_as=file_store.keep_prepared(draft.file, "end-of-day"),
        made_at=clock.now(),
    )
    draft.file.path.unlink()
