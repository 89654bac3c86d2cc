"""What most likely lies behind a difference between a book and the state. No Django."""

from decimal import Decimal

from portal.files.sheets.places import kind_of
from portal.standards.sftr import TRADES
from portal.standards.sftr.tolerances import EXACTLY, number_in
from reconciliation.matching.causes import Cause, are_a_working_day_apart, are_whole_hours_apart

CAUSES = {
    "value": Cause("The values differ", "Either the trade has changed since it was reported, or one of them is wrong."),
    "factor-100": Cause(
        "One value is 100 times the other",
        "Most likely a fraction for a percentage, or cents. 2.15% is reported as 2.15.",
    ),
    "factor-1000": Cause("One value is 1,000 times the other", "Most likely one of them is in thousands."),
    "sign": Cause("Only the sign differs", "Check whether your book gives the sign that a report needs."),
    "rounding": Cause("One value is the other, rounded", "Export the book with all the digits that are reported."),
    "whole-hours": Cause("The times are whole hours apart", "Most likely one is local time. Timestamps are in UTC."),
    "working-day": Cause("The dates are one working day apart", "Check the settlement cycle and the holidays."),
    "day-and-month": Cause("The day and the month are swapped", "Check the order in which your book writes dates."),
    "only-book": Cause("Only the book has a value", "It has not been reported."),
    "only-reported": Cause("The book's cell is empty", "An empty cell says that the field is empty, and it is not."),
    "lone-book": Cause("A component is only in the book", "An allocation or a substitution has not been reported."),
    "lone-reported": Cause("A component is not in the book", "A return or a substitution has not been reported."),
    "unreadable": Cause("The cell cannot be read", "Put it right in the book, and compare again."),
}
MISTAKES = frozenset({"factor-100", "factor-1000", "sign", "whole-hours", "day-and-month"})  # which no event explains


def cause_of(key: str, book: str, reported: str) -> str:
    if not book or not reported:
        return "only-book" if book else "only-reported"
    kind = kind_of(TRADES, key) if key in TRADES.fields else ""
    if kind == "decimal":
        return _between_numbers(number_in(book), number_in(reported))
    if kind == "dateTime" and are_whole_hours_apart(book, reported):
        return "whole-hours"
    if kind == "date" and book == f"{reported[:4]}-{reported[8:10]}-{reported[5:7]}":
        return "day-and-month"
    if kind == "date" and are_a_working_day_apart(book, reported):
        return "working-day"
    return "value"


def _between_numbers(one: Decimal | None, other: Decimal | None) -> str:
    if not one or not other:
        return "value"
    if one == other.copy_negate():
        return "sign"
    small, large = sorted((one, other), key=Decimal.copy_abs)
    if small.scaleb(2, EXACTLY) == large:
        return "factor-100"
    if small.scaleb(3, EXACTLY) == large:
        return "factor-1000"
    last_digit = max(int(one.as_tuple().exponent), int(other.as_tuple().exponent))
    gap = EXACTLY.subtract(one, other).copy_abs()
    is_slight = gap.scaleb(2, EXACTLY) < small.copy_abs()  # or 2 would be 2.4, rounded
    return "rounding" if is_slight and gap <= Decimal(5).scaleb(last_digit - 1) else "value"
