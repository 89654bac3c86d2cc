"""Notices when later reports change what is covered of a past day, so that its stored figures are made again.

A mandate covers an SFT's whole life. So new collateral in dollars brings its past into a mandate for dollars, and a
correction can take it out. A **look** adds up a hash of each covered state, for each day on which it can matter.
"""

from datetime import date, timedelta
from typing import NamedTuple

from portal.entities.gate import Viewer
from portal.jobs import runner
from portal.jobs.kinds import Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from publication.models import Look
from publication.models.quality import EVERY_SFT, coverage_of
from submissions.reading import overseers, system

_GOOD_FOR = timedelta(minutes=15)  # in a large repository, while reports keep coming
_REACH = timedelta(days=450)  # beyond a year's trend. The sum of an older day drifts, and so has it made again.


class Latest(NamedTuple):
    look: Look | None
    is_awaited: bool = False  # a worker has been asked for a new one


def present(viewer: Viewer) -> Look:
    """After any event it reads every recent state again. Take it before the figures that it stands for."""
    coverage = coverage_of(viewer)
    event = system.last_event()
    if look := Look.objects.filter(coverage=coverage, event=event).first():
        return look
    look = Look(coverage=coverage, authorities=_authorities_of(viewer), event=event, taken_at=clock.now())
    since = clock.today() - _REACH
    if coverage == EVERY_SFT:  # of which a firm reads its own rows
        look.states = _by_text(overseers.hashes_of_who_answers(since))
    else:
        look.states = _by_text(overseers.hashes_of_states(viewer, since))
        look.reports = _by_text(overseers.hashes_of_unapplied_reports(viewer, since))
    fields = ["event", "taken_at", "states", "reports"]
    Look.objects.bulk_create([look], update_conflicts=True, unique_fields=["coverage"], update_fields=fields)
    return look


def _authorities_of(viewer: Viewer) -> list[str]:
    return [] if coverage_of(viewer) == EVERY_SFT else list(viewer.leis)


def _by_text(hashes: dict[date, int]) -> dict[str, int]:
    return {day.isoformat(): value for day, value in hashes.items()}


def latest(viewer: Viewer) -> Latest:
    """With no wait. There is one for as long as there are figures that were made after one."""
    look = Look.objects.filter(coverage=coverage_of(viewer)).first()
    if not look or viewer.moment - look.taken_at < _GOOD_FOR or look.event == system.last_event():
        return Latest(look)
    job = Looking().plan(viewer.moment.date(), subject=look.coverage)
    if job.finished_at:
        job.reopen()
    runner.wake()
    return Latest(look, is_awaited=True)


class Looking(JobKind[Job, None]):
    """A look that a page has asked for."""

    name = "look"
    rank = 140
    is_large = True
    finish = Finish.AFTERWARDS
    gives_up = True

    def do(self, job: Job, progress: Progress) -> None:
        for look in Look.objects.filter(coverage=job.subject):
            viewer = Viewer(look.authorities, clock.now(), is_operator=not look.authorities)
            if coverage_of(viewer) == look.coverage:  # or else its mandate has changed since
                present(viewer)


def forget_all() -> None:
    """After a repair of the states."""
    Look.objects.all().delete()
