"""Article 1(1)(d) to (i): a report fits the history of its SFT. Also the conditions that need the stored SFT."""

from collections.abc import Iterator
from datetime import date, datetime

from portal.standards.calendar import next_working_day
from portal.standards.regimes import MESSAGE_OF
from portal.standards.sftr import codes
from submissions.log.findings import Category, Finding
from submissions.log.subjects import Subject
from submissions.state.entries import Entry, Side
from submissions.state.known_states import KnownStates, family_of
from submissions.state.values import State, Status

from . import derivatives
from .catalogue import ESMA, RULES, Fault, Rule, article, declare
from .collateral import overdue
from .dates import not_after, not_before
from .effects import overtaken


def _logical(id: str, text: str, source: str, fields: str, *, warns: bool = False) -> Rule:
    return declare(id, text, source, fields, category=Category.LOGICAL, warns=warns, needs_repository=True)


_LIFE_CYCLE = f"{article('e')} and (f); ESMA's validation rules"
_NET_EXPOSURE = f"{article('e')}; Regulation 2019/363, Annex I, Table 2, field 73"

DUPLICATE = _logical(
    "duplicate-report",
    """A report must not repeat one that was accepted.

    TechRcrdId, layout and the spelling of numbers make no difference. A rejected report may be sent again.""",
    article("d"), "2.1 3.7",
)  # fmt: skip
UNKNOWN = _logical(
    "sft-unknown",
    """Every action but NEWT and POSC must concern an SFT that has been reported.

    An SFT is known by its reporting counterparty, its other counterparty and its UTI. If its NEWT was rejected, send
    that again first.""",
    article("e"), "2.1 1.3 1.11",
)  # fmt: skip
CANCELLED = _logical(
    "sft-cancelled",
    "Nothing may follow an EROR.\n\nIf the trade exists after all, report it as new under another UTI.",
    article("f"), "2.98",
)  # fmt: skip
NEW_AGAIN = _logical(
    "new-for-known-sft",
    "A NEWT must not concern an SFT that has been reported.\n\nUse MODI for a change and CORR for a mistake.",
    article("g"), "2.1",
)  # fmt: skip
COMPONENT_AGAIN = _logical(
    "component-for-known-sft",
    "A POSC must not concern an SFT that has been reported.\n\nTo move one into a position, terminate it.",
    article("h"), "2.1",
)  # fmt: skip
COUNTERPARTY_CHANGED = _logical(
    "counterparty-changed",
    """A report must not change either counterparty of an SFT.

    Cancel the SFT with EROR and report it again.""",
    article("i"), "1.11 1.3",
)  # fmt: skip
SUBMITTER_CHANGED = _logical(
    "submitter-changed",
    """A MODI or CORR must come from the SFT's submitter; an ETRM or EROR from it or from the counterparty itself.

    The counterparty's administrator can hand SFTs over to another submitter on the Delegations page. A COLU, VALU,
    MARU or REUU may come from anyone who may report for the counterparty.""",
    article("i"), "1.2 3.3 4.3",
)  # fmt: skip
TYPE_CHANGED = _logical(
    "type-of-sft-changed",
    "A report must not change the type of an SFT.\n\nCancel it with EROR and report it under a new UTI.",
    _LIFE_CYCLE, "2.4",
)  # fmt: skip
NOT_A_LOAN = _logical(
    "valuation-of-other-type",
    "Only a loan of securities or commodities takes a VALU.\n\nNew values of collateral go in a COLU.",
    _LIFE_CYCLE, "2.98",
)  # fmt: skip
AFTER_COMPONENT = _logical(
    "action-after-component",
    "Only CORR and EROR may follow a POSC.\n\nLater events are reported on the position.",
    _LIFE_CYCLE, "2.98",
)  # fmt: skip
TERMINATED_TWICE = _logical(
    "terminated-twice",
    "An SFT is terminated only once.\n\nTo change the termination date, send a CORR with field 2.15.",
    _LIFE_CYCLE, "2.98",
)  # fmt: skip
AFTER_END = _logical(
    "event-after-sft-ended",
    """A MODI, COLU, VALU or ETRM must not have an event date after the SFT ended.

    A late report of an earlier event is accepted. So is a MODI that moves the maturity date on in time.""",
    _LIFE_CYCLE, "2.3",
)  # fmt: skip
EXTENDED_LATE = _logical(
    "maturity-extended-too-late",
    """A MODI that moves the maturity date on must arrive by the working day after that date.

    This leaves room for a failed settlement. After that the SFT has ended: report a new one.""",
    _LIFE_CYCLE, "2.14",
)  # fmt: skip
POOL_WITHOUT_SFT = _logical(
    "pool-without-sft",
    """Collateral for a net exposure needs an SFT that it covers.

    That is one with 2.73 true and the same counterparties, type of SFT and master agreement type.""",
    _NET_EXPOSURE, "2.73 2.9",
)  # fmt: skip
POOL_COVERS_NOTHING = _logical(
    "pool-covers-nothing",
    """Collateral for a net exposure should cover an SFT that is running.

    It covers only SFTs with the same tri-party agent and agent lender as its own.""",
    _NET_EXPOSURE, "2.73 1.14 1.18", warns=True,
)  # fmt: skip
OVERTAKEN = _logical(
    "overtaken-by-later-event",
    """A report should not be older than what it would replace.

    The latest event wins. The report is accepted and logged, but the loan, collateral or valuation that has a later
    event date stays as it is.""",
    "Regulation 2019/363, Article 5(1)", "2.3 3.2 4.2", warns=True,
)  # fmt: skip
OUT_OF_ORDER = _logical(
    "out-of-chronological-order",
    """An SFT's reports should come in the order of their events.

    This one is applied all the same, since it replaces nothing that is later. A correction may go back to any day.""",
    "Regulation 2019/363, Article 5(1)", "2.3", warns=True,
)  # fmt: skip
NOT_TERMINATED = _logical(
    "correction-does-not-terminate",
    "A CORR should have a termination date only if the SFT was terminated.\n\nOnly an ETRM ends an SFT early.",
    _LIFE_CYCLE, "2.15", warns=True,
)  # fmt: skip
MATURES_BEFORE_TERMINATION = _logical(
    "maturity-before-termination",
    """A MODI or CORR of a terminated SFT should not have it mature before it was terminated.

    If the termination date was wrong too, send a CORR with both dates.""",
    _LIFE_CYCLE, "2.14 2.15", warns=True,
)  # fmt: skip
MATURITY_BACKDATED = declare(
    "maturity-change-back-dated",
    """A MODI or CORR must not change the maturity date if its event date is more than one working day old.

    The age is counted to the day of the reporting timestamp.""",
    ESMA, "2.14 2.3 1.1", needs_repository=True,
)  # fmt: skip


