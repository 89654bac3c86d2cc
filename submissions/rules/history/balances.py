"""Margin and reuse are balances: a NEWT starts one, and later reports replace its amounts."""

from portal.standards.regimes import MESSAGE_OF
from submissions.log.findings import Finding
from submissions.log.subjects import Subject
from submissions.rules.catalogue import LIFE_CYCLE, Fault, article, declare_logical
from submissions.state.entries import Entry
from submissions.state.values import State, Status

from . import submitters

BALANCE_UNKNOWN = declare_logical(
    "balance-unknown",
    """A margin or reuse report starts with NEWT, and starts with it again after an EROR.

    Margin is known by its two counterparties and its portfolio code. Reuse is known by its reporting counterparty and
    its entity responsible.""",
    source=LIFE_CYCLE,
    fields="3.20 4.18",
)
BALANCE_AGAIN = declare_logical(
    "new-for-known-balance",
    "A NEWT must not concern margin or reuse that is already reported.\n\nUse MARU or REUU for new amounts.",
    source=article("g"),
    fields="3.20 4.18",
)


def misfit(entry: Entry, state: State | None, sender: str) -> Finding | None:
    """Why the report cannot follow what is on record."""
    number = MESSAGE_OF[entry.subject].numbers.action
    balance = "margin for this portfolio" if entry.subject == Subject.MARGIN else "reuse by this counterparty"
    if state is None or state.status == Status.CANCELLED:
        if entry.action == "NEWT":
            return None
        return BALANCE_UNKNOWN.finding(Fault(number, entry.action, f"NEWT, because no {balance} is on record"))
    if entry.action == "NEWT":
        return BALANCE_AGAIN.finding(Fault(number, entry.action, f"an update, because {balance} is already on record"))
    return submitters.changed(entry, state, sender)
