"""Hands a counterparty's SFTs over to another submitter."""

from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, Q, QuerySet

from portal.db import locks
from portal.db.bulk import execute, sql_of
from portal.entities.authority import authorities_of
from portal.entities.models import User
from portal.jobs.attempts import NotNow
from portal.standards.regimes import SFTR
from submissions.intake import turns
from submissions.log.models import HandOver
from submissions.state import store
from submissions.state.models import CurrentState, running_on
from submissions.state.values import COLUMNS, State, Status


class NotAllowed(Exception):
    pass


class Holding(NamedTuple):
    counterparty: str
    submitter: str
    open: int
    all: int  # but the cancelled


def holdings(counterparties: list[str], today: date) -> list[Holding]:
    """Who submits how many SFTs of each counterparty. Margin and reuse move with the SFTs, but are not counted."""
    held = CurrentState.objects.filter(counterparty__in=counterparties, regime=SFTR).exclude(
        Q(status=Status.CANCELLED) | Q(subject="pool")
    )
    is_sft = Q(subject="sft")
    counts = {"open": Count("id", filter=is_sft & running_on(today)), "all": Count("id", filter=is_sft)}
    rows = held.values_list("counterparty", "submitter").annotate(**counts).order_by("counterparty", "submitter")
    return [Holding(*row) for row in rows]


def may_report(submitter: str, counterparty: str, now: datetime) -> bool:
    authority = authorities_of(submitter, now).get(SFTR)
    return bool(authority and (counterparty in authority.principals or authority.principal_for(counterparty, "")))


def _take_its_turn(counterparty: str, old: str, states: QuerySet[CurrentState], now: datetime) -> None:
    """A file is judged by who held the SFTs when it was received, so none that came before may be overtaken."""
    others = {old, *states.values_list("other_counterparty", flat=True).distinct()}
    parties = [(counterparty, other, "") for other in others]
    try:
        with locks.holding(locks.Kind.RECEIPT):  # waits for any that is being received
            if turns.one_that_may_touch(turns.waiting().filter(received_at__lte=now), parties):
                raise NotNow
        store.lock_counterparties([counterparty], wait=False)
    except NotNow:
        raise NotAllowed(
            "A file that may hold reports of this firm has no verdict yet, so nothing was handed over."
            " Try again in a minute."
        ) from None


@transaction.atomic
def hand_over(counterparty: str, old: str, new: str, user: User, now: datetime, *, includes_ended: bool) -> HandOver:
    if old == new:
        raise NotAllowed("Choose a submitter other than the one that has the SFTs now.")
    if not may_report(new, counterparty, now):
        raise NotAllowed("The new submitter has no delegation in force. Grant it one first.")
    states = CurrentState.objects.filter(counterparty=counterparty, submitter=old, regime=SFTR).exclude(
        status=Status.CANCELLED
    )
    _take_its_turn(counterparty, old, states, now)
    moving = states if includes_ended else states.filter(running_on(now.date()))
    count = moving.sfts().count()
    if not moving.exists():
        raise NotAllowed("That submitter has no such SFTs to hand over.")
    number = store.next_number()
    chosen, parameters = sql_of(moving.values("id"))
    columns = ", ".join(COLUMNS)
    execute(
        f"""WITH moved AS (
                UPDATE {store.STATE} SET submitter = %s, changed_at = %s, version = version + 1
                WHERE id IN ({chosen}) RETURNING {columns})
            INSERT INTO {store.VERSIONS} ({columns}, hand_over) SELECT {columns}, %s FROM moved""",
        [new, now, *parameters, number],
    )
    return HandOver.objects.create(
        number=number, counterparty=counterparty, from_submitter=old, to_submitter=new, includes_ended=includes_ended,
        count=count, user=user, made_at=now,
    )  # fmt: skip


def replay(state: State, done: HandOver) -> bool:
    """What `hand_over` does in SQL, for one state in a rebuild. Gives whether it moved."""
    is_open = state.status == Status.OPEN and (state.maturity_date or date.max) >= done.made_at.date()
    if (
        state.submitter != done.from_submitter
        or state.status == Status.CANCELLED
        or state.regime != SFTR
        or not (is_open or done.includes_ended)
    ):
        return False
    state.submitter, state.changed_at, state.version = done.to_submitter, done.made_at, state.version + 1
    return True
