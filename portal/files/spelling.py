"""Numbers, dates and flags as people write them. What the file does not settle raises ValueError with the cause."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time

_WITH_MONTH_NAMES = ("%d %B %Y", "%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%B %d, %Y", "%b %d, %Y")
_YEAR_FIRST = re.compile(r"(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})")
_DIGITS_ONLY = re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})")
_YEAR_LAST = re.compile(r"(?P<first>[0-9]{1,2})(?P<mark>[-/.])(?P<second>[0-9]{1,2})(?P=mark)(?P<year>[0-9]{4})\b")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?Z?$")
_MOMENT = re.compile(
    r"(?P<day>.+?),?[T ]+"
    r"(?P<hour>[0-9]{1,2})(?P<after_hour>:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?)"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[+-][0-9:]{2,5})?",
    re.IGNORECASE,
)
_SCIENTIFIC = re.compile(r"-?[0-9](?:[.,][0-9]+)?E[+-][0-9]{1,3}", re.IGNORECASE)
_TRUE = ("true", "yes", "y", "1", "wahr", "ja", "vrai", "oui")
_FALSE = ("false", "no", "n", "0", "falsch", "nein", "faux", "non")
_LONGEST_NUMBER = 79


def _number_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    in_thousands = rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands_mark}\s'’])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?=.*[0-9])(?P<whole>[0-9]*|{in_thousands})(?:[{decimal_mark}](?P<fraction>[0-9]*))?"
    )


_NUMBER_BY_DECIMAL_MARK = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def is_day_first(texts: Iterable[str]) -> bool | None:
    """What the dates of one file show. None if they show neither order, or both."""
    orders = set()
    for text in texts:
        match = _YEAR_LAST.match(text)
        if match and match["mark"] != ".":  # with points the day is always first
            first_is_no_month = int(match["first"]) > 12
            second_is_no_month = int(match["second"]) > 12
            if first_is_no_month != second_is_no_month:
                orders.add(first_is_no_month)
    return orders.pop() if len(orders) == 1 else None


def read_date(text: str, day_first: bool | None = None) -> date:
    text = _MIDNIGHT.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text) or _DIGITS_ONLY.fullmatch(text):
        with suppress(ValueError):
            return date(int(match["year"]), int(match["month"]), int(match["day"]))
    elif match := _YEAR_LAST.fullmatch(text):
        day, month = _day_and_month(match, day_first)
        with suppress(ValueError):
            return date(int(match["year"]), month, day)
    else:
        for spelling in _WITH_MONTH_NAMES:
            with suppress(ValueError):
                return datetime.strptime(text, spelling).date()  # noqa: DTZ007
    raise ValueError(f"“{text[:40]}” is not a date. Write it as YYYY-MM-DD.")


def _day_and_month(year_last: re.Match[str], day_first: bool | None) -> tuple[int, int]:
    """What the date itself shows comes before `day_first`."""
    first = int(year_last["first"])
    second = int(year_last["second"])
    if year_last["mark"] == "." or first == second:
        return first, second
    if second > 12:
        return second, first
    if first > 12:
        return first, second
    if day_first is None:
        raise ValueError(f"“{year_last.string}” could be day first or month first. Write it as YYYY-MM-DD.")
    return (first, second) if day_first else (second, first)


def read_moment(text: str, day_first: bool | None = None) -> datetime:
    """In UTC, which is also what a time with no zone is taken to be."""
    if match := _MOMENT.fullmatch(text):
        day = read_date(match["day"], day_first)
        with suppress(ValueError, OverflowError):
            return datetime.combine(day, _time_in(match)).astimezone(UTC)
    raise ValueError(f"“{text[:40]}” is not a date with a time. Write it as YYYY-MM-DD hh:mm:ss, in UTC.")


def _time_in(moment: re.Match[str]) -> time:
    hour = int(moment["hour"])
    if moment["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour %= 12
        if moment["half"].upper() == "PM":
            hour += 12
    zone = (moment["zone"] or "Z").upper().replace("UTC", "Z")
    return time.fromisoformat(f"{hour:02}{moment['after_hour']}{zone}")


def read_flag(text: str) -> str:
    if text.casefold() in _TRUE:
        return "true"
    if text.casefold() in _FALSE:
        return "false"
    raise ValueError(f"“{text[:40]}” is neither true nor false.")


def expect_all_digits(text: str) -> None:
    if _SCIENTIFIC.fullmatch(text):
        raise ValueError(
            f"A spreadsheet has shortened this to “{text}”, and digits are lost. Format the cell as text and retype it."
        )


def _readings(text: str) -> dict[str, str]:
    """The number, by each decimal mark under which it is well formed."""
    text = re.sub(r"^\((.*)\)$", r"-\1", text.replace("−", "-"))  # accountants put what is negative in brackets
    readings = {}
    for mark, pattern in _NUMBER_BY_DECIMAL_MARK.items():
        if match := pattern.fullmatch(text):
            sign = match["sign"].strip("+")
            whole = re.sub("[^0-9]", "", match["whole"]) or "0"
            fraction = f".{match['fraction']}" if match["fraction"] else ""
            readings[mark] = sign + whole + fraction
    return readings


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Those that the numbers of one file show."""
    marks: set[str] = set()
    for text in texts:
        readings = _readings(text)
        if len(readings) == 1:
            marks.update(readings)
    return marks


def read_number(text: str, mark: str | None) -> str:
    """`mark` settles one that can be read both ways."""
    expect_all_digits(text)
    readings = _readings(text) if len(text) <= _LONGEST_NUMBER else {}
    if not readings:
        raise ValueError(f"“{text[:40]}” is not a number.")
    if mark and mark in readings:
        return readings[mark]
    if len(set(readings.values())) > 1:
        raise ValueError(f"“{text}” could be {' or '.join(readings.values())}. Write it without thousands separators.")
    return next(iter(readings.values()))
