"""Article 5(4): delivers each working day's positions to every authority that has a mandate."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Max

from portal.entities.gate import Viewer
from portal.entities.models import Mandate
from portal.jobs import runner
from portal.jobs.attempts import MOST_ATTEMPTS, attempt
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import DAY, next_working_day, previous_working_day
from publication.authorities.deliveries import deliver
from publication.models import Delivery
from submissions.intake.queue import is_day_answered
from submissions.reading.days import end_of

from .writing import positions_csv, positions_xml

KIND = "positions"


def _authorities(today: date) -> list[str]:
    return sorted(set(Mandate.objects.in_force(today).values_list("authority", flat=True)))


def _unfinished(today: date) -> list[Job]:
    day = Job.objects.filter(kind=KIND).aggregate(day=Max("business_date"))["day"]
    if not day and not _authorities(today):
        return []
    day = day or previous_working_day(today) - DAY
    while (day := next_working_day(day)) < today:
        usual = {"business_date": day, "deadline": end_of(next_working_day(day))}
        Job.objects.get_or_create(kind=KIND, subject=str(day), defaults=usual)
    return list(Job.objects.ready().filter(kind=KIND, attempts__lt=MOST_ATTEMPTS).order_by("business_date"))


def _deliver_to(lei: str, day: date) -> None:
    viewer = Viewer([lei], clock.now())
    for extension, write in (("xml", positions_xml), ("csv", positions_csv)):
        name = f"positions-{day}.{extension}"
        if not Delivery.objects.as_system().filter(recipient=lei, name=name).exists():
            deliver(viewer, name, write(viewer, day))


def _deliver(job: Job, *, wait: bool) -> bool:
    with runner.claimed(job, wait=wait) as is_ours:
        if is_ours:
            with attempt(job):
                runner.for_each(_authorities(clock.today()), lambda lei: _deliver_to(lei, job.business_date))
                runner.finish(job)
        return is_ours


def deliver_next_day() -> bool:
    """What a worker does."""

    def deliver_if_due(job: Job) -> bool:
        if not is_day_answered(job.business_date):
            return False
        with runner.room_for_large_work() as has_room:
            return has_room and _deliver(job, wait=False)

    return runner.do_one(_unfinished(clock.today()), deliver_if_due)


def deliver_all_days() -> Iterator[str]:
    """What `run positions` does, and says."""

    def deliver_now(job: Job) -> str:
        if not is_day_answered(job.business_date):
            return f"The positions of {job.business_date} wait for a file of that day. `run due` answers it."
        _deliver(job, wait=True)
        return f"Delivered the positions of {job.business_date}."

    yield from runner.for_each(_unfinished(clock.today()), deliver_now)
    if not _unfinished(clock.today()):
        yield "No authority is waiting for positions."
