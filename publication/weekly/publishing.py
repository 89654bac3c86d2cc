"""Article 7(1): the job that publishes each week once it is closed, and corrects the earlier ones."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta

from django.db import transaction
from django.db.models import Max

from portal.db import locks
from portal.jobs import runner
from portal.jobs.attempts import MOST_ATTEMPTS, attempt
from portal.jobs.models import Job
from portal.reference.lookups import lacking_rates
from portal.standards import clock
from publication.models import Decision, Week
from submissions.intake.queue import is_day_answered
from submissions.reading import system
from submissions.reading.days import end_of

from . import editions
from .population import WEEK
from .rates import NoRates, rates_for

KIND, CORRECTIONS = "weekly", "corrections"


def last_friday(today: date) -> date:
    """That of the latest finished week."""
    return today - timedelta((today.weekday() - 5) % 7 + 1)


def _job_of(friday: date) -> Job:
    usual = {"business_date": friday, "deadline": datetime.combine(friday + timedelta(4), time(12), UTC)}
    return Job.objects.get_or_create(kind=KIND, subject=str(friday), defaults=usual)[0]


def _unpublished(today: date) -> list[Job]:
    """Every finished week since the first file has a job, however long the repository was stopped."""
    planned = Job.objects.filter(kind=KIND).aggregate(day=Max("business_date"))["day"]
    first_file = system.first_receipt()
    friday = planned or last_friday(first_file.date() if first_file else today)
    while (friday := friday + WEEK) < today:
        _job_of(friday)
    return list(Job.objects.filter(kind=KIND, finished_at=None, business_date__lt=today).order_by("business_date"))


def _expect_all_rates(friday: date) -> None:
    """A day that was loaded in part will do only if no report is in a currency that it lacks."""
    day = rates_for(friday).day
    if lacking := [each for each in lacking_rates(day) if system.has_currency(each)]:
        raise NoRates(
            f"The ECB's rates of {day} are loaded without {', '.join(lacking)}."
            " Upload its historical file under Loaded files."
        )


def _obstacle(job: Job) -> str | None:
    if job.attempts >= MOST_ATTEMPTS:
        return f"It has failed {job.attempts} times ({job.error}). Retry it on the Deadlines page."
    if not is_day_answered(job.business_date):
        return "A file of that week has no verdict yet. `run due` answers it."
    try:
        _expect_all_rates(job.business_date)
    except NoRates as missing:
        Job.objects.filter(pk=job.pk).update(error=str(missing))  # which alerts the operators
        return str(missing)
    return None


def _correct(today: date) -> Iterator[str]:
    weeks = list(Week.objects.order_by("friday"))
    if not weeks:
        return
    usual = {"business_date": today, "deadline": end_of(today)}
    job, _ = Job.objects.get_or_create(kind=CORRECTIONS, subject=str(today), defaults=usual)
    Job.objects.filter(pk=job.pk).update(finished_at=None)
    with attempt(job):
        made = list(filter(None, runner.for_each(weeks, editions.correct)))
    Job.objects.filter(kind=CORRECTIONS, finished_at=None).update(finished_at=clock.now(), attempts=0)
    yield from (f"Published a correction. {each}: {' '.join(each.reasons)}" for each in made)


def _publish(job: Job) -> str:
    with attempt(job), transaction.atomic():
        edition = editions.publish(job.business_date)
        runner.finish(job)
    return f"Published. {edition}."


def _are_corrections_due(today: date) -> bool:
    """Once a day, so that a week gets at most one version a day; but at once after the operator's decision."""
    job = Job.objects.filter(kind=CORRECTIONS, subject=str(today)).first()
    if job and (job.attempts >= MOST_ATTEMPTS or job.is_paused):
        return False
    if Job.objects.filter(kind=CORRECTIONS, finished_at=None).exists():  # perhaps cut off after its last week
        return True
    decision = Decision.objects.aggregate(last=Max("pk"))["last"] or 0
    return Week.objects.filter(checked_on__lt=today).exists() or Week.objects.filter(decision__lt=decision).exists()


def publish_if_due() -> bool:
    """What a worker does."""
    today = clock.today()
    with locks.holding(locks.Kind.PUBLICATION, wait=False) as is_ours:
        ready = [job for job in _unpublished(today) if not (job.is_paused or _obstacle(job))] if is_ours else []
        if not is_ours or not (ready or _are_corrections_due(today)):
            return False
        with runner.room_for_large_work() as has_room:
            if has_room and ready:
                _publish(ready[0])
            elif has_room:
                list(_correct(today))
            return has_room


def publish_now() -> Iterator[str]:
    """What `run publish` does, and says."""
    today = clock.today()
    with locks.holding(locks.Kind.PUBLICATION):
        _unpublished(today)
        _job_of(last_friday(today))
        said = list(_correct(today))
        for job in _unpublished(today):
            obstacle = _obstacle(job)
            said.append(
                f"The week to {job.business_date} cannot be published. {obstacle}" if obstacle else _publish(job)
            )
    yield from said or [f"The week to {last_friday(today)} is published, and no figure has changed."]
