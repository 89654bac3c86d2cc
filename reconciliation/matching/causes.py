"""What most likely lies behind a break. Breaks with one cause against one counterparty are cleared by one fix."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from portal.standards import formats
from portal.standards.calendar import next_working_day
from portal.standards.sftr import FIELDS
from portal.standards.sftr.tolerances import EXACTLY, RECONCILED, moment_in, number_in

from .agreeing import SIGNED_COLLATERAL
from .comparing import Difference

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
        "The collateral for the net exposure differs, or only one side has reported it. Clear the pool's break, or"
        " report the pool if you have none, and this clears with it.",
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
    number = difference.field
    if difference.is_lone and RECONCILED[number].is_collateral:
        return "lone"
    if difference.ours is None or difference.theirs is None:
        return "only-ours" if difference.ours else "only-theirs"
    if number == "1.9":
        return "same-side"

    ours = difference.ours.text
    theirs = difference.theirs.text
    if number in SIGNED_COLLATERAL and difference.ours.unit == difference.theirs.unit:
        ours = ours.lstrip("-")
        theirs = theirs.lstrip("-")
        if ours == theirs or RECONCILED[number].tolerance.allows(ours, theirs):
            return "same-sign"
    shape = FIELDS[number].format
    if shape in _SCALED and _is_hundredfold(number, ours, theirs):
        return "factor-100"
    if shape is formats.TIMESTAMP and are_whole_hours_apart(ours, theirs):
        return "whole-hours"
    if shape is formats.DATE and are_a_working_day_apart(ours, theirs):
        return "working-day"
    return "value"


def tags_of(differences: Iterable[Difference]) -> list[str]:
    """Each cause with its field, such as "factor-100 2.23". A lone component is one cause, whatever its fields."""
    tags = set()
    for difference in differences:
        cause = cause_of(difference)
        number = "2.75" if cause == "lone" else difference.field
        tags.add(f"{cause} {number}")
    return sorted(tags)


def gap_of(difference: Difference) -> str:
    """Our value less theirs: a number, or ISO 8601 seconds or days. Empty where that has no meaning."""
    if difference.ours is None or difference.theirs is None or difference.ours.unit != difference.theirs.unit:
        return ""
    ours = difference.ours.text
    theirs = difference.theirs.text
    shape = FIELDS[difference.field].format
    if shape is formats.TIMESTAMP and (apart := _time_between(ours, theirs)):
        seconds = formats.shortest(f"{abs(apart).total_seconds():f}")
        return f"{_sign_of(apart)}PT{seconds}S"
    if shape is formats.DATE and (days := _days_in(ours, theirs)):
        our_day, their_day = days
        apart = our_day - their_day
        return f"{_sign_of(apart)}P{abs(apart).days}D"

    if difference.field in SIGNED_COLLATERAL:
        ours = ours.lstrip("-")
        theirs = theirs.lstrip("-")
    our_number = number_in(ours)
    their_number = number_in(theirs)
    if our_number is None or their_number is None or shape.codes or our_number == their_number:
        return ""
    return formats.shortest(f"{EXACTLY.subtract(our_number, their_number):f}") or ""


def _sign_of(apart: timedelta) -> str:
    return "-" if apart < timedelta() else ""


def _is_hundredfold(number: str, ours: str, theirs: str) -> bool:
    our_number = number_in(ours)
    their_number = number_in(theirs)
    if not our_number or not their_number:
        return False
    small, large = sorted((our_number, their_number), key=Decimal.copy_abs)
    scaled = small.scaleb(2, EXACTLY)
    return scaled == large or RECONCILED[number].tolerance.allows(f"{scaled:f}", f"{large:f}")


def are_whole_hours_apart(ours: str, theirs: str) -> bool:
    apart = _time_between(ours, theirs)
    if not apart:
        return False
    hours = round(apart / timedelta(hours=1))
    return abs(hours) <= _WIDEST_ZONE and abs(apart.total_seconds() - 3600 * hours) <= _CLOCKS_DIFFER_BY


def are_a_working_day_apart(ours: str, theirs: str) -> bool:
    days = _days_in(ours, theirs)
    return days is not None and next_working_day(min(days)) == max(days)


def _time_between(ours: str, theirs: str) -> timedelta | None:
    our_moment = moment_in(ours)
    their_moment = moment_in(theirs)
    return our_moment - their_moment if our_moment and their_moment else None


def _days_in(ours: str, theirs: str) -> tuple[date, date] | None:
    try:
        return date.fromisoformat(ours), date.fromisoformat(theirs)
    except ValueError:
        return None