BALANCE_UNKNOWN = _logical(
    "balance-unknown",
    """A margin or reuse report starts with NEWT, and starts with it again after an EROR.

    Margin is known by its two counterparties and its portfolio code. Reuse is known by its reporting counterparty and
    its entity responsible.""",
    _LIFE_CYCLE, "3.20 4.18",
)  # fmt: skip
BALANCE_AGAIN = _logical(
    "new-for-known-balance",
    "A NEWT must not concern margin or reuse that is already reported.\n\nUse MARU or REUU for new amounts.",
    article("g"), "3.20 4.18",
)  # fmt: skip


def sequence_findings(
    entry: Entry, side: Side, known: KnownStates, sender: str, received: datetime
) -> Iterator[Finding]:
    assert side.state_id
    state, numbers = known.states.get(side.state_id), MESSAGE_OF[entry.subject].numbers
    if state and (side.state_id, side.digest) in known.accepted:
        fault = Fault(
            numbers.identifier or None, entry.uti or None, "a report that differs from those already accepted"
        )
        said = "This report repeats one that was already accepted. It need not be sent again."
        yield DUPLICATE.under(state.regime).saying(said, fault)
        return
    if entry.subject == Subject.DERIVATIVE:
        yield from derivatives.sequence_findings(entry, side, state, received)
        return
    if entry.subject != Subject.SFT:
        yield from _pool(entry, side, known) if entry.subject == Subject.POOL else _balance(entry, state, sender)
    elif state is None:
        if entry.action not in ("NEWT", "POSC"):
            yield _unknown(entry, side, known, sender)
    elif barred := _barred(entry, state):
        yield barred
        return
    else:
        yield from _identity(entry, state, sender)
        yield from _dates(entry, state, received.date())
    if state and (parts := overtaken(state, entry)):
        held = " and ".join(f"the {part} has a later one, {day}" for part, day in parts.items())
        message = f"{numbers.event_date} Event date is “{entry.event_date}”, but {held}. That stays as it is."
        yield OVERTAKEN.saying(message, Fault(numbers.event_date, entry.event_date, "reports in the order of events"))
    elif state and entry.event_date and entry.subject == Subject.SFT and entry.action != "CORR":
        latest = max(filter(None, (state.loan_event, state.collateral_event, state.valuation_event, entry.event_date)))
        earlier = not_before("2.3", entry.event_date, latest, "the latest event reported")
        if earlier and entry.event_date >= (state.executed_on or date.min):  # or another rule has said more
            yield OUT_OF_ORDER.finding(earlier)


