"""An SFT's or a pool's reports should come in the order of their events. One that does not is applied all the same."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from submissions.log.findings import Finding
from submissions.rules.catalogue import Fault, declare_logical, spelt
from submissions.rules.dates import not_before
from submissions.state.entries import Entry
from submissions.state.known_states import KnownStates
from submissions.state.values import State

REPLACES_LATER = declare_logical(
    "replaces-later-report",
    """A report should not have an older event date or reporting timestamp than the one that it replaces.

    The last report sent wins, so the state now has the older values. If the later ones still hold, send them again with
    a new reporting timestamp.""",
    source="Regulation 2019/363, Article 5(1); ESMA's Guidelines, paragraphs 83 and 88",
    fields="2.3 1.1",
    warns=True,
)
OUT_OF_ORDER = declare_logical(
    "out-of-chronological-order",
    """An SFT's reports should come in the order of their events.

    This one replaces nothing that is later, so no value is lost. A correction may go back to any day.""",
    source="Regulation 2019/363, Article 5(1)",
    fields="2.3",
    warns=True,
)
_WHAT_NOW = "The last report sent wins, so this one replaces it. If the later values still hold, send them again."


class Replaced(NamedTuple):
    part: str
    report: int
    event_date: date | None


def parts_replaced(entry: Entry, state: State) -> Iterator[Replaced]:
    if entry.loan and state.loan_report:
        yield Replaced("loan", state.loan_report, state.loan_event)
    if entry.carries_collateral and state.collateral_report:
        yield Replaced("collateral", state.collateral_report, state.collateral_event)
    if entry.carries_valuation and state.valuation_report:
        yield Replaced("valuation", state.valuation_report, state.valuation_event)


def out_of_order(entry: Entry, state: State, known: KnownStates) -> Finding | None:
    for replaced in parts_replaced(entry, state):
        if entry.event_date and replaced.event_date and entry.event_date < replaced.event_date:
            said = (
                f"2.3 Event date is “{entry.event_date}”,"
                f" but the {replaced.part} has a later one, {replaced.event_date}."
            )
            return REPLACES_LATER.saying(f"{said} {_WHAT_NOW}", Fault("2.3", entry.event_date, "no earlier date"))
        stamped = known.reported_at.get(replaced.report)
        if entry.reported_at and stamped and entry.reported_at < stamped:
            said = (
                f"1.1 Reporting timestamp is “{spelt(entry.reported_at)}”,"
                f" but the {replaced.part} has a later one, {spelt(stamped)}."
            )
            return REPLACES_LATER.saying(f"{said} {_WHAT_NOW}", Fault("1.1", entry.reported_at, "no earlier time"))
    return _behind_another_part(entry, state)


def _behind_another_part(entry: Entry, state: State) -> Finding | None:
    if not entry.event_date or entry.action == "CORR":
        return None
    if state.executed_on and entry.event_date < state.executed_on:  # of which another rule says more
        return None
    events = (state.loan_event, state.collateral_event, state.valuation_event)
    latest = max(filter(None, events), default=None)
    fault = not_before("2.3", entry.event_date, latest, "the latest event reported")
    return OUT_OF_ORDER.finding(fault) if fault else None
