"""Article 1(1)(d) to (i): a report fits the history of what it is about.

Here are the rules that hold for every subject. Those of each subject are in `history/`, and in `derivatives.py`.
"""

from collections.abc import Iterator
from datetime import date, datetime

from portal.standards.regimes import MESSAGE_OF
from submissions.log.findings import Finding
from submissions.log.subjects import Subject
from submissions.state.entries import Entry, Side
from submissions.state.known_states import KnownStates
from submissions.state.values import State

from . import derivatives
from .catalogue import Fault, article, declare_logical
from .effects import overtaken
from .history import balances, pools, sft_dates, sfts, submitters

_SFT = Subject.SFT.value  # plain strings compare sooner
_POOL = Subject.POOL.value
_DERIVATIVE = Subject.DERIVATIVE.value

DUPLICATE = declare_logical(
    "duplicate-report",
    """A report must not repeat one that was accepted.

    TechRcrdId, layout and the spelling of numbers make no difference. A rejected report may be sent again.""",
    source=article("d"),
    fields="2.1 3.7",
)
OVERTAKEN = declare_logical(
    "overtaken-by-later-event",
    """A report should not be older than what it would replace.

    The latest event wins. The report is accepted and logged, but the loan, collateral or valuation that has a later
    event date stays as it is.""",
    source="Regulation 2019/363, Article 5(1)",
    fields="2.3 3.2 4.2",
    warns=True,
)


def sequence_findings(
    entry: Entry, side: Side, known: KnownStates, sender: str, received: datetime
) -> Iterator[Finding]:
    """On one side of a report."""
    assert side.state_id
    state = known.states.get(side.state_id)
    if state and (side.state_id, side.digest) in known.accepted:
        yield _duplicate(entry, state)
    elif entry.subject == _SFT:
        yield from _on_an_sft(entry, side, state, known, sender=sender, today=received.date())
    elif entry.subject == _DERIVATIVE:
        yield from derivatives.sequence_findings(entry, side, state, received)
    else:
        if entry.subject == _POOL:
            finding = pools.lack_of_sfts(entry, side, known)
        else:
            finding = balances.misfit(entry, state, sender)
        if finding:
            yield finding
        if state and (finding := _overtaken(entry, state)):
            yield finding


def _on_an_sft(
    entry: Entry, side: Side, state: State | None, known: KnownStates, *, sender: str, today: date
) -> Iterator[Finding]:
    if state is None:
        if entry.action not in sfts.FIRST_ACTIONS:
            yield sfts.unknown(entry, side, known, sender)
        return
    if finding := sfts.barred_by_status(entry, state):
        yield finding
        return
    if finding := submitters.changed(entry, state, sender):
        yield finding
    yield from sfts.type_findings(entry, state)
    yield from sft_dates.date_findings(entry, state, today)
    if finding := _overtaken(entry, state) or sft_dates.out_of_order(entry, state):
        yield finding


def _duplicate(entry: Entry, state: State) -> Finding:
    identifier = MESSAGE_OF[entry.subject].numbers.identifier
    fault = Fault(identifier or None, entry.uti or None, "a report that differs from those already accepted")
    message = "This report repeats one that was already accepted. It need not be sent again."
    return DUPLICATE.under(state.regime).saying(message, fault)


def _overtaken(entry: Entry, state: State) -> Finding | None:
    later_events = overtaken(state, entry)
    if not later_events:
        return None
    number = MESSAGE_OF[entry.subject].numbers.event_date
    reasons = " and ".join(f"the {part} has a later one, {day}" for part, day in later_events.items())
    message = f"{number} Event date is “{entry.event_date}”, but {reasons}. That stays as it is."
    return OVERTAKEN.saying(message, Fault(number, entry.event_date, "reports in the order of events"))
