"""Holds a report that has one part of an SFT against the other parts, as they are stored."""

from decimal import Decimal

from submissions.log.findings import Finding, errors_in
from submissions.state.entries import Collateral, Entry, Loan, Side
from submissions.state.values import State, amounts_in

from .amounts import Secured, misfit_of, misvaluation_of
from .scale import FAR

# Prices move after the start, and margin may be called apart from the SFT, so the values contradict no usual haircut.
_LEAST_USUAL_HAIRCUT = 1
_MOST_USUAL_HAIRCUT = 50


def may_be_told_of(state: State, side: Side, sender: str) -> bool:
    """Whether all who will read the verdict see that SFT. Having permission to report on it is not enough."""
    if sender != state.submitter and sender != state.counterparty:
        return False
    return side.responsible in (state.responsible, state.counterparty, "")


def misfit_with_stored(entry: Entry, side: Side, state: State, sender: str) -> Finding | None:
    if not state.amount or (entry.findings and errors_in(entry.findings)):
        return None
    if entry.market_value:
        is_comparable = entry.market_currency == state.currency
        finding = misvaluation_of(entry.market_value, lent=float(state.amount)) if is_comparable else None
    elif entry.net_exposure or (entry.net_exposure is None and state.net_exposure):
        return None
    elif entry.loan:
        finding = _of_new_loan(entry, entry.loan, state)
    else:
        finding = _of_new_collateral(entry.collateral, state)
    return finding if finding and may_be_told_of(state, side, sender) else None


def _of_new_loan(entry: Entry, loan: Loan, state: State) -> Finding | None:
    if entry.carries_collateral or not (loan.amount and state.amount and state.collateral_values):
        return None
    lent = float(loan.amount)
    total = _total_of(state.collateral_values, loan.currency)
    haircut = _unusual_haircut(state.haircut, state.collateral_values)
    if not haircut and lent / FAR < total < lent * FAR:  # as nearly all are
        return None
    change = lent / float(state.amount)
    if change < 0.5:  # most of it was returned, and its collateral may follow
        return None
    return misfit_of(Secured(state.sft_type, lent, total, haircut if change == 1 else None), value_field=None)


def _of_new_collateral(collateral: Collateral, state: State) -> Finding | None:
    if not (collateral.values and state.amount):
        return None
    total = _total_of(collateral.values, state.currency)
    haircut = _unusual_haircut(collateral.haircut, collateral.values)
    secured = Secured(state.sft_type, float(state.amount), total, haircut)
    return misfit_of(secured, value_field="2.88" if collateral.isins else "2.76")


def _total_of(values: str, currency: str) -> float:
    """Of a state's collateral values. It is 0 if any is in another currency."""
    total = 0.0
    for its_currency, amount in amounts_in(values):
        if its_currency != currency:
            return 0
        total += abs(float(amount))
    return total


def _unusual_haircut(highest: Decimal | str | None, values: str) -> float | None:
    """Only the highest is stored, which says nothing of several components together."""
    if not highest or values.count(" ") > 1:
        return None
    haircut = float(highest)
    return None if _LEAST_USUAL_HAIRCUT <= haircut <= _MOST_USUAL_HAIRCUT else haircut
