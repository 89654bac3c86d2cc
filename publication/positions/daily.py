"""Article 5(4): delivers each working day's positions to every authority that has a mandate."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import partial

from portal.entities.gate import Viewer
from portal.entities.models import Mandate
from portal.jobs import runner
from portal.jobs.kinds import Duty, Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.operations import readers
from portal.standards import clock
from portal.standards.calendar import next_working_day, previous_working_day
from publication.analysis.cubes import Scope
from publication.authorities.deliveries import prepared
from publication.calculations import keeping, making, reading
from publication.models import Calculation, Delivery
from publication.models.positions import mandate_of
from submissions.intake.turns import is_day_answered
from submissions.reading.days import end_of

from .message import as_xml
from .writing import as_csv


class Positions(JobKind[Job, None]):
    name = "positions"
    duty = Duty("Positions for authorities", "The next working day", "2019/358, Article 5(4)")
    rank = 80
    is_large = True
    may_overtake = True
    finish = Finish.AFTERWARDS

    def due(self, now: datetime) -> Iterable[Job]:
        """Jobs start with the working day before the first mandate, and then no day is left out."""
        today = now.date()
        if last_planned := self.last_day_planned():
            day = next_working_day(last_planned)
        elif _authorities(today):
            day = previous_working_day(today)
        else:
            return []
        while day < today:
            self.plan(day, deadline=end_of(next_working_day(day)))
            day = next_working_day(day)
        return super().due(now)

    def obstacle(self, job: Job) -> str | None:
        if is_day_answered(job.business_date):
            return None
        return f"The positions of {job.business_date} wait for a file of that day. `run due` answers it."

    def do(self, job: Job, progress: Progress) -> None:
        keeping.thin_out(clock.now())
        viewers = [Viewer([lei], clock.now()) for lei in _authorities(clock.today())]
        ready = keeping.bring_up_to_date(viewers, job.business_date)
        runner.for_each(viewers, partial(_deliver_to, day=job.business_date, ready=ready))

    def run_command(self) -> Iterator[str]:
        for tried in runner.do_all_now(self):
            yield tried.obstacle or f"Delivered the positions of {tried.job.business_date}."
        if not self.due(clock.now()):
            yield "No authority is waiting for positions."


def _authorities(today: date) -> list[str]:
    return sorted(set(Mandate.objects.in_force(today).values_list("authority", flat=True)))


def _deliver_to(viewer: Viewer, day: date, ready: dict[str, Calculation]) -> None:
    calculation = ready.get(mandate_of(viewer)) or keeping.current(viewer, day)
    delivered = Delivery.objects.as_system().filter(recipient=viewer.leis[0])
    names = [f"positions-{day}.{extension}" for extension in ("xml", "csv")]
    lacking = [name for name in names if not delivered.filter(name=name).exists()]
    prepare = partial(_prepare, making.afresh(viewer), calculation)
    if not making.has_more_sfts_than(making.MANY_SFTS, day):
        for name in lacking:
            prepare(name).save()
        return
    with readers.pool() as pool:
        for delivery in pool.map(prepare, lacking):
            delivery.save()


def _prepare(viewer: Viewer, calculation: Calculation, name: str) -> Delivery:
    positions = reading.Positions(calculation, report="", scope=Scope())
    texts = as_xml(positions, calculation.day) if name.endswith(".xml") else as_csv(positions, viewer)
    return prepared(viewer, name, texts)
