"""Answers each run of a query, within the mandate as it is at that moment."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import chain, islice

from django.db import transaction

from portal.entities.gate import Viewer
from portal.jobs import runner
from portal.jobs.attempts import MOST_ATTEMPTS, attempt
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import is_working_day
from publication.authorities.deliveries import deliver
from publication.daily.exports import KINDS, REPORTS, STATES, export
from publication.models import QueryRun
from submissions.intake.queue import is_day_answered

from .receiving import asked_in, plan_recurring
from .selecting import Selection
from .terms import SFTS

IN_ONE_PART = 100_000  # records; a part is sealed in memory


def answer_next_query() -> bool:
    """What a worker does."""
    plan_recurring(clock.today())
    waiting = QueryRun.objects.filter(job__in=Job.objects.ready().filter(attempts__lt=MOST_ATTEMPTS))
    return runner.do_one(waiting.select_related("job", "query").order_by("job__deadline", "pk"), _answer)


def _answer(run: QueryRun) -> bool:
    if run.day < clock.today() and not is_day_answered(run.day):
        return False
    with runner.room_for_large_work() as has_room, runner.claimed(run.job) as is_ours:
        if has_room and is_ours:
            with attempt(run.job), transaction.atomic():
                viewer = Viewer([run.query.authority], clock.now())
                for ending, texts in _files(run, viewer):
                    deliver(viewer, f"answer-{run.query.uuid}-{run.job.business_date}{ending}", texts, run)
                runner.finish(run.job)
        return has_room and is_ours


def _files(run: QueryRun, viewer: Viewer) -> Iterator[tuple[str, Iterator[str]]]:
    asked, lei = asked_in(run.query), run.query.authority
    report, extension = asked["report"], asked["format"]
    if report != SFTS:
        since = (run.day - run.after).days if run.after and KINDS[report].is_of_one_day else 0
        days = [day for back in reversed(range(since)) if is_working_day(day := run.day - timedelta(back))]
        for day in days if since else [run.day]:
            yield f"-{report}-of-{day}.{extension}", export(report, lei, day, extension, viewer)
        return
    items, layout = Selection(viewer, asked, run.day, run.after).items(), REPORTS if asked["history"] else STATES
    part, first = 1, list(islice(items, 1))
    while first or part == 1:
        within = chain(first, islice(items, IN_ONE_PART - 1))
        yield (
            f"-{part}.{extension}",
            layout.written(extension, within, {"query": run.query.uuid, "date": run.day, "part": part}),
        )
        part, first = part + 1, list(islice(items, 1))
