"""Answers each run of a query, within the mandate as it is at that moment."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import chain, count, islice
from typing import Any, NamedTuple

from portal.entities.gate import Viewer
from portal.jobs.attempts import NotNow
from portal.jobs.kinds import Duty, JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import DAY, is_working_day
from publication.authorities.deliveries import deliver
from publication.daily.exports import KINDS, REPORTS, STATES, export
from publication.models import QueryRun
from submissions.intake.turns import is_day_answered
from submissions.log.removals import mark_in_a_name

from .counting import why_empty
from .receiving import ANSWER, plan_recurring
from .selecting import Selection
from .terms import SFTS, asked_in

IN_ONE_PART = 100_000  # records
_NOTHING_NEW = "Some SFTs match, but no such report of theirs has come since the run before."


class Answers(JobKind[QueryRun, None]):
    name = ANSWER
    duty = Duty(
        "Answer to a query",
        "Noon the next day; three working days for older SFTs",
        "2019/357, Article 5(4)",
        page="query-job",
    )
    rank = 70
    is_large = True
    may_overtake = True

    def due(self, now: datetime) -> Iterable[QueryRun]:
        plan_recurring(now.date())
        if not self.has_unfinished():
            return []
        waiting = QueryRun.objects.filter(job__in=self.ready())
        return waiting.select_related("job", "query").order_by("job__deadline", "pk")

    def job_of(self, run: QueryRun) -> Job:
        return run.job

    def obstacle(self, run: QueryRun) -> str | None:
        if run.day < clock.today() and not is_day_answered(run.day):
            return f"A file of {run.day} has no verdict yet."
        return None

    def do(self, run: QueryRun, progress: Progress) -> None:
        viewer = Viewer([run.query.authority], clock.now())
        asked = asked_in(run.terms, run.day)
        files = _parts(run, asked, viewer) if asked["report"] == SFTS else _daily_reports(run, asked, viewer)
        for file in files:
            deliver(viewer, f"answer-{run.job.subject}-{file.name}", file.texts, run)


class _File(NamedTuple):
    name: str  # within the answer
    texts: Iterator[str]


def _daily_reports(run: QueryRun, asked: dict[str, Any], viewer: Viewer) -> Iterator[_File]:
    report = asked["report"]
    extension = asked["format"]
    for day in _days_of(run, report):
        yield _File(f"{report}-of-{day}.{extension}", export(report, run.query.authority, day, extension, viewer))


def _days_of(run: QueryRun, report: str) -> list[date]:
    """A report of one day's events is given for each working day since the last run."""
    if not run.after or run.after == run.day or not KINDS[report].is_of_one_day:
        return [run.day]
    days = (run.after + later * DAY for later in range(1, (run.day - run.after).days + 1))
    return [day for day in days if is_working_day(day)]


def _parts(run: QueryRun, asked: dict[str, Any], viewer: Viewer) -> Iterator[_File]:
    """There is a first part even if nothing matches. Each must be read to its end before the next is asked for."""
    extension = asked["format"]
    layout = REPORTS if asked["history"] else STATES
    selection = Selection(viewer, asked, run.day, run.after)
    run.incomplete_before = selection.incomplete_before()
    items = selection.items()
    for part in count(1):
        first = list(islice(items, 1))
        if part > 1 and not first:
            break
        if not first:
            run.why_empty = why_empty(viewer, run.terms, run.day) or _NOTHING_NEW
        within = chain(first, islice(items, IN_ONE_PART - 1))
        about = {"query": run.query.uuid, "date": run.day, "part": part}
        if run.incomplete_before:
            about["incomplete_before"] = run.incomplete_before
        texts = layout.written(extension, within, about)
        if run.incomplete_before and extension == "xml":  # the messages have no element for it
            texts = chain(texts, [f"<!-- {run.what_is_missing} -->\n"])
        yield _File(f"{part}{mark_in_a_name(run.incomplete_before)}.{extension}", texts)
    if selection.incomplete_before() != run.incomplete_before:
        raise NotNow  # a removal has begun meanwhile, so the answer is made again
    run.save(update_fields=["why_empty", "incomplete_before"])
