"""Article 7(1): the job that publishes each week once it is closed, and corrects the earlier ones."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta

from django.db.models import Max, Q

from portal.db import locks
from portal.jobs import runner
from portal.jobs.kinds import Duty, Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.reference.lookups import lacking_rates
from portal.standards import clock
from publication.models import Decision, Edition, Week
from submissions.intake.turns import is_day_answered
from submissions.reading import system
from submissions.reading.corrections import CorrectionCounts
from submissions.reading.days import end_of

from . import editions
from .population import WEEK
from .rates import NoRates, rates_for

_SATURDAY = 5


def last_friday(today: date) -> date:
    """That of the latest finished week."""
    days_since_saturday = (today.weekday() - _SATURDAY) % 7
    return today - timedelta(days_since_saturday + 1)


class Weekly(JobKind[Job, Edition]):
    name = "weekly"
    duty = Duty("The weekly table", "Noon on Tuesday", "2019/358, Article 7(1)")
    rank = 50
    is_large = True
    may_overtake = True
    lock = locks.Kind.PUBLICATION

    def due(self, now: datetime) -> Iterable[Job]:
        self._plan_finished_weeks(now.date())
        return [job for job in super().due(now) if job.business_date < now.date()]

    def _plan_finished_weeks(self, today: date) -> None:
        """Every one since the first file has a job, however long the repository was stopped."""
        last_planned = self.last_day_planned()
        if not last_planned:
            first_receipt = system.first_receipt()
            last_planned = last_friday(first_receipt.date() if first_receipt else today)
        friday = last_planned + WEEK
        while friday < today:
            self._plan_week(friday)
            friday += WEEK

    def _plan_week(self, friday: date) -> None:
        tuesday = friday + timedelta(days=4)
        self.plan(friday, deadline=datetime.combine(tuesday, time(12), UTC))

    def obstacle(self, job: Job) -> str | None:
        if not is_day_answered(job.business_date):
            return _cannot_be_published(job, "A file of that week has no verdict yet. `run due` answers it.")
        try:
            _expect_all_rates(job.business_date)
        except NoRates as missing:
            Job.objects.filter(pk=job.pk).update(error=str(missing))  # which alerts the operators, once
            return _cannot_be_published(job, str(missing))
        return None

    def failed_too_often(self, job: Job) -> str:
        return _cannot_be_published(job, f"It has failed {job.attempts} times ({job.error}).")

    def do(self, job: Job, progress: Progress) -> Edition:
        return editions.publish(job.business_date)

    def run_command(self) -> Iterator[str]:
        today = clock.today()
        self._plan_finished_weeks(today)
        self._plan_week(last_friday(today))  # even if no file had come by then
        said = []
        for corrected in runner.do_all_now(_CorrectionsOnDemand()):
            for edition in corrected.result or []:
                said.append(f"Published a correction. {edition}: {' '.join(edition.reasons)}")
        for published in runner.do_all_now(self):
            said.append(published.obstacle or f"Published. {published.result}.")
        yield from said or [f"The week to {last_friday(today)} is published, and no figure has changed."]


def _cannot_be_published(job: Job, why: str) -> str:
    return f"The week to {job.business_date} cannot be published. {why}"


def _expect_all_rates(friday: date) -> None:
    """A day that was loaded in part will do only if no report is in a currency that it lacks."""
    day = rates_for(friday).day
    if lacking := [currency for currency in lacking_rates(day) if system.has_currency(currency)]:
        raise NoRates(
            f"The ECB's rates of {day} are loaded without {', '.join(lacking)}."
            " Upload its historical file under Loaded files."
        )


class Corrections(JobKind[Job, list[Edition]]):
    name = "corrections"
    duty = Duty("Corrections to the weekly table", "Each day", "2019/358, Article 6(5)")
    rank = 60
    is_large = True
    may_overtake = True
    lock = locks.Kind.PUBLICATION
    finish = Finish.AFTERWARDS
    covers_earlier_jobs = True

    def due(self, now: datetime) -> list[Job]:
        today = now.date()
        if not self.is_wanted(today):
            return []
        return [self.plan(today, deadline=end_of(today))]

    def is_wanted(self, today: date) -> bool:
        """Once a day, so that a week gets at most one version a day; but at once after the operator's decision."""
        if self.has_unfinished():  # perhaps cut off after its last week
            return True
        last_decision = Decision.objects.aggregate(last=Max("pk"))["last"] or 0
        return Week.objects.filter(Q(checked_on__lt=today) | Q(decision__lt=last_decision)).exists()

    def do(self, job: Job, progress: Progress) -> list[Edition]:
        corrections = CorrectionCounts()
        corrected = runner.for_each(Week.objects.order_by("friday"), lambda week: editions.correct(week, corrections))
        return [edition for edition in corrected if edition]


class _CorrectionsOnDemand(Corrections):
    """`run publish` checks the published weeks, however often that has been done or has failed today."""

    most_attempts = None

    def is_wanted(self, today: date) -> bool:
        return Week.objects.exists()
