"""When a report is late, and when it is back-dated. Both go by the working days of the firm."""

from datetime import date, datetime

from portal.standards.calendar import DAY, previous_working_day
from portal.standards.firm_days import FirmDays
from submissions.log.findings import Finding
from submissions.log.subjects import Subject
from submissions.log.verdicts import BACK_DATED_RULE
from submissions.state.entries import Entry

from .catalogue import Fault, declare_logical
from .dates import CLOCK_TOLERANCE

_UPDATES = frozenset({"MODI", "CORR", "COLU", "VALU"})
_WITH_TRADE_STATE = frozenset({Subject.SFT.value, Subject.POOL.value})

BACK_DATED = declare_logical(
    BACK_DATED_RULE,
    """A MODI, CORR, COLU or VALU changes no state if its event date is before the working day that precedes its report.

    It is accepted, logged and in the activity report. But no state takes its values, present or past, so they are not
    reconciled either. If they hold today, send the report again with today's event date.

    The working days are the firm's own: without the national holidays of its country, its branch and the entity
    responsible. The day of the report is that of 1.1, or the day of receipt if 1.1 is older than the day before.""",
    source="Regulation 2019/358, Article 3(b); ESMA's Guidelines, paragraph 83; ESMA's answers 6 and 7",
    fields="2.3 1.1",
    warns=True,
)


def reporting_date(entry: Entry, received: datetime) -> date:
    """An old timestamp cannot make a report timely."""
    receipt = received.date()
    stamped = entry.reported_at.date() if entry.reported_at else receipt
    return stamped if stamped >= receipt - DAY else receipt


def first_event_timely_for_all(received: datetime) -> date:
    """No report in that file of this event date, or a later one, is late or back-dated for any firm."""
    return previous_working_day((received + CLOCK_TOLERANCE).date())


def is_late(entry: Entry, received: datetime, days: FirmDays) -> bool:
    """Article 4(1) of SFTR. A correction or a cancellation has no deadline."""
    if entry.event_date is None or entry.action in ("CORR", "EROR"):
        return False
    return days.has_a_day_between(entry.event_date, received.date())


def is_back_dated(entry: Entry, received: datetime, days: FirmDays) -> bool:
    if entry.event_date is None or entry.action not in _UPDATES or entry.subject not in _WITH_TRADE_STATE:
        return False
    return days.has_a_day_between(entry.event_date, reporting_date(entry, received))


def back_dated(entry: Entry, received: datetime, days: FirmDays, *, ends_on: date | None) -> Finding:
    """No event may be dated after its SFT `ends_on`, so the advice depends on that day."""
    earliest = days.before(reporting_date(entry, received))
    if ends_on is None or ends_on >= received.date():
        next_step = f"If its values hold today, send a {entry.action} with them that has today's event date."
    elif not days.has_a_day_between(ends_on, received.date()):
        next_step = (
            f"If its values held on the SFT's last day, send a {entry.action} with them today"
            f" that has the event date {ends_on}."
        )
    else:
        next_step = "The SFT has ended, so nothing more need be sent."
    message = (
        f"2.3 Event date is “{entry.event_date}”, which is before {earliest}, the working day before this report."
        f" So it is back-dated, and changes no state. {next_step}"
    )
    return BACK_DATED.saying(message, Fault("2.3", entry.event_date, f"{earliest} or later, to change the state"))
