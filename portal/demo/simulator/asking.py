"""A firm asks for the other side of its SFTs, and sees what has been simulated for it."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.template.defaultfilters import pluralize

from portal.db import installation, locks
from portal.demo.models import Simulation
from portal.demo.refusals import CLOCK_IS_MOVING, Busy, Unfit
from portal.entities.gate import Viewer
from portal.jobs import runner
from portal.standards import clock
from portal.standards.sftr import FIELDS
from reconciliation.runs.scope import tried_on
from submissions.access import gate
from submissions.log.subjects import Subject

from . import following, sending
from .breaking import in_order
from .cases import cases_of
from .choices import Wishes, fields_by_break
from .planning import Plan, Planner

_TERMINATION = "2.15"  # which an SFT gets only at its end


class LeftAlone(NamedTuple):
    uti: str
    reason: str


class Answer(NamedTuple):
    simulations: list[Simulation]
    left_alone: list[LeftAlone]
    has_more: bool  # more SFTs fit than are taken at once

    def in_words(self) -> list[str]:
        count = len(self.simulations)
        sfts = f"{count:,} SFT{pluralize(count)}"
        first = self.simulations[0]
        if first.is_silent:
            lines = [f"The other side of {sfts} stays silent."]
        elif first.due_on:
            lines = [f"The other side of {sfts} will be reported on {first.due_on}."]
        else:
            lines = [f"The other side of {sfts} has been sent. Breaks shows the result after the next reconciliation."]
        if noted := [simulation for simulation in self.simulations if simulation.notes]:
            lines.append(f"Not as you asked: {len(noted):,}, such as {noted[-1].uti}. {noted[-1].notes[0]}")
        if self.left_alone:
            uti, reason = self.left_alone[-1]
            lines.append(f"Left alone: {len(self.left_alone):,}, such as {uti}. {reason}")
        if self.has_more:
            lines.append(f"Only the latest {following.AT_ONCE} were taken. Name others by the start of their UTIs.")
        return lines


def simulations_of(leis: Sequence[str]) -> QuerySet[Simulation]:
    """Of the SFTs that those firms see, the latest first."""
    sfts = gate.states(Viewer(leis, clock.now()).as_firm(), Subject.SFT)
    return Simulation.objects.as_system().filter(state_id__in=sfts.values("id")).order_by("-pk")


def simulate(leis: Sequence[str], wishes: Wishes) -> Answer:
    """Takes the place of what was asked for those SFTs before. Raises Unfit or Busy, and has then changed nothing."""
    breaks = fields_by_break(wishes.breaks)
    if wishes.is_silent and (breaks or wishes.days_late):
        raise Unfit("silent", "A counterparty that stays silent makes no breaks and is not late. Choose one of these.")
    with installation.keeping_the_clock() as is_kept:
        if not is_kept:
            raise Busy(CLOCK_IS_MOVING)
        with locks.holding(locks.Kind.SIMULATOR):
            sending.answer_earlier_files()
            with transaction.atomic():
                answer, sent = _start(leis, wishes, breaks)
            sending.await_verdicts(sent)
    runner.wake()
    return answer


def _start(
    leis: Sequence[str], wishes: Wishes, breaks: dict[str, tuple[str, ...]]
) -> tuple[Answer, list[sending.Sent]]:
    now = clock.now()
    sfts = gate.states(Viewer(leis, now).as_firm(), Subject.SFT).filter(
        tried_on(now.date()), uti__startswith=wishes.uti.upper(), is_with_person=False
    )
    if (exact := sfts.filter(uti=wishes.uti.upper())).exists():
        sfts = exact
    latest = list(sfts.order_by("-last_report").values_list("id", "uti")[: following.AT_ONCE + 1])
    if not latest:
        which = f" whose UTI starts with {wishes.uti}" if wishes.uti else ""
        raise Unfit("uti", f"You have no SFT{which} that is being reconciled. Report one first.")

    fields = in_order({number for numbers in breaks.values() for number in numbers})
    wanted = [
        Simulation(state_id=state_id, uti=uti, fields=fields, is_silent=wishes.is_silent, days_late=wishes.days_late)
        for state_id, uti in reversed(latest[: following.AT_ONCE])
    ]
    every_case = cases_of(wanted)
    left_alone = [LeftAlone(case.state.uti, case.barrier) for case in every_case if case.barrier]
    cases = [case for case in every_case if not case.barrier]
    if not cases:
        raise Unfit("uti", f"The other side cannot be simulated. {left_alone[-1].reason}")
    planner = Planner(now)
    plans = [planner.plan(case) for case in cases]
    _expect_each_break(breaks, plans)

    simulations = [case.simulation for case in cases]
    Simulation.objects.as_system().filter(state_id__in=[case.state.id for case in cases]).delete()
    sent = following.carry_out(plans, now.date())
    Simulation.objects.as_system().bulk_create(simulations)
    return Answer(simulations, left_alone, has_more=len(latest) > following.AT_ONCE), sent


def _expect_each_break(breaks: dict[str, tuple[str, ...]], plans: Sequence[Plan]) -> None:
    """A test that waits for a break must not be told that all is well if there will be none."""
    made = {number for plan in plans for number in plan.case.simulation.broken}
    obstacles = {number: why for plan in plans for number, why in plan.obstacles.items()}
    for numbers in breaks.values():
        if not made.isdisjoint(numbers) or (_TERMINATION in numbers and _TERMINATION not in obstacles):
            continue
        absent = f"None of these SFTs, and no pool of theirs, has {' or '.join(str(FIELDS[each]) for each in numbers)}."
        raise Unfit("breaks", next((obstacles[number] for number in numbers if number in obstacles), absent))
