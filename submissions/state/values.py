"""The state of an SFT, and what each accepted report does to it. No rule is applied here, so a rebuild can use it."""

from dataclasses import dataclass, fields
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from operator import attrgetter
from typing import Any

import orjson

from portal.standards.identifiers import is_isin
from portal.standards.regimes import MESSAGE_OF
from submissions.log.subjects import Key, Subject

from . import derivatives
from .entries import Entry, Side
from .tags import LEFT_A_POOL, of_a_derivative, succeeded, with_past


class Status(StrEnum):
    OPEN = "open"  # or matured: that depends on the day
    TERMINATED = "terminated"
    CANCELLED = "cancelled"
    COMPONENT = "component"  # of a position


@dataclass(slots=True)
class State:
    id: Key
    subject: str
    counterparty: str
    other_counterparty: str
    submitter: str
    responsible: str
    uti: str
    sft_type: str
    first_received: datetime
    last_received: datetime
    changed_at: datetime  # by a report or a hand-over
    regime: str
    status: str = Status.OPEN.value
    version: int = 0
    last_report: int = 0
    last_action: str = ""
    # The loan, or all the amounts of a margin or reuse report
    loan_report: int | None = None
    loan_event: date | None = None
    level: str = ""
    role: str = ""
    agreement: str = ""
    executed_on: date | None = None
    value_date: date | None = None
    maturity_date: date | None = None
    amount: Decimal | None = None
    currency: str = ""
    pool: Key | None = None
    loan_isins: str = ""
    venue: str = ""
    is_cleared: bool = False
    method: str = ""
    benchmark: str = ""
    branch: str = ""
    other_branch: str = ""
    other_country: str = ""
    is_with_person: bool = False
    loan_tags: str = ""  # these and the collateral's add up over its life
    # The collateral
    collateral_report: int | None = None
    collateral_event: date | None = None
    has_components: bool = False
    collateral_isins: str = ""
    collateral_values: str = ""
    collateral_tags: str = ""
    haircut: Decimal | None = None
    # The valuation
    valuation_report: int | None = None
    valuation_event: date | None = None
    # These change on their own.
    termination_date: date | None = None
    closed_on: date | None = None  # when its first ETRM or its POSC was received
    portfolio: str = ""
    flags_event: date | None = None
    net_exposure: bool | None = None
    uncollateralised: bool = False
    contract: str = ""  # a derivative's fields, as JSON. Any number of its reports may be behind them.

    @property
    def ends_on(self) -> date | None:
        return self.termination_date if self.status == Status.TERMINATED else self.maturity_date


def standing_on(state: Any, day: date) -> str:
    """The status of a `State` or a stored one, with open split into outstanding and matured."""
    if state.status != Status.OPEN:
        return str(state.status)
    return "matured" if state.maturity_date and state.maturity_date <= day else "outstanding"


_DERIVATIVE = Subject.DERIVATIVE.value
_AFTER = {"ETRM": "terminated", "COMP": "terminated", "POSC": "component", "EROR": "cancelled"}
COLUMNS = tuple(field.name for field in fields(State))
as_row = attrgetter(*COLUMNS)


def _is_later(held: date | None, event: date | None) -> bool:
    return held is not None and event is not None and held > event


def overtaken(state: State, entry: Entry) -> dict[str, date | None]:
    """The parts that `entry` carries but must leave alone, with the later event date that each has."""
    parts = {}
    if entry.loan and _is_later(state.loan_event, entry.event_date):
        parts["loan" if state.subject == Subject.SFT else state.subject] = state.loan_event
    if entry.carries_collateral and _is_later(state.collateral_event, entry.event_date):
        parts["collateral"] = state.collateral_event
    if entry.carries_valuation and _is_later(state.valuation_event, entry.event_date):
        parts["valuation"] = state.valuation_event
    return parts


