"""Article 1(1)(j) and (k): the dates and times of one report are in order."""

from datetime import date, timedelta

from portal.standards.iso20022.reader import Part
from submissions.log.findings import Category
from submissions.log.report import Report

from .catalogue import Fault, article, spelt
from .checks import rule

CLOCK_TOLERANCE = timedelta(minutes=5)


def not_before(number: str, day: date | None, earliest: date | None, name: str) -> Fault | None:
    if day and earliest and day < earliest:
        return Fault(number, day, f"a date no earlier than {name}, {earliest}")
    return None


def not_after(number: str, day: date | None, latest: date | None, name: str) -> Fault | None:
    if day and latest and day > latest:
        return Fault(number, day, f"a date no later than {name}, {latest}")
    return None


def _ahead(report: Report) -> Fault:
    receipt = spelt(report.received.replace(microsecond=0))
    expected = f"a time in UTC no later than the file's receipt, {receipt}"
    return Fault(report.numbers.timestamp, report.reported_at, expected)


@rule("reported-in-the-future", "1.1 3.1 4.1", any_field=True)
def reported_in_the_future(fields: Part, report: Report) -> Fault | None:
    """The reporting timestamp must not be more than five minutes ahead of the repository's clock.

    The usual cause is local time written with a Z."""
    reported = report.reported_at
    if reported and reported - report.received > CLOCK_TOLERANCE:
        return _ahead(report)
    return None


@rule("reported-slightly-ahead", "1.1 3.1 4.1", any_field=True, warns=True)
def reported_slightly_ahead(fields: Part, report: Report) -> Fault | None:
    """The reporting timestamp should not be later than the file's receipt.

    Up to five minutes is put down to a difference between clocks."""
    reported = report.reported_at
    if reported and reported > report.received and reported - report.received <= CLOCK_TOLERANCE:
        return _ahead(report)
    return None


@rule("reported-long-before-receipt", "1.1 3.1 4.1", any_field=True, warns=True)
def reported_long_before_receipt(fields: Part, report: Report) -> Fault | None:
    """The reporting timestamp should be on the day of receipt or the day before."""
    if report.reported_on and (report.received.date() - report.reported_on).days > 1:
        return Fault(
            report.numbers.timestamp,
            report.reported_at,
            f"a time on the day of receipt, {report.received.date()}, or the day before",
        )
    return None


@rule("event-before-execution", "2.3 2.12", actions="NEWT MODI POSC CORR")
def event_before_execution(fields: Part, report: Report) -> Fault | None:
    """Nothing can happen to an SFT before the day on which it was agreed."""
    return not_before("2.3", report.event_date, report.executed_on, "the day of execution (2.12)")


@rule("event-after-reporting", "2.3 3.2 4.2", any_field=True)
def event_after_reporting(fields: Part, report: Report) -> Fault | None:
    """An event cannot be reported before it happens."""
    return not_after(report.numbers.event_date, report.event_date, report.reported_on, "the day of reporting")


@rule("event-after-end", "2.3 2.14 2.15", actions="NEWT MODI POSC CORR ETRM")
def event_after_end(fields: Part, report: Report) -> Fault | None:
    """The event date must not be after the report's termination date or, without one, its maturity date."""
    if termination := fields.get("2.15"):
        return not_after("2.3", report.event_date, termination, "the termination date (2.15)")
    return not_after("2.3", report.event_date, report.maturity_date, "the maturity date (2.14)")


@rule("cleared-before-execution", "2.6 2.12")
def cleared_before_execution(fields: Part, report: Report) -> Fault | None:
    """An SFT cannot be cleared before it was agreed."""
    cleared = fields.get("2.6")
    executed = fields.get("2.12")
    if cleared and executed and cleared < executed:
        return Fault("2.6", cleared, f"a time no earlier than the execution timestamp (2.12), {spelt(executed)}")
    return None


@rule("value-date-before-execution", "2.13 2.12")
def value_date_before_execution(fields: Part, report: Report) -> Fault | None:
    """An SFT cannot start before the day on which it was agreed."""
    return not_before("2.13", fields.get("2.13"), report.executed_on, "the day of execution (2.12)")


@rule("value-date-after-maturity", "2.13 2.14", actions="NEWT POSC")
def value_date_after_maturity(fields: Part, report: Report) -> Fault | None:
    """An SFT cannot start after it ends."""
    return not_after("2.13", fields.get("2.13"), report.maturity_date, "the maturity date (2.14)")


@rule(
    "value-date-moved-past-maturity", "2.13 2.14", actions="MODI CORR", source=article("j"), category=Category.LOGICAL
)
def value_date_moved_past_maturity(fields: Part, report: Report) -> Fault | None:
    """A modification or correction cannot make an SFT start after it ends."""
    return value_date_after_maturity(fields, report)


@rule("termination-out-of-range", "2.15 2.12 2.14 1.1")
def termination_out_of_range(fields: Part, report: Report) -> Fault | None:
    """A termination date lies between execution and maturity, and is not after the day of reporting."""
    day = fields.get("2.15")
    if not day:
        return None
    return (
        not_before("2.15", day, report.executed_on, "the day of execution (2.12)")
        or not_after("2.15", day, report.reported_on, "the day of reporting (1.1)")
        or not_after("2.15", day, report.maturity_date, "the maturity date (2.14)")
    )
