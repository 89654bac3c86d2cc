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
SECURITIES_DROPPED = declare_logical(
    "reuse-replaces-securities",
    """A REUU should repeat the reused securities that were reported for the same day.

    It replaces all the amounts. Send securities, reinvested cash and funding together, and a security that is no longer
    reused with a value of 0.""",
    source="Regulation 2019/363, Annex I, Table 4; ESMA's Guidelines, 4.8.2 and 5.6",
    fields="4.7",
    warns=True,
)


def securities_dropped(entry: Entry, state: State) -> Finding | None:
    """As when a firm sends one day's reuse in several batches."""
    if entry.action != "REUU" or not entry.loan or entry.loan.isins:
        return None
    if not state.loan_isins or state.loan_event != entry.event_date:
        return None
    message = (
        f"This REUU has no reused security, so it removes those that were reported for {entry.event_date}."
        " If they are still reused, send them and this report's amounts in one REUU."
    )
    return SECURITIES_DROPPED.saying(message, Fault("4.7", None, "the reused securities as well"))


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
