"""Which parts of its state an accepted report replaces. The latest event wins (2019/363, Article 5(1)).

The answer is logged with the report, so a change here alters the future and leaves every past day as it was.
"""

from datetime import date

import orjson

from submissions.log.effects import Effect
from submissions.log.subjects import Subject
from submissions.state.derivatives import later_valuation
from submissions.state.entries import Entry, Side
from submissions.state.values import State, Status

_SETTING_THE_STATUS = frozenset({"NEWT", "POSC", "ETRM", "EROR"})
_TERMINATING_A_DERIVATIVE = frozenset({"ETRM", "COMP"})
_DERIVATIVE = Subject.DERIVATIVE.value  # plain strings compare sooner
_POOL = Subject.POOL.value
_TERMINATED = Status.TERMINATED.value


def effect_of(entry: Entry, side: Side, state: State | None) -> Effect:
    """`state` is None for a first report."""
    if entry.subject == _DERIVATIVE:
        return _on_a_derivative(entry, side, state)
    action = entry.action
    loan = entry.loan is not None
    collateral = entry.carries_collateral
    flags = entry.net_exposure is not None or entry.uncollateralised
    valuation = entry.carries_valuation
    is_terminated = False
    if state:
        event = entry.event_date
        loan = loan and not _is_later(state.loan_event, event)
        collateral = collateral and not _is_later(state.collateral_event, event)
        flags = flags and not _is_later(state.flags_event, event)
        valuation = valuation and not _is_later(state.valuation_event, event)
        is_terminated = state.status == _TERMINATED
    # A CORR moves the date of a termination however old its own event, which cannot be after that date.
    corrects_termination = is_terminated and action == "CORR" and entry.termination_date is not None
    return Effect(
        loan=loan,
        portfolio=loan and action != "MODI",
        collateral=collateral,
        collateral_flags=flags,
        valuation=valuation,
        termination_date=action == "ETRM" or corrects_termination or (loan and not is_terminated),
        status=action in _SETTING_THE_STATUS,
        submitter=action == "NEWT" or (collateral and entry.subject == _POOL),
    )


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


def _is_later(held: date | None, sent: date | None) -> bool:
    return held is not None and sent is not None and held > sent


def _on_a_derivative(entry: Entry, side: Side, state: State | None) -> Effect:
    action = entry.action
    valuation = action == "VALU"
    if valuation and state:
        valuation = not later_valuation(orjson.loads(state.contract), orjson.loads(side.content))
    terminates = action in _TERMINATING_A_DERIVATIVE
    corrects_termination = action == "CORR" and state is not None and state.status == Status.TERMINATED
    return Effect(
        loan=action not in ("VALU", "EROR"),
        valuation=valuation,
        termination_date=terminates or corrects_termination,
        status=terminates or action in _SETTING_THE_STATUS,
        submitter=action in ("MODI", "CORR"),
    )
