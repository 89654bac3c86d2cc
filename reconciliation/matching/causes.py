"""What most likely lies behind a break. Breaks with one cause against one counterparty are cleared by one fix."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from portal.standards import formats
from portal.standards.calendar import next_working_day
from portal.standards.sftr import FIELDS
from portal.standards.sftr.tolerances import EXACTLY, RECONCILED, moment_in, number_in

from .comparing import SIGNED_COLLATERAL, Difference

_SCALED = (formats.RATE, formats.SPREAD, formats.PRICE)
_CLOCKS_DIFFER_BY = 60  # seconds
_WIDEST_ZONE = 14  # hours


class Cause(NamedTuple):
    title: str
    advice: str


CAUSES = {
    "unpaired": Cause(
        "No report from the other side",
        "Ask the other counterparty whether it has reported, and with which UTI and LEIs.",
    ),
    "other-uti": Cause(
        "The other side uses another UTI",
        "It has an unpaired SFT against you with the same terms. Agree which UTI is right. Whoever has the wrong one"
        " sends EROR, and then NEWT with the right one.",
    ),
    "pool": Cause(
        "The pool does not match",
        "The collateral for the net exposure differs, or only one side has reported it. Clear the pool's break, and"
        " this clears with it.",
    ),
    "same-side": Cause(
        "Both claim the same side", "One must be the collateral provider (GIVE) and the other the taker (TAKE)."
    ),
    "factor-100": Cause(
        "One value is 100 times the other",
        "One side has most likely sent a fraction for a percentage, or a percentage for basis points. 2.15% is 2.15.",
    ),
    "whole-hours": Cause(
        "The times are whole hours apart", "One side has most likely sent local time. Timestamps are in UTC."
    ),
    "working-day": Cause(
        "The dates are one working day apart",
        "Check the settlement cycle and the holiday calendar that each side uses.",
    ),
    "same-sign": Cause(
        "Both give the same sign", "In a pool, collateral is negative for its provider and positive for its taker."
    ),
    "lone": Cause(
        "A component is on one side only",
        "One side has not yet reported an allocation or a substitution. It should send a COLU with all the components.",
    ),
    "only-ours": Cause("Only you report this field", "Either both sides report it, or neither does."),
    "only-theirs": Cause("Only the other side reports this field", "Either both sides report it, or neither does."),
    "value": Cause("The values differ", "Check the confirmation. Whoever is wrong sends a CORR."),
}


def cause_of(difference: Difference) -> str:
    number, ours, theirs = difference[:3]
    if difference.is_lone and RECONCILED[number].is_collateral:
        return "lone"
    if ours is None or theirs is None:
        return "only-ours" if ours else "only-theirs"
    one, other, shape = ours.text, theirs.text, FIELDS[number].format
    if number == "1.9":
        return "same-side"
    if number in SIGNED_COLLATERAL and ours.unit == theirs.unit:
        one, other = one.lstrip("-"), other.lstrip("-")
        if one == other or RECONCILED[number].tolerance.allows(one, other):
            return "same-sign"
    if shape in _SCALED and _is_hundredfold(number, one, other):
        return "factor-100"
    if shape is formats.TIMESTAMP and (apart := _time_between(one, other)):
        hours = round(apart / timedelta(hours=1))
        if abs(hours) <= _WIDEST_ZONE and abs(apart.total_seconds() - 3600 * hours) <= _CLOCKS_DIFFER_BY:
            return "whole-hours"
    if shape is formats.DATE and (days := _days(one, other)) and next_working_day(min(days)) == max(days):
        return "working-day"
    return "value"


def tags_of(found: Iterable[Difference]) -> list[str]:
    """Each cause with its field, such as "factor-100 2.23". A lone component is one cause, whatever its fields."""
    tags = {(cause := cause_of(each), "2.75" if cause == "lone" else each.field) for each in found}
    return sorted(" ".join(tag) for tag in tags)


def gap_of(difference: Difference) -> str:
    """Our value less theirs: a number, or ISO 8601 seconds or days. Empty where that has no meaning."""
    number, ours, theirs = difference[:3]
    if ours is None or theirs is None or ours.unit != theirs.unit:
        return ""
    one, other, shape = ours.text, theirs.text, FIELDS[number].format
    if shape is formats.TIMESTAMP and (apart := _time_between(one, other)):
        return f"{'-' * (apart.days < 0)}PT{formats.shortest(f'{abs(apart).total_seconds():f}')}S"
    if shape is formats.DATE and (days := _days(one, other)):
        return f"{'-' * (days[0] < days[1])}P{abs(days[0] - days[1]).days}D"
    if number in SIGNED_COLLATERAL:
        one, other = one.lstrip("-"), other.lstrip("-")
    first, second = number_in(one), number_in(other)
    if first is None or second is None or shape.codes or first == second:
        return ""
    return formats.shortest(f"{EXACTLY.subtract(first, second):f}") or ""


def _is_hundredfold(number: str, one: str, other: str) -> bool:
    first, second = number_in(one), number_in(other)
    if not first or not second:
        return False
    small, large = sorted((first, second), key=Decimal.copy_abs)
    scaled = small.scaleb(2, EXACTLY)
    return scaled == large or RECONCILED[number].tolerance.allows(f"{scaled:f}", f"{large:f}")


def _time_between(one: str, other: str) -> timedelta | None:
    first, second = moment_in(one), moment_in(other)
    return first - second if first and second else None


def _days(one: str, other: str) -> tuple[date, date] | None:
    try:
        return date.fromisoformat(one), date.fromisoformat(other)
    except ValueError:
        return None