def _balance(entry: Entry, state: State | None, sender: str) -> Iterator[Finding]:
    number = MESSAGE_OF[entry.subject].numbers.action
    what = "margin for this portfolio" if entry.subject == Subject.MARGIN else "reuse by this counterparty"
    if state is None or state.status == Status.CANCELLED:
        if entry.action != "NEWT":
            yield BALANCE_UNKNOWN.finding(Fault(number, entry.action, f"NEWT, because no {what} is on record"))
    elif entry.action == "NEWT":
        yield BALANCE_AGAIN.finding(Fault(number, entry.action, f"an update, because {what} is already on record"))
    else:
        yield from _identity(entry, state, sender)


def _unknown(entry: Entry, side: Side, known: KnownStates, sender: str) -> Finding:
    for held in known.with_uti(entry.uti):
        # Only the sender's own SFTs, and not the mirror image that is simply the other side.
        if held.submitter != sender or held.subject != Subject.SFT:
            continue
        if held.counterparty == side.counterparty:
            expected = f"{held.other_counterparty}, with which this UTI was reported"
            return COUNTERPARTY_CHANGED.finding(Fault("1.11", side.other, expected))
        if held.other_counterparty == side.other:
            expected = "the counterparty for which this UTI was reported"  # unnamed: this one will read the finding
            return COUNTERPARTY_CHANGED.finding(Fault("1.3", side.counterparty, expected))
    expected = f"the UTI of an SFT between {side.counterparty} and {side.other} whose NEWT has been accepted"
    return UNKNOWN.finding(Fault("2.1", entry.uti, expected))


def _barred(entry: Entry, state: State) -> Finding | None:
    """An action that the SFT's status rules out, whatever else the report says."""
    action = entry.action
    if action in ("NEWT", "POSC"):
        fate = " and later cancelled" if state.status == Status.CANCELLED else ""
        expected = (
            f"a UTI that is new between these counterparties; this one was reported on {state.first_received:%Y-%m-%d}"
        )
        return (NEW_AGAIN if action == "NEWT" else COMPONENT_AGAIN).finding(Fault("2.1", entry.uti, expected + fate))
    if state.status == Status.CANCELLED:
        return CANCELLED.finding(Fault("2.98", action, "no further report, because the SFT was cancelled with EROR"))
    if state.status == Status.COMPONENT and action not in ("CORR", "EROR"):
        return AFTER_COMPONENT.finding(Fault("2.98", action, "CORR or EROR, because the SFT is a position component"))
    if state.status == Status.TERMINATED and action == "ETRM":
        expected = f"no second ETRM; the SFT was terminated on {state.termination_date}"
        return TERMINATED_TWICE.finding(Fault("2.98", action, expected))
    return None


