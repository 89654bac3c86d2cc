"""A counterparty hands its SFTs over to another submitter. This decides which move, and logs that as an event."""

from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, Q, QuerySet

from portal.db import locks
from portal.db.bulk import Courier, as_bytes, copy_rows
from portal.entities.authority import authorities_of
from portal.entities.models import User
from portal.jobs.attempts import NotNow
from portal.standards.regimes import SFTR
from submissions.intake import turns
from submissions.log import events
from submissions.log.models import EventKind, HandedOver, HandOver
from submissions.log.subjects import StateId, Subject
from submissions.reading import system
from submissions.state.applying import HandingOver, apply_hand_over
from submissions.state.conditions import is_held, running_on
from submissions.state.entries import Parties
from submissions.state.locking import Patience, lock_counterparties
from submissions.state.models import CurrentState
from submissions.state.store import StateStore

_AT_ONCE = 5000
MOST_IN_A_REQUEST = 500_000  # states. More could take longer than a proxy waits.


class NotAllowed(Exception):
    pass


class Holding(NamedTuple):
    """How many of a counterparty's SFTs one submitter has."""

    counterparty: str
    submitter: str
    open: int
    all: int  # but those that were cancelled or transferred


def _movable() -> QuerySet[CurrentState]:
    return system.states().filter(is_held(), regime=SFTR)


def holdings(counterparties: list[str], today: date) -> list[Holding]:
    """Margin and reuse move with the SFTs, but are not counted."""
    held = _movable().filter(counterparty__in=counterparties).exclude(subject=Subject.POOL)
    is_sft = Q(subject=Subject.SFT)
    counted = held.values_list("counterparty", "submitter").annotate(
        open=Count("id", filter=is_sft & running_on(today)), all=Count("id", filter=is_sft)
    )
    return [Holding(*row) for row in counted.order_by("counterparty", "submitter")]


def may_report(submitter: str, counterparty: str, now: datetime) -> bool:
    authority = authorities_of(submitter, now).get(SFTR)
    return bool(authority and (counterparty in authority.principals or authority.principal_for(counterparty, "")))


@transaction.atomic
def hand_over(
    counterparty: str,
    old: str,
    new: str,
    user: User,
    now: datetime,
    *,
    includes_ended: bool,
    may_take_long: bool = False,
) -> HandOver:
    if old == new:
        raise NotAllowed("Choose a submitter other than the one that has the SFTs now.")
    if not may_report(new, counterparty, now):
        raise NotAllowed("The new submitter has no delegation in force. Grant it one first.")
    held = _movable().filter(counterparty=counterparty, submitter=old)
    moving = held if includes_ended else held.filter(running_on(now.date()))
    if not may_take_long and moving.order_by()[MOST_IN_A_REQUEST:].exists():
        ended = " --with-ended" if includes_ended else ""
        raise NotAllowed(
            f"There are over {MOST_IN_A_REQUEST:,}, too many to hand over while you wait, so none was. Ask the operator"
            f" to run `sftr-portal hand-over --for {counterparty} --from {old} --to {new}{ended} --by EMAIL`."
        )
    _take_its_turn(counterparty, old, held, now)
    state_ids = list(moving.order_by("id").values_list(as_bytes("id"), flat=True))
    if not state_ids:
        raise NotAllowed("That submitter has no such SFTs to hand over.")
    logged = HandOver.objects.create(
        counterparty=counterparty,
        from_submitter=old,
        to_submitter=new,
        includes_ended=includes_ended,
        count=moving.filter(subject=Subject.SFT).count(),
        user=user,
        made_at=now,
    )
    copy_rows(HandedOver, ("hand_over_id", "state_id"), ((logged.pk, state_id) for state_id in state_ids))
    _apply(HandingOver(logged.pk, made_at=now, to_submitter=new), state_ids)
    events.record(EventKind.HAND_OVER, logged.pk)
    return logged


def _take_its_turn(counterparty: str, old: str, states: QuerySet[CurrentState], now: datetime) -> None:
    """A file is judged by who held the SFTs when it was received, so none that came before may be overtaken."""
    others = {old, *states.values_list("other_counterparty", flat=True).distinct()}
    parties = [Parties(counterparty, other, responsible="") for other in others]
    try:
        with locks.holding(locks.Kind.RECEIPT):  # waits for any that is being received
            if turns.one_that_may_touch(turns.waiting().filter(received_at__lte=now), parties):
                raise NotNow
        lock_counterparties([counterparty], Patience.BRIEF)
    except NotNow:
        raise NotAllowed(
            "A file that may hold reports of this firm has no verdict yet, so nothing was handed over."
            " Try again in a minute."
        ) from None


def _apply(handing_over: HandingOver, state_ids: list[StateId]) -> None:
    with Courier() as courier:
        store = StateStore(courier)
        for start in range(0, len(state_ids), _AT_ONCE):
            batch = state_ids[start : start + _AT_ONCE]
            store.begin_batch()
            store.fetch(batch)
            store.send()
            for state_id in batch:
                store.keep(apply_hand_over(store.known.states[state_id], handing_over))
        store.flush()
