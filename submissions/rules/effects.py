"""Which parts of its state a report replaces, once it is accepted and unless it is back-dated (`timing.py`).

Of an SFT or a pool, the last report sent wins (Guidelines, paragraph 83). Margin and reuse keep the latest event date
(Guidelines 9.2). The answer is logged with the report, so a change here leaves every past day as it was.
"""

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
_BALANCES = frozenset({Subject.MARGIN.value, Subject.REUSE.value})
_TERMINATED = Status.TERMINATED.value


def effect_of(entry: Entry, side: Side, state: State | None) -> Effect:
    """`state` is None for a first report."""
    if entry.subject == _DERIVATIVE:
        return _on_a_derivative(entry, side, state)
    action = entry.action
    loan = entry.loan is not None and not (state and is_overtaken(entry, state))
    is_terminated = state is not None and state.status == _TERMINATED
    return Effect(
        loan=loan,
        portfolio=loan and action != "MODI",
        collateral=entry.carries_collateral,
        collateral_flags=entry.net_exposure is not None or entry.uncollateralised,
        valuation=entry.carries_valuation,
        # No CORR moves a termination date (ESMA's answer 7(b)).
        termination_date=action == "ETRM" or (loan and not is_terminated and action != "CORR"),
        status=action in _SETTING_THE_STATUS,
        submitter=action == "NEWT" or entry.subject == _POOL,
    )


def is_overtaken(entry: Entry, state: State) -> bool:
    """Of margin or reuse: the amounts that are held have a later event date."""
    if entry.subject not in _BALANCES or not (entry.loan and entry.event_date and state.loan_event):
        return False
    return state.loan_event > entry.event_date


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
