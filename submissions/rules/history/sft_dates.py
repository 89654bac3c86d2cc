"""A report's dates fit those of the stored SFT."""

from collections.abc import Iterator
from datetime import date

from portal.standards.calendar import next_working_day
from submissions.log.findings import Finding
from submissions.rules.catalogue import ESMA, LIFE_CYCLE, RULES, Fault, declare, declare_logical
from submissions.rules.collateral import overdue
from submissions.rules.dates import not_after, not_before
from submissions.rules.effects import overtaken
from submissions.state.entries import Entry, Loan
from submissions.state.values import State, Status

_EXECUTION = "the SFT's day of execution (2.12)"

AFTER_END = declare_logical(
    "event-after-sft-ended",
    """A MODI, COLU, VALU or ETRM must not have an event date after the SFT ended.

    A late report of an earlier event is accepted. So is a MODI that moves the maturity date on in time.""",
    source=LIFE_CYCLE,
    fields="2.3",
)
EXTENDED_LATE = declare_logical(
    "maturity-extended-too-late",
    """A MODI that moves the maturity date on must arrive by the working day after that date.

    This leaves room for a failed settlement. After that the SFT has ended: report a new one.""",
    source=LIFE_CYCLE,
    fields="2.14",
)
OUT_OF_ORDER = declare_logical(
    "out-of-chronological-order",
    """An SFT's reports should come in the order of their events.

    This one is applied all the same, since it replaces nothing that is later. A correction may go back to any day.""",
    source="Regulation 2019/363, Article 5(1)",
    fields="2.3",
    warns=True,
)
NOT_TERMINATED = declare_logical(
    "correction-does-not-terminate",
    "A CORR should have a termination date only if the SFT was terminated.\n\nOnly an ETRM ends an SFT early.",
    source=LIFE_CYCLE,
    fields="2.15",
    warns=True,
)
MATURES_BEFORE_TERMINATION = declare_logical(
    "maturity-before-termination",
    """A MODI or CORR of a terminated SFT should not have it mature before it was terminated.

    If the termination date was wrong too, send a CORR with both dates.""",
    source=LIFE_CYCLE,
    fields="2.14 2.15",
    warns=True,
)
MATURITY_BACKDATED = declare(
    "maturity-change-back-dated",
    """A MODI or CORR must not change the maturity date if its event date is more than one working day old.

    The age is counted to the day of the reporting timestamp.""",
    source=ESMA,
    fields="2.14 2.3 1.1",
    needs_repository=True,
)


def date_findings(entry: Entry, state: State, today: date) -> Iterator[Finding]:
    loan = entry.loan
    is_extension = False
    if loan and _changes_maturity(entry, loan, state):
        is_extension = _is_extension(entry, loan, state)
        if is_extension and (finding := _extended_late(loan, state, today)):
            yield finding
        elif _is_backdated(entry):
            yield _maturity_backdated(loan, state)

    if finding := _after_the_end(entry, state, is_extension=is_extension):
        yield finding
    if _corrects_termination(entry) and state.status != Status.TERMINATED:
        yield NOT_TERMINATED.finding(Fault("2.15", entry.termination_date, "an ETRM first; the SFT has not ended"))

    if loan is None:
        yield from _with_the_stored_dates(entry, state)
    elif finding := _matures_before_termination(entry, loan, state):
        yield finding


def _changes_maturity(entry: Entry, loan: Loan, state: State) -> bool:
    """A loan that a later event has overtaken changes nothing."""
    return loan.maturity_date != state.maturity_date and "loan" not in overtaken(state, entry)


def _is_extension(entry: Entry, loan: Loan, state: State) -> bool:
    """A MODI that moves the maturity date on, or takes it away."""
    if entry.action != "MODI" or state.maturity_date is None:
        return False
    return loan.maturity_date is None or loan.maturity_date > state.maturity_date


def _extended_late(loan: Loan, state: State, today: date) -> Finding | None:
    matures = state.maturity_date
    if matures is None or today <= matures:
        return None
    last_chance = next_working_day(matures)
    if today <= last_chance:
        return None
    expected = f"{matures}: it could be moved on only until {last_chance}"
    return EXTENDED_LATE.finding(Fault("2.14", loan.maturity_date, expected))


def _is_backdated(entry: Entry) -> bool:
    """Its event was more than one working day old on the day of reporting."""
    if not entry.event_date or not entry.reported_on or entry.reported_on <= entry.event_date:
        return False
    return entry.reported_on > next_working_day(entry.event_date)


def _maturity_backdated(loan: Loan, state: State) -> Finding:
    stored = state.maturity_date or "no date"
    expected = f"{stored}, as before, because the event date (2.3) is more than a working day old"
    return MATURITY_BACKDATED.finding(Fault("2.14", loan.maturity_date, expected))


def _after_the_end(entry: Entry, state: State, *, is_extension: bool) -> Finding | None:
    if entry.action in ("CORR", "EROR"):
        return None
    if state.status == Status.TERMINATED:
        fault = not_after("2.3", entry.event_date, state.termination_date, "the SFT's termination")
    elif is_extension:  # which moves the end itself
        return None
    else:
        fault = not_after("2.3", entry.event_date, state.maturity_date, "the SFT's maturity")
    return AFTER_END.finding(fault) if fault else None


def _corrects_termination(entry: Entry) -> bool:
    return entry.action == "CORR" and entry.termination_date is not None


def _matures_before_termination(entry: Entry, loan: Loan, state: State) -> Finding | None:
    if state.status != Status.TERMINATED or _corrects_termination(entry):
        return None
    fault = not_before("2.14", loan.maturity_date, state.termination_date, "the SFT's termination")
    return MATURES_BEFORE_TERMINATION.finding(fault) if fault else None


def _with_the_stored_dates(entry: Entry, state: State) -> Iterator[Finding]:
    """A report with no loan lacks the dates that these rules on content need, so the stored ones stand in."""
    if fault := not_before("2.3", entry.event_date, state.executed_on, _EXECUTION):
        yield RULES["event-before-execution"].finding(fault)

    too_early = not_before("2.15", entry.termination_date, state.executed_on, _EXECUTION)
    too_late = not_after("2.15", entry.termination_date, state.maturity_date, "its maturity")
    if fault := too_early or too_late:
        yield RULES["termination-out-of-range"].finding(fault)

    needs_components = entry.action == "COLU" and not entry.net_exposure and not entry.uncollateralised
    if needs_components and not entry.collateral.has_components:
        if fault := overdue(entry.event_date, state.value_date):
            yield RULES["collateral-overdue"].finding(fault)


def out_of_order(entry: Entry, state: State) -> Finding | None:
    if not entry.event_date or entry.action == "CORR":
        return None
    if state.executed_on and entry.event_date < state.executed_on:  # of which another rule says more
        return None
    events = (state.loan_event, state.collateral_event, state.valuation_event)
    latest = max(filter(None, events), default=None)
    fault = not_before("2.3", entry.event_date, latest, "the latest event reported")
    return OUT_OF_ORDER.finding(fault) if fault else None
