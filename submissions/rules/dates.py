"""Article 1(1)(j) and (k): the dates and times of one report are in order."""

from datetime import date, timedelta

from portal.standards.iso20022.reader import Part

from .catalogue import Category, Fault, article, spelt
from .checks import rule
from .trade import Trade

CLOCK_TOLERANCE = timedelta(minutes=5)


def not_before(number: str, day: date | None, earliest: date | None, name: str) -> Fault | None:
    if day and earliest and day < earliest:
        return Fault(number, day, f"a date no earlier than {name}, {earliest}")
    return None


def not_after(number: str, day: date | None, latest: date | None, name: str) -> Fault | None:
    if day and latest and day > latest:
        return Fault(number, day, f"a date no later than {name}, {latest}")
    return None


def _ahead(fields: Part, trade: Trade) -> Fault:
    receipt = spelt(trade.received.replace(microsecond=0))
    return Fault("1.1", fields["1.1"], f"a time in UTC no later than the file's receipt, {receipt}")


@rule("reported-in-the-future", "1.1")
def reported_in_the_future(fields: Part, trade: Trade) -> Fault | None:
    """The reporting timestamp must not be more than five minutes ahead of the repository's clock.

    The usual cause is local time written with a Z."""
    reported = fields.get("1.1")
    return _ahead(fields, trade) if reported and reported - trade.received > CLOCK_TOLERANCE else None


@rule("reported-slightly-ahead", "1.1", warns=True)
def reported_slightly_ahead(fields: Part, trade: Trade) -> Fault | None:
    """The reporting timestamp should not be later than the file's receipt.

    Up to five minutes is put down to a difference between clocks."""
    reported = fields.get("1.1")
    if reported and reported > trade.received and reported - trade.received <= CLOCK_TOLERANCE:
        return _ahead(fields, trade)
    return None


@rule("reported-long-before-receipt", "1.1", warns=True)
def reported_long_before_receipt(fields: Part, trade: Trade) -> Fault | None:
    """The reporting timestamp should be on the day of receipt or the day before."""
    if trade.reported_on and (trade.received.date() - trade.reported_on).days > 1:
        return Fault("1.1", fields["1.1"], f"a time on the day of receipt, {trade.received.date()}, or the day before")
    return None


@rule("event-before-execution", "2.3 2.12", actions="NEWT MODI POSC CORR")
def event_before_execution(fields: Part, trade: Trade) -> Fault | None:
    """Nothing can happen to an SFT before the day on which it was agreed."""
    return not_before("2.3", trade.event_date, trade.executed_on, "the day of execution (2.12)")


@rule("event-after-reporting", "2.3 1.1")
def event_after_reporting(fields: Part, trade: Trade) -> Fault | None:
    """An event cannot be reported before it happens."""
    return not_after("2.3", trade.event_date, trade.reported_on, "the day of reporting (1.1)")


@rule("event-after-end", "2.3 2.14 2.15", actions="NEWT MODI POSC CORR ETRM")
def event_after_end(fields: Part, trade: Trade) -> Fault | None:
    """The event date must not be after the report's termination date or, without one, its maturity date."""
    if termination := fields.get("2.15"):
        return not_after("2.3", trade.event_date, termination, "the termination date (2.15)")
    return not_after("2.3", trade.event_date, trade.maturity_date, "the maturity date (2.14)")


@rule("cleared-before-execution", "2.6 2.12")
def cleared_before_execution(fields: Part, trade: Trade) -> Fault | None:
    """An SFT cannot be cleared before it was agreed."""
    cleared, executed = fields.get("2.6"), fields.get("2.12")
    if cleared and executed and cleared < executed:
        return Fault("2.6", cleared, f"a time no earlier than the execution timestamp (2.12), {spelt(executed)}")
    return None


@rule("value-date-before-execution", "2.13 2.12")
def value_date_before_execution(fields: Part, trade: Trade) -> Fault | None:
    """An SFT cannot start before the day on which it was agreed."""
    return not_before("2.13", fields.get("2.13"), trade.executed_on, "the day of execution (2.12)")


@rule("value-date-after-maturity", "2.13 2.14", actions="NEWT POSC")
def value_date_after_maturity(fields: Part, trade: Trade) -> Fault | None:
    """An SFT cannot start after it ends."""
    return not_after("2.13", fields.get("2.13"), trade.maturity_date, "the maturity date (2.14)")


@rule(
    "value-date-moved-past-maturity", "2.13 2.14", actions="MODI CORR", source=article("j"), category=Category.LOGICAL
)
def value_date_moved_past_maturity(fields: Part, trade: Trade) -> Fault | None:
    """A modification or correction cannot make an SFT start after it ends."""
    return value_date_after_maturity(fields, trade)


@rule("termination-out-of-range", "2.15 2.12 2.14 1.1")
def termination_out_of_range(fields: Part, trade: Trade) -> Fault | None:
    """A termination date lies between execution and maturity, and is not after the day of reporting."""
    day = fields.get("2.15")
    return day and (
        not_before("2.15", day, trade.executed_on, "the day of execution (2.12)")
        or not_after("2.15", day, trade.reported_on, "the day of reporting (1.1)")
        or not_after("2.15", day, trade.maturity_date, "the maturity date (2.14)")
    )
