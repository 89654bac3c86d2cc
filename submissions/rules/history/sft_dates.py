"""A report's dates fit those of the stored SFT."""

from collections.abc import Iterator
from datetime import date, datetime

from portal.standards.firm_days import FirmDays
from submissions.log.findings import Finding
from submissions.rules.catalogue import ESMA, LIFE_CYCLE, RULES, Fault, declare, declare_logical
from submissions.rules.collateral import overdue
from submissions.rules.dates import not_after, not_before
from submissions.rules.timing import reporting_date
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
    """A MODI or CORR that moves the maturity date on must be reported by the firm's working day after that date.

    This leaves room for a failed settlement. After that the SFT has ended: report a new one.""",
    source=f"{LIFE_CYCLE}; ESMA's answer 2",
    fields="2.14",
)
NOT_TERMINATED = declare_logical(
    "correction-does-not-terminate",
    """A CORR should have a termination date only if the SFT was terminated.

    Only an ETRM ends an SFT early, so the state does not take this date.""",
    source=LIFE_CYCLE,
    fields="2.15",
    warns=True,
)
TERMINATION_IS_FINAL = declare_logical(
    "termination-is-final",
    """A CORR should not change the termination date.

    The state keeps the date of the ETRM, and takes the rest of the report. If the SFT was terminated by mistake, report
    what remains of it under a new UTI.""",
    source="Regulation 2019/363, Annex I, Table 2, field 15; ESMA's Guidelines, Table 6; ESMA's answers 2(d) and 7(b)",
    fields="2.15",
    warns=True,
)
MATURES_BEFORE_TERMINATION = declare_logical(
    "maturity-before-termination",
    "A MODI or CORR of a terminated SFT should not have it mature before it was terminated.",
    source=LIFE_CYCLE,
    fields="2.14 2.15",
    warns=True,
)
MATURITY_BACKDATED = declare(
    "maturity-change-back-dated",
    """A back-dated MODI must not change the maturity date.

    To move it on, send a MODI with today's event date. If the SFT has ended sooner, send an ETRM.""",
    source=f"{ESMA}; ESMA's answer 7(c)",
    fields="2.14 2.3 1.1",
    needs_repository=True,
)


def date_findings(
    entry: Entry, state: State, received: datetime, days: FirmDays, *, is_back_dated: bool
) -> Iterator[Finding]:
    loan = entry.loan
    is_extension = False
    if loan and loan.maturity_date != state.maturity_date:
        is_extension = state.maturity_date is not None and (loan.maturity_date or date.max) > state.maturity_date
        if is_extension and (finding := _extended_late(loan, state, reporting_date(entry, received), days)):
            yield finding
        elif is_back_dated and entry.action == "MODI":
            yield _maturity_backdated(loan, state)

    if finding := _after_the_end(entry, state, is_extension=is_extension):
        yield finding
    if entry.action == "CORR" and (finding := _changes_termination(entry, state)):
        yield finding

    if loan is None:
        yield from _with_the_stored_dates(entry, state)
    elif state.status == Status.TERMINATED:
        if fault := not_before("2.14", loan.maturity_date, state.termination_date, "the SFT's termination"):
            yield MATURES_BEFORE_TERMINATION.finding(fault)


def _extended_late(loan: Loan, state: State, reported_on: date, days: FirmDays) -> Finding | None:
    matures = state.maturity_date
    if matures is None or reported_on <= matures or reported_on <= days.after(matures):
        return None
    expected = f"{matures}: it could be moved on only until {days.after(matures)}"
    return EXTENDED_LATE.finding(Fault("2.14", loan.maturity_date, expected))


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


def _changes_termination(entry: Entry, state: State) -> Finding | None:
    sent = entry.termination_date
    if sent is None:
        return None
    if state.status != Status.TERMINATED:
        return NOT_TERMINATED.finding(Fault("2.15", sent, "an ETRM first; the SFT has not ended"))
    if sent != state.termination_date:
        return TERMINATION_IS_FINAL.finding(Fault("2.15", sent, f"{state.termination_date}, which the state keeps"))
    return None


def _with_the_stored_dates(entry: Entry, state: State) -> Iterator[Finding]:
    """A report with no loan lacks the dates that these rules on content need, so the stored ones stand in."""
    if fault := not_before("2.3", entry.event_date, state.executed_on, _EXECUTION):
        yield RULES["event-before-execution"].finding(fault)

    if entry.termination_date:
        too_early = not_before("2.15", entry.termination_date, state.executed_on, _EXECUTION)
        too_late = not_after("2.15", entry.termination_date, state.maturity_date, "its maturity")
        if fault := too_early or too_late:
            yield RULES["termination-out-of-range"].finding(fault)

    needs_components = entry.action == "COLU" and not entry.net_exposure and not entry.uncollateralised
    if needs_components and not entry.collateral.has_components:
        if fault := overdue(entry.event_date, state.value_date):
            yield RULES["collateral-overdue"].finding(fault)
