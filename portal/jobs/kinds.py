"""How a kind of job is declared. It says when it is due and what it does, and the runner does the rest."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta
from enum import Enum, auto
from typing import Generic, NamedTuple, TypeVar, cast

from django.db.models import QuerySet

from portal.db import locks
from portal.db.statements import compiled_once

from .attempts import MOST_ATTEMPTS
from .models import Job, JobQuerySet

WORKERS = "workers"
ERRANDS = "errands"  # for work that waits for other machines, so that a slow one keeps no file waiting
CLUSTERS = (WORKERS, ERRANDS)

Progress = Callable[[float], None]  # is told the share that is done, from 0 to 1
Item = TypeVar("Item")
Result = TypeVar("Result")


class Duty(NamedTuple):
    """How the Deadlines page shows a kind of job."""

    title: str
    limit: str
    source: str = ""
    page: str = ""  # the name of the route that shows a job's subject


class Finish(Enum):
    """When a job is marked as finished."""

    WITH_THE_WORK = auto()  # the runner does both in one transaction
    AFTERWARDS = auto()  # the work is stored piece by piece, and a further attempt goes on from there
    BY_THE_KIND = auto()  # in a transaction of its own, which stores the result


class Work:
    """What every kind declares. By itself it is enough for a job that no worker does, such as a decision."""

    name: str  # `Job.kind`
    duty: Duty | None = None
    cluster: str | None = None
    rank = 100  # of the kinds in a cluster that have something due, the lowest goes first

    def run_command(self) -> Iterator[str]:
        """What `sftr-portal run` does and says, if the kind is registered with a command."""
        raise NotImplementedError


class JobKind(Work, Generic[Item, Result]):
    """Work that has rows in the table of jobs. An item is a job, or a row that has one: see `job_of`."""

    cluster = WORKERS
    is_a_queue = False  # whether `due` only picks among unfinished jobs. If there is none, it is then not asked.
    is_large = False  # large work leaves one worker free for small files
    finish = Finish.WITH_THE_WORK
    covers_earlier_jobs = False  # whether finishing a job finishes all of its kind
    # With a lock, one process at a time asks what is due and does it. A finished job that is due is opened again.
    lock: locks.Kind | None = None
    most_attempts: int | None = MOST_ATTEMPTS
    gives_up = False  # after its last attempt, a job is then ended with `give_up` and does not wait for the operator
    longest_rest: timedelta | None = None  # if set, attempts are 2, 4, 8… minutes apart, up to this
    may_overtake = False  # whether, among the workers, what is `pressing` goes before all that is not
    pressing_within = timedelta(hours=4)  # of a deadline

    def due(self, now: datetime) -> Iterable[Item]:
        """In the order in which to do them. This is also the place to plan jobs that the calendar brings."""
        return cast(Iterable[Item], _unfinished(self.name))

    def obstacle(self, item: Item) -> str | None:
        """Why it cannot be done now, as `run` says it."""
        return None

    def pressing(self, now: datetime) -> Iterable[Item]:
        """Files come first, and may never stop coming. It is asked before each of them, so it must be cheap."""
        return (item for item in self.due(now) if self.is_pressing(item, now))

    def rank_when_pressing(self, now: datetime) -> int:
        return self.rank

    def is_pressing(self, item: Item, now: datetime) -> bool:
        deadline = self.job_of(item).deadline
        return deadline is not None and now >= deadline - self.pressing_within

    def do(self, item: Item, progress: Progress) -> Result:
        raise NotImplementedError

    def give_up(self, item: Item) -> None:
        """Is called in the transaction that finishes the job."""

    def job_of(self, item: Item) -> Job:
        return cast(Job, item)

    def needs_room(self, item: Item) -> bool:
        return self.is_large

    def failed_too_often(self, job: Job) -> str:
        """As `run` says it."""
        return f"The {job} has failed {job.attempts} times ({job.error})."

    def plan(self, day: date, deadline: datetime | None = None, subject: str = "") -> Job:
        """The job of that day, or of that subject. It is made if there is none."""
        subject = subject or str(day)
        if planned := _planned(self.name, subject):
            return planned[0]
        defaults = {"business_date": day, "deadline": deadline}
        job, _ = Job.objects.get_or_create(kind=self.name, subject=subject, defaults=defaults)
        return job

    def jobs(self) -> JobQuerySet:
        return Job.objects.filter(kind=self.name)

    def last_day_planned(self) -> date | None:
        return next(iter(_last_day(self.name)), None)

    def has_unfinished(self) -> bool:
        return bool(_any_unfinished(self.name))

    def unfinished(self) -> JobQuerySet:
        return self.jobs().filter(finished_at=None).order_by("business_date", "pk")

    def ready(self) -> JobQuerySet:
        """For a long queue: leaves out the jobs that the runner would pass over."""
        ready = self.jobs().ready()
        if self.most_attempts is None or self.gives_up:
            return ready
        return ready.filter(attempts__lt=self.most_attempts)

    def out_of_attempts(self) -> JobQuerySet:
        if self.most_attempts is None:
            return self.jobs().none()
        return self.unfinished().filter(attempts__gte=self.most_attempts)


@compiled_once
def _planned(kind: str, subject: str) -> QuerySet[Job]:
    return Job.objects.filter(kind=kind, subject=subject)


@compiled_once
def _last_day(kind: str) -> QuerySet[Job, date]:
    return Job.objects.filter(kind=kind).order_by("-business_date").values_list("business_date", flat=True)[:1]


@compiled_once
def _any_unfinished(kind: str) -> QuerySet[Job, int]:
    return Job.objects.filter(kind=kind, finished_at=None).values_list("pk", flat=True)[:1]


@compiled_once
def _unfinished(kind: str) -> QuerySet[Job]:
    return Job.objects.filter(kind=kind, finished_at=None).order_by("business_date", "pk")


class Chore(Work, Generic[Item, Result]):
    """Work that has no job of its own, and so no attempts."""

    cluster = WORKERS
    lock: locks.Kind | None = None  # taken for each item, by its number, so that no two processes do it at once

    def candidates(self, now: datetime) -> Iterable[Item]:
        raise NotImplementedError

    def number_of(self, item: Item) -> int:
        return 0

    def is_due(self, item: Item, now: datetime) -> bool:
        """Is asked under the lock."""
        return True

    def do(self, item: Item) -> Result:
        raise NotImplementedError
