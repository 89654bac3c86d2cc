"""What each kind of event does to one state. Live work and a rebuild call the same functions. No Django.

Nothing is decided here. The log says which states an event touched and which of their parts it replaced, and these
functions follow that, so a new rule cannot change the past. Each changes the state in place.
"""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

import orjson
from msgspec import Struct

from portal.standards.identifiers import is_isin
from portal.standards.regimes import MESSAGE_OF
from submissions.log.effects import Effect
from submissions.log.subjects import StateId, Subject

from . import derivatives, tags
from .entries import Entry, Loan, Side
from .values import State, Status

_DERIVATIVE = Subject.DERIVATIVE.value  # a plain string compares sooner
_STATUS_AFTER = {
    "NEWT": Status.OPEN.value,
    "POSC": Status.COMPONENT.value,
    "ETRM": Status.TERMINATED.value,
    "COMP": Status.TERMINATED.value,  # a derivative that was compressed
    "EROR": Status.CANCELLED.value,
}


class Accepted(Struct, frozen=True, gc=False):
    """One side of a report that was accepted, and is applied."""

    id: int
    received: datetime
    entry: Entry
    side: Side
    effect: Effect
    pool: StateId | None = None  # that covers the SFT from now on, if one was chosen


class HandingOver(NamedTuple):
    id: int
    made_at: datetime
    to_submitter: str


class Covering(NamedTuple):
    """A pool's report, as it touches an SFT that the pool takes over."""

    id: int
    received: datetime
    pool: StateId


def begin_version(state: State, moment: datetime) -> None:
    state.version += 1
    state.changed_at = moment
    state.hand_over = None
    state.pool_report = None
    state.transfer = None


def apply_cover(state: State, report: Covering) -> State:
    begin_version(state, report.received)
    state.pool_report = report.id
    state.pool = report.pool
    state.loan_tags = tags.with_past(state.loan_tags, tags.LEFT_A_POOL)
    return state


def apply_hand_over(state: State, hand_over: HandingOver) -> State:
    begin_version(state, hand_over.made_at)
    state.hand_over = hand_over.id
    state.submitter = hand_over.to_submitter
    return state


def apply_report(state: State | None, report: Accepted) -> State:
    """A first report, for which there is no `state` yet, starts one."""
    entry = report.entry
    if state is None:
        state = _started_by(report)
    begin_version(state, report.received)
    state.last_received = report.received
    state.last_report = report.id
    state.last_action = entry.action
    if report.effect.submitter:
        state.submitter = entry.submitter
    if entry.subject == _DERIVATIVE:
        _amend_derivative(state, report)
    else:
        _replace_parts(state, report)
    return state


def _started_by(report: Accepted) -> State:
    entry = report.entry
    side = report.side
    assert side.state_id
    return State(
        id=side.state_id,
        subject=entry.subject,
        counterparty=side.counterparty,
        other_counterparty=side.other,
        submitter=entry.submitter,
        responsible=side.responsible,
        uti=entry.uti,
        sft_type=entry.sft_type,
        first_received=report.received,
        last_received=report.received,
        changed_at=report.received,
        regime=MESSAGE_OF[entry.subject].regime,
    )


def _replace_parts(state: State, report: Accepted) -> None:
    """A part that is carried but not replaced was true in its time, so a mandate that it matches covers the SFT."""
    entry = report.entry
    effect = report.effect
    pool_before = state.covering_pool

    if entry.loan:
        if effect.loan:
            _replace_loan(state, entry.loan, report)
        else:
            state.loan_tags = tags.with_past(state.loan_tags, f"{report.side.tags} {entry.loan.tags}")
        if effect.portfolio:
            state.portfolio = entry.loan.portfolio
    if effect.collateral:
        _replace_collateral(state, report)
    elif entry.carries_collateral:
        state.collateral_tags = tags.with_past(state.collateral_tags, entry.collateral.tags)
    if effect.collateral_flags:
        state.net_exposure = entry.net_exposure
        state.uncollateralised = entry.uncollateralised
    if effect.valuation:
        state.valuation_report = report.id
        state.valuation_event = entry.event_date
    if effect.termination_date:
        state.termination_date = entry.termination_date
    if effect.status:
        _replace_status(state, report)
    if report.pool:
        state.pool = report.pool

    if pool_before and pool_before != state.covering_pool and entry.action != "CORR":
        state.loan_tags = tags.with_past(state.loan_tags, tags.LEFT_A_POOL)