def apply(state: State | None, entry: Entry, side: Side, report_id: int, received: datetime) -> State:
    """The state after an accepted report. One that exists is changed in place."""
    if state is None:
        assert side.key
        state = State(
            side.key, entry.subject, side.counterparty, side.other, entry.submitter, side.responsible, entry.uti,
            entry.sft_type, received, received, received, MESSAGE_OF[entry.subject].regime,
        )  # fmt: skip
    action, event = entry.action, entry.event_date
    pool = state.net_exposure and state.pool
    state.version += 1
    state.last_report, state.last_action = report_id, action
    state.last_received = state.changed_at = received
    if entry.subject == _DERIVATIVE:
        return _amend(state, entry, side)

    if (loan := entry.loan) and not _is_later(state.loan_event, event):
        state.loan_report, state.loan_event, state.loan_isins = report_id, event, loan.isins
        state.responsible, state.role, state.pool = side.responsible, side.role, side.pool
        state.level, state.agreement, state.currency = loan.level, entry.agreement, loan.currency
        state.amount = Decimal(loan.amount) if loan.amount else None
        state.executed_on, state.value_date, state.maturity_date = loan.executed_on, loan.value_date, loan.maturity_date
        state.venue, state.is_cleared = loan.venue, loan.is_cleared
        state.method, state.benchmark = loan.method, loan.benchmark
        state.branch, state.other_branch = side.branch, side.other_branch
        state.other_country, state.is_with_person = side.other_country, side.is_with_person
        state.loan_tags = succeeded(state.loan_tags, f"{side.tags} {loan.tags}".strip(), is_correction=action == "CORR")
        if action != "MODI":
            state.portfolio = loan.portfolio
        if state.status != Status.TERMINATED:
            state.termination_date = entry.termination_date
    elif loan:
        state.loan_tags = with_past(state.loan_tags, f"{side.tags} {loan.tags}")
    if action == "CORR" and entry.termination_date and state.status == Status.TERMINATED:
        state.termination_date = entry.termination_date  # however old its event, which cannot be after this date
    if entry.carries_collateral and not _is_later(state.collateral_event, event):
        state.collateral_report, state.collateral_event = report_id, event
        state.has_components, state.collateral_isins = entry.has_components, entry.collateral_isins
        state.collateral_values = entry.collateral_values
        state.haircut = Decimal(entry.haircut) if entry.haircut else None
        held = state.collateral_tags if state.loan_report else ""  # `PoolTag` keeps a pool's past
        state.collateral_tags = succeeded(held, entry.collateral_tags, is_correction=action == "CORR")
        if not state.loan_report:  # a pool is its collateral and nothing else
            state.submitter, state.responsible, state.agreement = entry.submitter, side.responsible, entry.agreement
            state.loan_tags = side.tags
    elif entry.carries_collateral:
        state.collateral_tags = with_past(state.collateral_tags, entry.collateral_tags)
    if entry.carries_valuation and not _is_later(state.valuation_event, event):
        state.valuation_report, state.valuation_event = report_id, event
    if (entry.net_exposure is not None or entry.uncollateralised) and not _is_later(state.flags_event, event):
        state.flags_event, state.net_exposure, state.uncollateralised = (
            event,
            entry.net_exposure,
            entry.uncollateralised,
        )
    if pool and action != "CORR" and pool != (state.net_exposure and state.pool):
        state.loan_tags = with_past(state.loan_tags, LEFT_A_POOL)

    if action == "ETRM":
        state.status, state.termination_date = Status.TERMINATED.value, entry.termination_date
        state.closed_on = state.closed_on or received.date()
    elif action == "EROR":
        state.status = Status.CANCELLED.value
        if state.subject != Subject.SFT:  # margin and reuse may start again, from any day
            state.loan_event = None
    elif action == "NEWT":
        state.status, state.submitter = Status.OPEN.value, entry.submitter
    elif action == "POSC":
        state.status, state.closed_on = Status.COMPONENT.value, received.date()
    return state


def _amend(state: State, entry: Entry, side: Side) -> State:
    action = entry.action
    contract = derivatives.amended(orjson.loads(state.contract or "{}"), action, orjson.loads(side.content))
    record = derivatives.read(contract)
    fields, (own,) = record.fields, record.groups["side"]
    state.contract, state.sft_type, state.level = orjson.dumps(contract).decode(), fields.get("2.1", ""), fields["2.94"]
    state.role, state.other_country, state.portfolio = own.get("1.14", ""), own.get("1.5", ""), own.get("1.23", "")
    state.executed_on = fields["2.25"].date() if "2.25" in fields else None
    state.value_date, state.maturity_date = fields.get("2.26"), fields.get("2.27")
    state.amount = round(Decimal(fields["2.20"]), 5) if "2.20" in fields else None
    state.currency, state.venue, state.is_cleared = (
        fields.get("2.9", ""),
        fields.get("2.15", ""),
        fields.get("2.35", False),
    )
    state.loan_isins = " ".join(filter(is_isin, (fields.get("2.6", ""), *fields.get("2.8", ()))))
    state.loan_tags = succeeded(state.loan_tags, of_a_derivative(fields, own), is_correction=action == "CORR")
    if action in ("MODI", "CORR"):
        state.submitter = entry.submitter
    state.status = _AFTER.get(action, state.status)
    if state.status == Status.TERMINATED:
        state.termination_date = fields.get("2.28") or state.termination_date or state.last_received.date()
    return state
