"""Table 1 of Annex I of Regulation 2019/358: the fields that are reconciled, how closely, and from when."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import ROUND_DOWN, Context, Decimal
from typing import NamedTuple

from portal.standards import formats

EXACTLY = Context(prec=60)  # the default of 28 digits would round a price of 25 times a tolerance
_RELATIVE = Decimal("0.000005")
_THOUSANDTH = Decimal("0.001")


class Tolerance(NamedTuple):
    name: str
    words: str
    allows: Callable[[str, str], bool]  # two values whose texts differ


def number_in(text: str) -> Decimal | None:
    return Decimal(text) if formats.shortest(text) else None


def moment_in(text: str) -> datetime | None:
    try:
        return formats.read_timestamp(text)
    except formats.Malformed:
        return None


def _within_an_hour(one: str, other: str) -> bool:
    first = moment_in(one)
    second = moment_in(other)
    if first is None or second is None:
        return False
    return abs(first - second) <= timedelta(hours=1)


def to_third_decimal(text: str) -> Decimal | str:
    """Later digits are dropped, not rounded. The Act gives this tolerance to 2.59 too, which is a code."""
    number = number_in(text)
    return text if number is None else number.quantize(_THOUSANDTH, ROUND_DOWN, EXACTLY)


def _within_five_millionths(one: str, other: str) -> bool:
    first = Decimal(one)
    second = Decimal(other)
    difference = EXACTLY.subtract(first, second).copy_abs()
    larger = max(abs(first), abs(second))
    return difference <= EXACTLY.multiply(_RELATIVE, larger)


NONE = Tolerance("none", "None", lambda one, other: False)
HOUR = Tolerance("one hour", "One hour", _within_an_hour)
THIRD_DECIMAL = Tolerance(
    "third decimal", "Up to the third decimal", lambda one, other: to_third_decimal(one) == to_third_decimal(other)
)
RELATIVE = Tolerance("0.0005%", "0.0005%", _within_five_millionths)


class Reconciled(NamedTuple):
    is_collateral: bool  # otherwise it counts with the loan, as the three counterparty fields do
    tolerance: Tolerance
    start: date


# By the field's place in Table 2. Any that is not named has no tolerance, and counts from the first day.
_TOLERANCES = {HOUR: (6, 12), THIRD_DECIMAL: (23, 32, 35, 58, 59, 66, 89), RELATIVE: (38, 57, 71, 88)}
_FIRST_DAY = date(2020, 4, 11)
_LATER_STARTS = {
    date(2021, 1, 11): (51, 52, 53, 54, 55),
    date(2022, 4, 11): (84, 86, 87, 88),
    date(2023, 1, 11): (
        6, 16, 17, 18, 19, 22, 27, 28, 29, 35, 36, 43, 44, 45, 47, 49, 50, 56, 57, 60, 61, 62, 63, 64, 65, 66, 68, 80,
        81, 82,
    ),
}  # fmt: skip
_NOT_RECONCILED = (2, 3, 10, 11, 97, 98)
_COLLATERAL = range(72, 97)


def _reconciled(place: int) -> Reconciled:
    tolerance = next((tolerance for tolerance, places in _TOLERANCES.items() if place in places), NONE)
    start = next((start for start, places in _LATER_STARTS.items() if place in places), _FIRST_DAY)
    return Reconciled(is_collateral=place in _COLLATERAL, tolerance=tolerance, start=start)


_OF_TABLE_1 = dict.fromkeys(("1.3", "1.9", "1.11"), Reconciled(is_collateral=False, tolerance=NONE, start=_FIRST_DAY))
_OF_TABLE_2 = {f"2.{place}": _reconciled(place) for place in range(1, 100) if place not in _NOT_RECONCILED}
RECONCILED = _OF_TABLE_1 | _OF_TABLE_2
START_DATES = (_FIRST_DAY, *_LATER_STARTS)