def _replace_loan(state: State, loan: Loan, report: Accepted) -> None:
    entry = report.entry
    state.loan_report = report.id
    state.loan_event = entry.event_date
    state.agreement = entry.agreement

    state.level = loan.level
    state.executed_on = loan.executed_on
    state.value_date = loan.value_date
    state.maturity_date = loan.maturity_date
    state.amount = Decimal(loan.amount) if loan.amount else None
    state.currency = loan.currency
    state.loan_isins = loan.isins
    state.venue = loan.venue
    state.is_cleared = loan.is_cleared
    state.method = loan.method
    state.benchmark = loan.benchmark

    side = report.side
    state.responsible = side.responsible
    state.role = side.role
    state.pool = side.pool
    state.tri_party_agent = side.tri_party_agent
    state.agent_lender = side.agent_lender
    state.branch = side.branch
    state.other_branch = side.other_branch
    state.other_country = side.other_country
    state.is_with_person = side.is_with_person

    present = f"{side.tags} {loan.tags}".strip()
    state.loan_tags = tags.succeeded(state.loan_tags, present, is_correction=entry.action == "CORR")


def _replace_collateral(state: State, report: Accepted) -> None:
    entry = report.entry
    collateral = entry.collateral
    state.collateral_report = report.id
    state.collateral_event = entry.event_date
    state.has_components = collateral.has_components
    state.collateral_isins = collateral.isins
    state.collateral_values = collateral.values
    state.haircut = Decimal(collateral.haircut) if collateral.haircut else None
    if state.subject == Subject.POOL:  # which is its collateral and nothing else
        state.collateral_tags = collateral.tags  # `PoolTag` keeps its past
        state.loan_tags = report.side.tags
        state.responsible = report.side.responsible
        state.agreement = entry.agreement
        state.tri_party_agent = report.side.tri_party_agent
        state.agent_lender = report.side.agent_lender
    else:
        is_correction = entry.action == "CORR"
        state.collateral_tags = tags.succeeded(state.collateral_tags, collateral.tags, is_correction=is_correction)


def _replace_status(state: State, report: Accepted) -> None:
    action = report.entry.action
    state.status = _STATUS_AFTER[action]
    if action in ("ETRM", "POSC") and not state.closed_on:
        state.closed_on = report.received.date()
    if action == "EROR" and state.subject != Subject.SFT:
        state.loan_event = None  # margin and reuse may start again, from any day


def _amend_derivative(state: State, report: Accepted) -> None:
    action = report.entry.action
    held = orjson.loads(state.contract or "{}")
    contract = derivatives.amended(held, orjson.loads(report.side.content), report.effect)
    record = derivatives.read(contract)
    fields = record.fields
    (side,) = record.groups["side"]

    state.contract = orjson.dumps(contract).decode()
    state.sft_type = fields.get("2.1", "")
    state.level = fields["2.94"]
    state.role = side.get("1.14", "")
    state.other_country = side.get("1.5", "")
    state.portfolio = side.get("1.23", "")
    state.executed_on = fields["2.25"].date() if "2.25" in fields else None
    state.value_date = fields.get("2.26")
    state.maturity_date = fields.get("2.27")
    state.amount = round(Decimal(fields["2.20"]), 5) if "2.20" in fields else None
    state.currency = fields.get("2.9", "")
    state.venue = fields.get("2.15", "")
    state.is_cleared = fields.get("2.35", False)
    state.loan_isins = " ".join(filter(is_isin, (fields.get("2.6", ""), *fields.get("2.8", ()))))
    state.loan_tags = tags.succeeded(
        state.loan_tags, tags.of_a_derivative(fields, side), is_correction=action == "CORR"
    )
    if report.effect.status:
        state.status = _STATUS_AFTER[action]
    if report.effect.termination_date:
        state.termination_date = fields.get("2.28") or state.termination_date or report.received.date()
