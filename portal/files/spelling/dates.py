"""Dates as people and programs write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from enum import Enum

from .doubts import Doubt, Unsettled
from .months import is_a_weekday, months_named

_CURE = "Write it as YYYY-MM-DD."
_LONGEST = 80
_MARK = r"(?:[-/]|\. ?| )"
_YEAR_FIRST = re.compile(rf"(?P<year>[0-9]{{4}}){_MARK}(?P<month>[0-9]{{1,2}}){_MARK}(?P<day>[0-9]{{1,2}})\.?")
_DIGITS_ONLY = re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})(?:\.0+)?")
_THREE_NUMBERS = re.compile(
    rf"(?P<first>[0-9]{{1,2}})(?P<mark>{_MARK})(?P<second>[0-9]{{1,2}})(?P=mark)(?P<third>[0-9]{{4}}|[0-9]{{2}})"
    r"(?![0-9:])(?:\.| ?[rг]\.)?"
)
_COUNT_OF_DAYS = re.compile(r"(?P<days>[3-7][0-9]{4})(?:[.,][0-9]+)?")
_MIDNIGHT = re.compile(r"(?:[T ]0?0:00(?::00(?:\.0+)?)?Z?| 12:00(?::00)? ?AM)$", re.IGNORECASE)
_WORDS_AND_NUMBERS = re.compile(r"(?:[^\W_]|[ ,./-])+")
_FILLERS = {"st", "nd", "rd", "th", "of", "er", "de", "del", "den", "r", "m", "d", "г", "gada"}
_FIRST_DOUBTFUL_YEAR = 69  # of two digits. No report means a year before 1969 by them.
_FIRST_LIKELY_YEAR = 20  # of two digits, where they could as well be a day
_DAY_BEFORE_THE_FIRST = date(1899, 12, 30)  # of a spreadsheet's count


class _Order(Enum):
    DAY_FIRST = "day first"
    MONTH_FIRST = "month first"
    YEAR_FIRST = "year first"


def is_day_first(texts: Iterable[str]) -> bool | None:
    """What the dates of one file show. None if they show neither order, or both."""
    order = DateOrder()
    for text in texts:
        order.learn_from(text)
    return order.day_first()


class DateOrder:
    """What the dates of one file show, as they are met."""

    def __init__(self) -> None:
        self._possible = set(_Order)

    def learn_from(self, text: str) -> None:
        """A time may follow the date."""
        match = _THREE_NUMBERS.match(text)
        if not match:
            return
        orders = _readings(match).keys()
        says_nothing_of_slashes = _has_points(match) and _Order.DAY_FIRST in orders and len(match["third"]) == 4
        if orders and not says_nothing_of_slashes:
            self._possible &= orders

    def day_first(self, stated: bool | None = None) -> bool | None:
        """An order that is `stated` holds unless some date belies it."""
        if stated is not None:
            return stated if _order_of(stated) in self._possible else None
        if self._possible == {_Order.DAY_FIRST}:
            return True
        return False if self._possible == {_Order.MONTH_FIRST} else None

    @property
    def has_met_any(self) -> bool:
        return self._possible != set(_Order)


def _order_of(day_first: bool) -> _Order:
    return _Order.DAY_FIRST if day_first else _Order.MONTH_FIRST


def _has_points(three_numbers: re.Match[str]) -> bool:
    return three_numbers["mark"].startswith(".")


def in_words(day: date) -> str:
    return f"{day.day} {day:%B} {day.year}"


def without_midnight(text: str) -> str:
    return _MIDNIGHT.sub("", text)


def read_date(text: str, day_first: bool | None = None) -> date:
    bare = without_midnight(" ".join(text[:_LONGEST].split()))
    if match := _YEAR_FIRST.fullmatch(bare) or _DIGITS_ONLY.fullmatch(bare):
        day = _date_of(match["year"], int(match["month"]), match["day"])
    elif match := _THREE_NUMBERS.fullmatch(bare):
        day = _of_three_numbers(match, day_first)
    else:
        expect_no_count_of_days(bare)
        day = _with_a_named_month(bare)
    if not day or len(text) > _LONGEST:
        raise ValueError(f"“{text[:40]}” is not a date. {_CURE}")
    return day


def expect_no_count_of_days(text: str) -> None:
    if match := _COUNT_OF_DAYS.fullmatch(text):
        likely = _DAY_BEFORE_THE_FIRST + timedelta(int(match["days"]))
        raise ValueError(
            f"“{text[:40]}” is not a date. As a spreadsheet's count of days it is {in_words(likely)}, or four years"
            f" later in some workbooks. Format the cell as a date. {_CURE}"
        )


def _date_of(year: str, month: int, day: str) -> date | None:
    """A year of two digits is put in this century."""
    with suppress(ValueError):
        return date(int(year if len(year) == 4 else f"20{year}"), month, int(day))
    return None


def _readings(three_numbers: re.Match[str]) -> dict[_Order, date]:
    first, second, third = three_numbers.group("first", "second", "third")
    readings = {
        _Order.DAY_FIRST: _date_of(third, int(second), first),
        _Order.MONTH_FIRST: _date_of(third, int(first), second),
    }
    if len(third) == 2 and int(first) >= _FIRST_LIKELY_YEAR:
        readings[_Order.YEAR_FIRST] = _date_of(first, int(second), third)
    return {order: day for order, day in readings.items() if day}


def _of_three_numbers(match: re.Match[str], day_first: bool | None) -> date | None:
    """What the date itself shows comes before `day_first`."""
    readings = _readings(match)
    if _has_points(match) and _Order.DAY_FIRST in readings:  # which is the custom, unless the file shows another
        if day_first is not False:
            readings.pop(_Order.MONTH_FIRST, None)
        if day_first or match["third"] >= str(_FIRST_LIKELY_YEAR):
            readings.pop(_Order.YEAR_FIRST, None)
    elif day_first is not None and _order_of(day_first) in readings:
        readings = {_order_of(day_first): readings[_order_of(day_first)]}
    if len(set(readings.values())) > 1:
        orders = " or ".join(order.value for order in readings)
        days = " or ".join(map(in_words, readings.values()))
        raise Unsettled(Doubt.DATE_ORDER, f"“{match.string}” could be {orders}: {days}. {_CURE}")
    day = next(iter(readings.values()), None)
    if day and len(match["third"]) == 2:
        _expect_one_century(match.string, day)
    return day


def _expect_one_century(text: str, day: date) -> None:
    if day.year % 100 >= _FIRST_DOUBTFUL_YEAR:
        raise ValueError(f"“{text}” could be in {day.year - 100} or in {day.year}. {_CURE}")


def _with_a_named_month(text: str) -> date | None:
    if not _WORDS_AND_NUMBERS.fullmatch(text):
        return None
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word.casefold() not in _FILLERS]
    numbers = re.findall(r"[0-9]+", text)
    if len(words) == 2 and is_a_weekday(words[0]):
        del words[0]
    if len(words) != 1 or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    readings = sorted(filter(None, (_date_of(year, month, day) for month in months_named(words[0]))))
    if len(readings) > 1:
        raise ValueError(f"“{text}” could be {' or '.join(map(in_words, readings))}, by its language. {_CURE}")
    if readings and len(year) == 2:
        _expect_one_century(text, readings[0])
    return readings[0] if readings else None
