"""Article 1(1)(i): an SFT, margin or reuse keeps its submitter until it is handed over."""

from portal.standards.regimes import MESSAGE_OF
from submissions.log.findings import Finding
from submissions.rules.catalogue import Fault, article, declare_logical
from submissions.state.entries import Entry
from submissions.state.values import State

_FROM_ANY_SUBMITTER = ("COLU", "VALU", "MARU", "REUU")
_ONLY_FROM_ITS_SUBMITTER = ("MODI", "CORR")

SUBMITTER_CHANGED = declare_logical(
    "submitter-changed",
    """A MODI or CORR must come from the SFT's submitter; an ETRM or EROR from it or from the counterparty itself.

    The counterparty's administrator can hand SFTs over to another submitter on the Delegations page. A COLU, VALU,
    MARU or REUU may come from anyone who may report for the counterparty.""",
    source=article("i"),
    fields="1.2 3.3 4.3",
)


def changed(entry: Entry, state: State, sender: str) -> Finding | None:
    if sender == state.submitter or entry.action in _FROM_ANY_SUBMITTER:
        return None
    if sender == state.counterparty and entry.action not in _ONLY_FROM_ITS_SUBMITTER:
        return None
    expected = f"{state.submitter}, who has submitted it so far, until the counterparty hands it over"
    return SUBMITTER_CHANGED.finding(Fault(MESSAGE_OF[entry.subject].numbers.submitter, sender, expected))
