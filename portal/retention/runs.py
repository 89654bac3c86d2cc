"""The command, the page and the API all ask here: first for a dry run, and then for the removal that it showed."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from uuid import uuid4

from django.db import transaction

from portal.db import locks
from portal.jobs.kinds import ERRANDS, Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from submissions.log.removals import Removal

from . import removing
from .models import Run
from .period import expect_old_enough, first_day_to_keep, true_today


class CannotConfirm(Exception):
    pass


class Runs(JobKind[Run, None]):
    name = "retention"
    is_a_queue = True
    cluster = ERRANDS  # it may take hours, for which no file must wait
    finish = Finish.AFTERWARDS
    lock = locks.Kind.REMOVAL
    most_attempts = None  # each goes on from where the last was cut off
    longest_rest = timedelta(hours=1)

    def due(self, now: datetime) -> Iterable[Run]:
        return Run.objects.filter(job__in=self.unfinished()).select_related("job").order_by("pk")

    def job_of(self, run: Run) -> Job:
        return run.job

    def do(self, run: Run, progress: Progress) -> None:
        work = removing.survey if run.is_dry_run else removing.remove
        work(run, progress)


def _new_run(before: date, who: str, **of_a_removal: Run | Removal) -> Run:
    uuid = uuid4()
    job = Runs().plan(clock.today(), subject=str(uuid))
    return Run.objects.create(uuid=uuid, before=before, asked_by=who, asked_at=clock.now(), job=job, **of_a_removal)


@transaction.atomic
def ask_for_a_dry_run(before: date | None, who: str) -> Run:
    """By default, of all that may go. Raises TooRecent."""
    return _new_run(first_day_to_keep(before, true_today()), who)


@transaction.atomic
def confirm(dry_run: Run, who: str) -> Run:
    """Gives the removal, which is the same however often that dry run is confirmed. Raises TooRecent too."""
    dry_run = Run.objects.select_for_update().get(pk=dry_run.pk)
    if not dry_run.is_dry_run:
        return dry_run
    if earlier := Run.objects.filter(dry_run=dry_run).first():
        return earlier
    if dry_run.status != "done":
        raise CannotConfirm("The dry run has not finished. Read what it finds first.")
    if not dry_run.going:
        raise CannotConfirm("That dry run found nothing to remove.")
    expect_old_enough(dry_run.before, true_today())
    removal = Removal.objects.create(before=dry_run.before, made_at=clock.now())
    return _new_run(dry_run.before, who, dry_run=dry_run, removal=removal)
