"""An SFT's or a pool's reports should come in the order of their events. One that does not is applied all the same."""

from datetime import date, datetime

from submissions.log.findings import Finding
from submissions.rules.catalogue import Fault, declare_logical, spelt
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


def reports_replaced(entry: Entry, state: State) -> list[int]:
    """The ids of those behind the parts that `entry` carries."""
    loan = state.loan_report if entry.loan else None
    collateral = state.collateral_report if entry.carries_collateral else None
    valuation = state.valuation_report if entry.carries_valuation else None
    return [report for report in (loan, collateral, valuation) if report]


def out_of_order(entry: Entry, state: State, known: KnownStates) -> Finding | None:
    finding = None
    if entry.loan and state.loan_report:
        finding = _older(entry, "loan", state.loan_event, known.reported_at.get(state.loan_report))
    if not finding and entry.carries_collateral and state.collateral_report:
        finding = _older(entry, "collateral", state.collateral_event, known.reported_at.get(state.collateral_report))
    if not finding and entry.carries_valuation and state.valuation_report:
        finding = _older(entry, "valuation", state.valuation_event, known.reported_at.get(state.valuation_report))
    return finding or _behind_another_part(entry, state)


def _older(entry: Entry, part: str, its_event: date | None, its_timestamp: datetime | None) -> Finding | None:
    if entry.event_date and its_event and entry.event_date < its_event:
        said = f"2.3 Event date is “{entry.event_date}”, but the {part} has a later one, {its_event}."
        return REPLACES_LATER.saying(f"{said} {_WHAT_NOW}", Fault("2.3", entry.event_date, "no earlier date"))
    if entry.reported_at and its_timestamp and entry.reported_at < its_timestamp:
        sent = spelt(entry.reported_at)
        said = f"1.1 Reporting timestamp is “{sent}”, but the {part} has a later one, {spelt(its_timestamp)}."
        return REPLACES_LATER.saying(f"{said} {_WHAT_NOW}", Fault("1.1", entry.reported_at, "no earlier time"))
    return None


def _behind_another_part(entry: Entry, state: State) -> Finding | None:
    event = entry.event_date
    if not event or entry.action == "CORR":
        return None
    latest = event
    for held in (state.loan_event, state.collateral_event, state.valuation_event):
        if held and held > latest:
            latest = held
    if latest == event or (state.executed_on and event < state.executed_on):  # of which another rule says more
        return None
    return OUT_OF_ORDER.finding(Fault("2.3", event, f"a date no earlier than the latest event reported, {latest}"))
