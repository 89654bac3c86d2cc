"""Numbers, dates and flags as people write them. What the file does not settle raises ValueError with the cause."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time

_WITH_MONTH_NAMES = ("%d %B %Y", "%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%B %d, %Y", "%b %d, %Y")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4})\b")
_TIME = re.compile(
    r"(.+?),?[T ]+([0-9]{1,2})(:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?) ?([AP]M)? ?(Z|UTC|[+-][0-9:]{2,5})?", re.I
)
_SCIENTIFIC = re.compile(r"-?[0-9](?:[.,][0-9]+)?E[+-][0-9]{1,3}", re.I).fullmatch
_FLAGS = dict.fromkeys("true yes y 1 wahr ja vrai oui".split(), "true") | dict.fromkeys(
    "false no n 0 falsch nein faux non".split(), "false"
)


def is_day_first(texts: Iterable[str]) -> bool | None:
    """What the dates of one file show. None if they show neither order, or both."""
    found = [(int(each[1]), int(each[3])) for text in texts if (each := _YEAR_LAST.match(text)) and each[2] != "."]
    shown = {first > 12 for first, second in found if (first > 12) != (second > 12)}
    return shown.pop() if len(shown) == 1 else None


def read_date(text: str, day_first: bool | None = None) -> date:
    text = re.sub(r"[T ]0?0:00(:00(\.0+)?)?Z?$", "", text)
    numbers = None
    if found := re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})|([0-9]{4})([0-9]{2})([0-9]{2})", text):
        numbers = [int(each) for each in found.groups() if each]
    elif found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if found[2] == "." or first == second or max(first, second) > 12:
            day_first = found[2] == "." or second <= 12
        elif day_first is None:
            raise ValueError(f"“{text}” could be day first or month first. Write it as YYYY-MM-DD.")
        numbers = [year, second, first] if day_first else [year, first, second]
    for spelling in () if numbers else _WITH_MONTH_NAMES:
        with suppress(ValueError):
            return datetime.strptime(text, spelling).date()  # noqa: DTZ007
    try:
        return date(*numbers or (0, 0, 0))
    except ValueError:
        raise ValueError(f"“{text[:40]}” is not a date. Write it as YYYY-MM-DD.") from None


def read_moment(text: str, day_first: bool | None = None) -> datetime:
    """In UTC, which is also what a time with no zone is taken to be."""
    wrong = ValueError(f"“{text[:40]}” is not a date with a time. Write it as YYYY-MM-DD hh:mm:ss, in UTC.")
    if not (found := _TIME.fullmatch(text)):
        raise wrong
    day, hour, zone = read_date(found[1], day_first), int(found[2]), (found[5] or "Z").upper().replace("UTC", "Z")
    if found[4]:
        hour = hour % 12 + 12 * (found[4].upper() == "PM") if 1 <= hour <= 12 else 99
    try:
        return datetime.combine(day, time.fromisoformat(f"{hour:02}{found[3]}{zone}")).astimezone(UTC)
    except (ValueError, OverflowError):
        raise wrong from None


def read_flag(text: str) -> str:
    if text.casefold() not in _FLAGS:
        raise ValueError(f"“{text[:40]}” is neither true nor false.")
    return _FLAGS[text.casefold()]


def expect_all_digits(text: str) -> None:
    if _SCIENTIFIC(text):
        raise ValueError(
            f"A spreadsheet has shortened this to “{text}”, and digits are lost. Format the cell as text and retype it."
        )


def _readings(text: str) -> dict[str, str]:
    """The number, by each decimal mark under which it is well formed."""
    text = re.sub(r"^\((.*)\)$", r"-\1", text.replace("−", "-"))
    found = {}
    for mark, other in (".,", ",."):
        whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}\s'’])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
        if number := re.fullmatch(
            rf"(?P<sign>[-+]?) ?(?=.*[0-9])(?P<whole>{whole})(?:[{mark}](?P<part>[0-9]*))?", text
        ):
            digits = re.sub("[^0-9]", "", number["whole"]) or "0"
            found[mark] = f"{number['sign'].strip('+')}{digits}.{number['part'] or ''}".rstrip(".")
    return found


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Those that the numbers of one file show."""
    return {mark for text in texts if len(found := _readings(text)) == 1 for mark in found}


def read_number(text: str, mark: str | None) -> str:
    """`mark` settles one that can be read both ways."""
    expect_all_digits(text)
    found = _readings(text) if len(text) < 80 else {}
    if not found:
        raise ValueError(f"“{text[:40]}” is not a number.")
    if len(set(found.values())) > 1 and not mark:
        raise ValueError(f"“{text}” could be {' or '.join(found.values())}. Write it without thousands separators.")
    return found.get(mark or "") or next(iter(found.values()))