def _identity(entry: Entry, state: State, sender: str) -> Iterator[Finding]:
    action = entry.action
    if sender != state.submitter and action not in ("COLU", "VALU", "MARU", "REUU"):
        if action in ("MODI", "CORR") or sender != state.counterparty:
            expected = f"{state.submitter}, who has submitted it so far, until the counterparty hands it over"
            yield SUBMITTER_CHANGED.finding(Fault(MESSAGE_OF[entry.subject].numbers.submitter, sender, expected))
    if entry.sft_type and entry.sft_type != state.sft_type:
        yield TYPE_CHANGED.finding(Fault("2.4", entry.sft_type, f"{state.sft_type}, as the SFT was reported"))
    if action == "VALU" and state.sft_type != "SLEB":
        expected = f"COLU, because the SFT is a {codes.SFT_TYPES[state.sft_type].lower()}"
        yield NOT_A_LOAN.finding(Fault("2.98", action, expected))


def _dates(entry: Entry, state: State, today: date) -> Iterator[Finding]:
    action, event, loan, matures = entry.action, entry.event_date, entry.loan, state.maturity_date
    extended = False
    if loan and loan.maturity_date != matures and "loan" not in overtaken(state, entry):
        extended = action == "MODI" and matures is not None and (loan.maturity_date or date.max) > matures
        if extended and matures and today > matures and today > next_working_day(matures):
            expected = f"{matures}: it could be moved on only until {next_working_day(matures)}"
            yield EXTENDED_LATE.finding(Fault("2.14", loan.maturity_date, expected))
        elif event and entry.reported_on and event < entry.reported_on > next_working_day(event):
            expected = f"{matures or 'no date'}, as before, because the event date (2.3) is more than a working day old"
            yield MATURITY_BACKDATED.finding(Fault("2.14", loan.maturity_date, expected))
    terminated = state.status == Status.TERMINATED
    if action not in ("CORR", "EROR") and (terminated or not extended):
        if fault := not_after("2.3", event, state.ends_on, f"the SFT's {'termination' if terminated else 'maturity'}"):
            yield AFTER_END.finding(fault)
    if action == "CORR" and entry.termination_date and not terminated:
        yield NOT_TERMINATED.finding(Fault("2.15", entry.termination_date, "an ETRM first; the SFT has not ended"))
    if loan:
        if terminated and not (action == "CORR" and entry.termination_date):
            if fault := not_before("2.14", loan.maturity_date, state.termination_date, "the SFT's termination"):
                yield MATURES_BEFORE_TERMINATION.finding(fault)
        return
    # The short actions do not carry the dates that their rules need, so the stored ones stand in.
    executed = "the SFT's day of execution (2.12)"
    if fault := not_before("2.3", event, state.executed_on, executed):
        yield RULES["event-before-execution"].finding(fault)
    day = entry.termination_date
    if fault := not_before("2.15", day, state.executed_on, executed) or not_after("2.15", day, matures, "its maturity"):
        yield RULES["termination-out-of-range"].finding(fault)
    if action == "COLU" and not (entry.collateral.has_components or entry.net_exposure or entry.uncollateralised):
        if fault := overdue(event, state.value_date):
            yield RULES["collateral-overdue"].finding(fault)


def _pool(entry: Entry, side: Side, known: KnownStates) -> Iterator[Finding]:
    last_day = known.last_day_of(side.state_id)
    if not last_day and not known.has_pooled_sfts(family_of(entry, side)):
        expected = f"an accepted {entry.sft_type} with {side.other} under {entry.agreement} that has 2.73 true"
        message = f"This COLU has no UTI, so it is for a net exposure, but it covers no SFT. Expected {expected}."
        yield POOL_WITHOUT_SFT.saying(message, Fault("2.73", True, expected))
    elif not last_day:
        expected = "the same tri-party agent (1.14) and agent lender (1.18) as on the SFTs"
        message = f"This collateral for a net exposure covers no SFT. Expected {expected}."
        yield POOL_COVERS_NOTHING.saying(message, Fault("2.73", True, expected))
    elif entry.event_date and last_day < entry.event_date:
        message = f"The last SFT that this collateral for a net exposure covers ended on {last_day}."
        yield POOL_COVERS_NOTHING.saying(message, Fault("2.73", True, "an SFT that runs on the event date"))
