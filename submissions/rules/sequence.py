"""Article 1(1)(d) to (i): a report fits the history of what it is about.

Here are the rules that hold for every subject. Those of each subject are in `history/`, and in `derivatives.py`.
"""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from portal.standards.firm_days import FirmDays
from portal.standards.regimes import MESSAGE_OF
from submissions.log.findings import Finding
from submissions.log.subjects import Subject
from submissions.state.entries import Entry, Side
from submissions.state.known_states import KnownStates
from submissions.state.values import State

from . import derivatives, timing
from .catalogue import Fault, article, declare_logical
from .effects import is_overtaken
from .history import balances, order, pools, sft_dates, sfts, submitters, transfers
from .plausibility.stored import misfit_with_stored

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
    """A margin or reuse report should not be older than the one that is held.

    The latest event wins. The report is accepted and logged, but the amounts stay as they are.""",
    source="Regulation 2019/363, Article 5(1); ESMA's Guidelines, 9.2",
    fields="3.2 4.2",
    warns=True,
)


class Sending(NamedTuple):
    """Who sent a file, and when."""

    sender: str
    received: datetime
    timely_for_all: date  # as `timing.first_event_timely_for_all` gives it


def sequence_findings(
    entry: Entry, side: Side, known: KnownStates, sending: Sending, days: FirmDays
) -> Iterator[Finding]:
    """On one side of a report. `days` are that side's working days."""
    assert side.state_id
    state = known.states.get(side.state_id)
    if state and (state.moved_to or state.later_key) and (finding := transfers.gone(entry, side, state)):
        yield finding
    elif (side.state_id, side.digest) in known.accepted:
        yield _duplicate(entry)
    elif entry.subject == _SFT:
        yield from _on_an_sft(entry, side, state, known, sending, days)
    elif entry.subject == _POOL:
        yield from _on_a_pool(entry, side, state, known, sending, days)
    elif entry.subject == _DERIVATIVE:
        yield from derivatives.sequence_findings(entry, side, state, sending.received)
    elif finding := balances.misfit(entry, state, sending.sender):
        yield finding
    elif state and is_overtaken(entry, state):
        yield _overtaken(entry, state)
    elif state and (finding := balances.securities_dropped(entry, state)):
        yield finding


def _on_an_sft(
    entry: Entry, side: Side, state: State | None, known: KnownStates, sending: Sending, days: FirmDays
) -> Iterator[Finding]:
    if state is None:
        if entry.action not in sfts.FIRST_ACTIONS:
            yield sfts.unknown(entry, side, known, sending.sender)
        return
    if finding := sfts.barred_by_status(entry, state):
        yield finding
        return
    if finding := submitters.changed(entry, state, sending.sender):
        yield finding
    yield from sfts.type_findings(entry, state)
    is_recent = entry.event_date is None or entry.event_date >= sending.timely_for_all
    is_back_dated = not is_recent and timing.is_back_dated(entry, sending.received, days)
    yield from sft_dates.date_findings(entry, state, sending.received, days, is_back_dated=is_back_dated)
    if is_back_dated:
        yield timing.back_dated(entry, sending.received, days, ends_on=state.ends_on)
        return
    if finding := order.out_of_order(entry, state, known):
        yield finding
    if finding := misfit_with_stored(entry, side, state, sending.sender):
        yield finding


def _on_a_pool(
    entry: Entry, side: Side, state: State | None, known: KnownStates, sending: Sending, days: FirmDays
) -> Iterator[Finding]:
    if timing.is_back_dated(entry, sending.received, days):
        yield timing.back_dated(entry, sending.received, days, ends_on=None)
        return
    if finding := pools.lack_of_sfts(entry, side, known):
        yield finding
    if state and (finding := order.out_of_order(entry, state, known)):
        yield finding


def _duplicate(entry: Entry) -> Finding:
    message = MESSAGE_OF[entry.subject]
    fault = Fault(
        message.numbers.identifier or None, entry.uti or None, "a report that differs from those already accepted"
    )
    said = "This report repeats one that was already accepted. It need not be sent again."
    return DUPLICATE.under(message.regime).saying(said, fault)


def _overtaken(entry: Entry, state: State) -> Finding:
    number = MESSAGE_OF[entry.subject].numbers.event_date
    message = (
        f"{number} Event date is “{entry.event_date}”, but the {state.subject} has a later one, {state.loan_event}."
        " That stays as it is."
    )
    return OVERTAKEN.saying(message, Fault(number, entry.event_date, "reports in the order of events"))
