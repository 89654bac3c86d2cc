"""The simulated counterparty follows each change to an SFT or its pool, at once or as late as it was told to."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import BigIntegerField, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from portal.db import locks
from portal.db.installation import is_sandbox
from portal.demo.models import Simulation
from portal.jobs.kinds import Chore
from portal.standards import clock
from portal.standards.calendar import next_working_day
from submissions.reading import system

from . import sending
from .cases import Case, cases_of
from .planning import Plan, Planner

AT_ONCE = 500
_PROGRESS = ["fields", "broken", "their_uti", "notes", "is_silent", "due_on", "report", "pool_report"]


class Following(Chore[date, None]):
    name = "simulator"
    rank = 15  # after the firm's file, and before reconciliation
    lock = locks.Kind.SIMULATOR

    def candidates(self, now: datetime) -> list[date]:
        return [now.date()] if is_sandbox() else []

    def is_due(self, today: date, now: datetime) -> bool:
        return _behind(today).exists()

    def do(self, today: date) -> None:
        sending.answer_earlier_files()
        planner = Planner(clock.now())
        with transaction.atomic():
            cases = cases_of(list(_behind(today).order_by("pk")[:AT_ONCE]))
            for case in cases:
                if case.barrier:
                    case.simulation.is_silent = True
                    case.simulation.notes = [f"The simulator has stopped. {case.barrier}"]
            sent = carry_out([planner.plan(case) for case in cases if not case.barrier], today)
            save(cases)
        sending.await_verdicts(sent)


def _behind(today: date) -> QuerySet[Simulation]:
    """Those whose SFT or pool has changed, unless the change is being held back."""
    sft = system.sfts().filter(id=OuterRef("state_id"))
    pool = system.pools().filter(id=OuterRef("our_pool"))
    watched = Simulation.objects.as_system().filter(Q(due_on=None) | Q(due_on__lte=today), is_silent=False)
    watched = watched.annotate(our_pool=Subquery(sft.filter(net_exposure=True).values("pool")))
    watched = watched.alias(
        our_report=Subquery(sft.values("last_report")),
        our_pool_report=Coalesce(Subquery(pool.values("last_report")), 0, output_field=BigIntegerField()),
    )
    return watched.exclude(report=F("our_report"), pool_report=F("our_pool_report"))


def carry_out(plans: Sequence[Plan], today: date) -> list[sending.Sent]:
    """Sends what is due, and sets a day for the rest."""
    due = []
    for plan in plans:
        simulation = plan.case.simulation
        simulation.notes = list(plan.obstacles.values())
        if simulation.is_silent:
            continue
        if simulation.days_late and simulation.due_on is None:
            simulation.due_on = _working_days_after(today, simulation.days_late)
            continue
        simulation.due_on = None
        simulation.report = plan.case.state.last_report
        simulation.pool_report = plan.case.pool_state.last_report if plan.case.pool_state else 0
        due.append(plan)
    return sending.send(due)


def save(cases: Sequence[Case]) -> None:
    Simulation.objects.as_system().bulk_update([case.simulation for case in cases], _PROGRESS, batch_size=100)


def _working_days_after(day: date, count: int) -> date:
    for _ in range(count):
        day = next_working_day(day)
    return day
