"""Article 1(1)(e) to (i): a report concerns an SFT that is known, and that can take its action."""

from collections.abc import Iterator

from portal.standards.sftr import codes
from submissions.log.findings import Finding
from submissions.log.subjects import Subject
from submissions.rules.catalogue import LIFE_CYCLE, Fault, article, declare_logical
from submissions.state.entries import Entry, Side
from submissions.state.known_states import KnownStates
from submissions.state.values import State, Status

FIRST_ACTIONS = ("NEWT", "POSC")

UNKNOWN = declare_logical(
    "sft-unknown",
    """Every action but NEWT and POSC must concern an SFT that has been reported.

    An SFT is known by its reporting counterparty, its other counterparty and its UTI. If its NEWT was rejected, send
    that again first.""",
    source=article("e"),
    fields="2.1 1.3 1.11",
)
CANCELLED = declare_logical(
    "sft-cancelled",
    "Nothing may follow an EROR.\n\nIf the trade exists after all, report it as new under another UTI.",
    source=article("f"),
    fields="2.98",
)
NEW_AGAIN = declare_logical(
    "new-for-known-sft",
    "A NEWT must not concern an SFT that has been reported.\n\nUse MODI for a change and CORR for a mistake.",
    source=article("g"),
    fields="2.1",
)
COMPONENT_AGAIN = declare_logical(
    "component-for-known-sft",
    "A POSC must not concern an SFT that has been reported.\n\nTo move one into a position, terminate it.",
    source=article("h"),
    fields="2.1",
)
COUNTERPARTY_CHANGED = declare_logical(
    "counterparty-changed",
    """A report must not change either counterparty of an SFT.

    Cancel the SFT with EROR and report it again.""",
    source=article("i"),
    fields="1.11 1.3",
)
TYPE_CHANGED = declare_logical(
    "type-of-sft-changed",
    "A report must not change the type of an SFT.\n\nCancel it with EROR and report it under a new UTI.",
    source=LIFE_CYCLE,
    fields="2.4",
)
NOT_A_LOAN = declare_logical(
    "valuation-of-other-type",
    "Only a loan of securities or commodities takes a VALU.\n\nNew values of collateral go in a COLU.",
    source=LIFE_CYCLE,
    fields="2.98",
)
AFTER_COMPONENT = declare_logical(
    "action-after-component",
    "Only CORR and EROR may follow a POSC.\n\nLater events are reported on the position.",
    source=LIFE_CYCLE,
    fields="2.98",
)
TERMINATED_TWICE = declare_logical(
    "terminated-twice",
    "An SFT is terminated only once.\n\nNo later report moves its termination date.",
    source=LIFE_CYCLE,
    fields="2.98",
)


def unknown(entry: Entry, side: Side, known: KnownStates, sender: str) -> Finding:
    """Why no SFT has this report's key: one of its counterparties was changed, or it was never reported."""
    for namesake in known.with_uti(entry.uti):
        # Only the sender's own SFTs, and not the mirror image that is simply the other side.
        if namesake.submitter != sender or namesake.subject != Subject.SFT:
            continue
        if namesake.counterparty == side.counterparty:
            expected = f"{namesake.other_counterparty}, with which this UTI was reported"
            return COUNTERPARTY_CHANGED.finding(Fault("1.11", side.other, expected))
        if namesake.other_counterparty == side.other:
            expected = "the counterparty for which this UTI was reported"  # unnamed: this one will read the finding
            return COUNTERPARTY_CHANGED.finding(Fault("1.3", side.counterparty, expected))
    expected = f"the UTI of an SFT between {side.counterparty} and {side.other} whose NEWT has been accepted"
    return UNKNOWN.finding(Fault("2.1", entry.uti, expected))


def barred_by_status(entry: Entry, state: State) -> Finding | None:
    """An action that the SFT's status rules out, whatever else the report says."""
    action = entry.action
    if action in FIRST_ACTIONS:
        return _reported_again(entry, state)
    if state.status == Status.CANCELLED:
        return CANCELLED.finding(Fault("2.98", action, "no further report, because the SFT was cancelled with EROR"))
    if state.status == Status.COMPONENT and action not in ("CORR", "EROR"):
        return AFTER_COMPONENT.finding(Fault("2.98", action, "CORR or EROR, because the SFT is a position component"))
    if state.status == Status.TERMINATED and action == "ETRM":
        expected = f"no second ETRM; the SFT was terminated on {state.termination_date}"
        return TERMINATED_TWICE.finding(Fault("2.98", action, expected))
    return None


def _reported_again(entry: Entry, state: State) -> Finding:
    rule = NEW_AGAIN if entry.action == "NEWT" else COMPONENT_AGAIN
    expected = f"a UTI that is new between these counterparties; this one was reported on {state.first_received.date()}"
    if state.status == Status.CANCELLED:
        expected += " and later cancelled"
    return rule.finding(Fault("2.1", entry.uti, expected))


def type_findings(entry: Entry, state: State) -> Iterator[Finding]:
    if entry.sft_type and entry.sft_type != state.sft_type:
        yield TYPE_CHANGED.finding(Fault("2.4", entry.sft_type, f"{state.sft_type}, as the SFT was reported"))
    if entry.action == "VALU" and state.sft_type != "SLEB":
        expected = f"COLU, because the SFT is a {codes.SFT_TYPES[state.sft_type].lower()}"
        yield NOT_A_LOAN.finding(Fault("2.98", entry.action, expected))
