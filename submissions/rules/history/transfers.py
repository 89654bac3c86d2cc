"""A report must not concern what has gone to another repository, or name an LEI that has been replaced."""

from portal.standards.regimes import MESSAGE_OF
from submissions.log.findings import Finding
from submissions.rules.catalogue import Fault, article, declare_logical
from submissions.state.entries import Entry, Side
from submissions.state.values import State, Status

TRANSFERRED = declare_logical(
    "transferred-out",
    """A report must not concern an SFT, pool, margin or reuse that has been transferred to another repository.

    Send it to that repository, which the finding names.""",
    source=f"{article('e')}; ESMA's Guidelines on transfer of data, 1 and 11",
    fields="1.3 3.4 4.4",
)
LEI_CHANGED = declare_logical(
    "lei-changed",
    """A report must name a party by its new LEI, once the repository has changed it in what was outstanding.

    The finding gives the new LEI. An SFT that had ended by then keeps the old one.""",
    source=f"{article('i')}; ESMA's Guidelines, 4.19; ESMA's answer 11",
    fields="1.3 1.11 3.4 3.6 4.4",
)


def gone(entry: Entry, side: Side, state: State) -> Finding | None:
    """For a state that has moved, or has come by another key."""
    numbers = MESSAGE_OF[entry.subject].numbers
    if state.later_key:  # first, since where the new entity has taken it is not for the old one to learn
        if side.counterparty != state.counterparty:
            return LEI_CHANGED.finding(Fault(numbers.counterparty, side.counterparty, _new(state.counterparty)))
        if side.other != state.other_counterparty:
            return LEI_CHANGED.finding(Fault(numbers.other, side.other, _new(state.other_counterparty)))
    if state.status == Status.TRANSFERRED:
        message = (
            f"This was transferred to the repository {state.moved_to} on {state.closed_on}. Send the report there."
        )
        return TRANSFERRED.saying(
            message, Fault(numbers.counterparty, side.counterparty, f"a report to {state.moved_to}")
        )
    if state.status == Status.SUPERSEDED:
        message = (
            f"The LEI of one of its parties was changed to {state.moved_to} on {state.closed_on}."
            " Send the report with the new LEI."
        )
        return LEI_CHANGED.saying(message, Fault(None, None, f"the new LEI, {state.moved_to}"))
    return None


def _new(lei: str) -> str:
    return f"{lei}, to which that LEI has been changed in this SFT"
