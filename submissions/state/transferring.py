"""What a transfer or a change of LEI does to one state. Like `applying.py`, it decides nothing. No Django.

An SFT keeps its id under a new LEI. A pool, margin or reuse is little more than its parties, so it is superseded, and
arrives again under the new key. So its id is always its key, and an SFT that has ended keeps the pool that it had.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from msgspec.structs import replace

from submissions.log.effects import Effect
from submissions.log.subjects import Key, StateId, Subject

from . import tags
from .applying import Accepted, apply_report, begin_version
from .entries import Entry, Side
from .values import State, Status


class Transferring(NamedTuple):
    """The columns of a `Transfer` that bear on a state."""

    id: int
    effective_at: datetime
    lei: str
    other: str
    former_country: str
    country: str


class Arrival(NamedTuple):
    """A whole state, read as a report."""

    statement: int
    entry: Entry
    side: Side
    last_action: str
    pool: StateId | None = None


class Renaming(NamedTuple):
    statements: Sequence[int]  # in place of the reports behind the state, in the order of their ids
    key: Key | None
    pool: StateId | None


def reports_in_order(state: State) -> list[int]:
    return sorted({each for each in (state.loan_report, state.collateral_report, state.valuation_report) if each})


def _moment_for(state: State | None, transfer: Transferring) -> datetime:
    """A state's versions must run in the order of time."""
    return max(state.changed_at, transfer.effective_at) if state else transfer.effective_at


def _begin(state: State, transfer: Transferring) -> None:
    begin_version(state, _moment_for(state, transfer))
    state.transfer = transfer.id


def apply_departure(state: State, transfer: Transferring, status: Status) -> State:
    """`status` says whether it went to another repository, or to another LEI."""
    _begin(state, transfer)
    state.status = status.value
    state.moved_to = transfer.other
    state.closed_on = state.changed_at.date()
    return state


def apply_arrival(state: State | None, transfer: Transferring, arrival: Arrival) -> State:
    """There is a `state` if it has been here before."""
    entry = arrival.entry
    was_reported_here = state is not None and state.status != Status.CANCELLED
    if state is not None:
        state.moved_to = None
        state.closed_on = None
        state.valuation_report = None
        state.valuation_event = None
    is_a_trade = entry.subject in (Subject.SFT, Subject.POOL)
    everything = Effect(
        loan=True,
        portfolio=True,
        collateral=is_a_trade,
        collateral_flags=True,
        valuation=entry.carries_valuation,
        termination_date=True,
        status=True,
        submitter=True,
    )
    as_new = Accepted(
        id=arrival.statement,
        received=_moment_for(state, transfer),
        entry=replace(entry, action="NEWT", submitter=entry.submitter or arrival.side.counterparty),
        side=arrival.side,
        effect=everything,
        pool=arrival.pool,
    )
    state = apply_report(state, as_new)
    state.sft_type = entry.sft_type
    state.other_counterparty = arrival.side.other
    state.last_action = arrival.last_action
    state.transfer = transfer.id
    if not was_reported_here:
        state.brought_by = transfer.id
    return state


def apply_renaming(state: State, transfer: Transferring, renaming: Renaming) -> State:
    def renamed(lei: str) -> str:
        return transfer.other if lei == transfer.lei else lei

    _begin(state, transfer)
    _rename_tags(state, transfer)
    if state.other_counterparty == transfer.lei and state.other_country:
        state.other_country = transfer.country
    state.counterparty = renamed(state.counterparty)
    state.other_counterparty = renamed(state.other_counterparty)
    state.submitter = renamed(state.submitter)
    state.responsible = renamed(state.responsible)
    state.tri_party_agent = renamed(state.tri_party_agent)
    state.agent_lender = renamed(state.agent_lender)

    reworded: dict[int | None, int] = dict(zip(reports_in_order(state), renaming.statements, strict=True))
    state.loan_report = reworded.get(state.loan_report)
    state.collateral_report = reworded.get(state.collateral_report)
    state.valuation_report = reworded.get(state.valuation_report)
    if renaming.key:
        state.later_key = renaming.key
    if renaming.pool and renaming.pool != state.pool:
        state.pool = renaming.pool
        state.loan_tags = tags.with_past(state.loan_tags, tags.LEFT_A_POOL)
    return state


def _rename_tags(state: State, transfer: Transferring) -> None:
    """An authority that saw the SFT by the old LEI or its country goes on seeing it."""
    collateral = tags.renamed(tags.present_in(state.collateral_tags), transfer.lei, transfer.other)
    if state.subject == Subject.POOL:
        state.collateral_tags = " ".join(collateral)  # `PoolTag` keeps its past
        return
    state.collateral_tags = tags.succeeded(state.collateral_tags, " ".join(collateral), is_correction=False)

    loan = tags.renamed(tags.present_in(state.loan_tags), transfer.lei, transfer.other)
    former = []
    if state.counterparty == transfer.lei:
        former += [tags.FORMER + each for each in (transfer.lei, transfer.former_country) if each]
    if state.other_counterparty == transfer.lei:
        former.append(tags.FORMER_OTHER + transfer.lei)
        if state.other_country:
            loan = [tag for tag in loan if not tag.startswith((tags.OTHER_COUNTRY, tags.FOREIGN_BRANCH))]
            loan += tags.of_a_side({"1.12": transfer.country, "1.8": state.other_branch}).split()
    succeeded = tags.succeeded(state.loan_tags, " ".join(loan), is_correction=False)
    state.loan_tags = tags.with_past(succeeded, " ".join(former))
