"""Holds a report that has one part of an SFT against the other parts, as they are stored."""

from decimal import Decimal

from submissions.log.findings import Finding, errors_in
from submissions.state.entries import Entry, Side
from submissions.state.values import State

from .amounts import Secured, misfit_of, misvaluation_of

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
    elif entry.loan:
        finding = None if entry.carries_collateral or not state.collateral_values else _of_new_loan(entry, state)
    else:
        finding = _of_new_collateral(entry, state)
    return finding if finding and may_be_told_of(state, side, sender) else None


def _is_netted(entry: Entry, state: State) -> bool:
    return bool(state.net_exposure if entry.net_exposure is None else entry.net_exposure)


def _of_new_loan(entry: Entry, state: State) -> Finding | None:
    loan = entry.loan
    assert loan and state.amount
    if not loan.amount or _is_netted(entry, state) or entry.uncollateralised:
        return None
    lent = float(loan.amount)
    change = lent / float(state.amount)
    if change < 0.5:  # most of it was returned, and its collateral may follow
        return None
    haircut = state.haircut if change == 1 else None
    secured = _secured(state.sft_type, lent, loan.currency, values=state.collateral_values, highest_haircut=haircut)
    return secured and misfit_of(secured, value_field=None)


def _of_new_collateral(entry: Entry, state: State) -> Finding | None:
    collateral = entry.collateral
    assert state.amount
    if not collateral.values or _is_netted(entry, state):
        return None
    lent = float(state.amount)
    secured = _secured(
        state.sft_type, lent, state.currency, values=collateral.values, highest_haircut=collateral.haircut
    )
    return secured and misfit_of(secured, value_field="2.88" if collateral.isins else "2.76")


def _secured(
    sft_type: str, lent: float, currency: str, *, values: str, highest_haircut: Decimal | str | None
) -> Secured | None:
    """`values` is as a state has them: "EUR 1020000 USD -5.5"."""
    words = values.split()
    total = 0.0
    for place in range(0, len(words), 2):
        if words[place] != currency:
            return None
        total += abs(float(words[place + 1]))
    is_the_only_haircut = len(words) == 2
    haircut = float(highest_haircut) if highest_haircut and is_the_only_haircut else 0
    return Secured(sft_type, lent, total, None if _LEAST_USUAL_HAIRCUT <= haircut <= _MOST_USUAL_HAIRCUT else haircut)
