"""Dates with a time, as people, databases and trading systems write them."""

import re
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from .dates import expect_no_count_of_days, read_date

_CURE = "Write it as YYYY-MM-DD hh:mm:ssZ, in UTC."  # with the Z, it holds whatever zone a map states
_LONGEST = 100
_REGIONS = ("Africa/", "America/", "Asia/", "Atlantic/", "Australia/", "Europe/", "Indian/", "Pacific/")
_AFTER_THE_CLOCK = (
    r" ?(?:(?P<half>[AP])\.? ?M\b\.?|Uhr)?"
    r" ?(?P<zone>(?:UTC|GMT)? ?[+-][0-9:]{1,5}|[A-Z]+(?:/[A-Z_-]+)*)?"
    r"(?: ?\[[\w/+-]+\]| \([A-Z ]+\)|(?<=[+-][0-9]{4}) [A-Z]{3,4})?"  # the name of a zone, after its offset
)
_SPELLINGS = [
    re.compile(spelling, re.IGNORECASE)
    for spelling in (
        # A dash before the time is FIX's and DB2's, a colon is SAS's, and points within it are Oracle's and DB2's.
        r"(?P<day>.{6,}?)(?:,? (?:at |um )?|[T:_-])(?P<hour>[0-9]{1,2})(?P<mark>[:.])(?P<minute>[0-9]{2})"
        r"(?:(?P=mark)(?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]+)|:(?P<thousandths>[0-9]{3}))?)?"
        rf"{_AFTER_THE_CLOCK}(?: (?P<year>[0-9]{{4}}))?",  # Java and `date` put the year last
        r"(?P<day>[0-9]{8})[T _-]?(?P<hour>[0-9]{2})(?P<minute>[0-9]{2})(?P<second>[0-9]{2})"
        rf"(?:[.,](?P<fraction>[0-9]+))?{_AFTER_THE_CLOCK}",
    )
]
_OFFSET = re.compile(r"(?:UTC|GMT)? ?(?P<sign>[+-])(?P<hours>[01]?[0-9])(?::?(?P<minutes>[0-5][0-9]))?")


class _Zone(NamedTuple):
    hours: int  # ahead of UTC
    city: str = ""  # where people use the name all year, although the clocks go forward in summer


_ZONES = {
    "Z": _Zone(0),
    "UT": _Zone(0),
    "UTC": _Zone(0),
    "GMT": _Zone(0),
    "WET": _Zone(0, "Europe/Lisbon"),
    "WEST": _Zone(1),
    "BST": _Zone(1),
    "CET": _Zone(1, "Europe/Brussels"),
    "MEZ": _Zone(1, "Europe/Berlin"),
    "CEST": _Zone(2),
    "MESZ": _Zone(2),
    "EET": _Zone(2, "Europe/Helsinki"),
    "EEST": _Zone(3),
    "EST": _Zone(-5, "America/New_York"),
    "EDT": _Zone(-4),
    "HKT": _Zone(8),
    "SGT": _Zone(8),
    "JST": _Zone(9),
}


class Timestamp(NamedTuple):
    on_the_clock: datetime  # in whole seconds, and in its zone
    fraction: str  # the digits of a second, of which there may be more than Python keeps

    def __str__(self) -> str:
        """As ISO 20022 has it."""
        seconds = self.on_the_clock.astimezone(UTC).replace(tzinfo=None).isoformat()
        return f"{seconds}.{self.fraction}Z" if self.fraction.strip("0") else f"{seconds}Z"


def read_moment(text: str, day_first: bool | None = None) -> datetime:
    """In UTC, which is also what a time with no zone is taken to be."""
    return datetime.fromisoformat(str(read_timestamp(text, day_first)))


def has_a_time(text: str) -> bool:
    return _parts_of(text) is not None


def lacks_a_zone(text: str) -> bool:
    parts = _parts_of(text)
    return parts is not None and not parts["zone"]


def zone_names() -> list[str]:
    """Those that a file's times can be said to be in: UTC, the cities of Europe, and then the others."""
    cities = [name for name in _cities().values() if name.startswith(_REGIONS)]
    return ["UTC", *sorted(cities, key=lambda name: (not name.startswith("Europe/"), name))]


def in_zone(local: datetime, zone: str) -> datetime:
    """Raises ValueError for a time at which the clocks change there."""
    return local.replace(tzinfo=_zone_named(zone.upper(), local, str(local)))


def _parts_of(text: str) -> dict[str, str] | None:
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.split())
    match = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    return match.groupdict("") if match else None


def read_timestamp(text: str, day_first: bool | None = None, zone: str = "UTC") -> Timestamp:
    """`zone` is that of a time that names none."""
    parts = _parts_of(text)
    clock = _clock_in(parts) if parts else None
    if not parts or clock is None:
        expect_no_count_of_days(text)
        raise ValueError(f"“{text[:40]}” is not a date with a time. {_CURE}")
    day = read_date(f"{parts['day']} {parts.get('year', '')}".strip(), day_first)
    local = datetime.combine(day, clock)
    moment = local.replace(tzinfo=_zone_named((parts["zone"] or zone).upper(), local, text))
    try:
        moment.astimezone(UTC)
    except OverflowError:
        raise ValueError(f"“{text[:40]}” is outside the calendar. {_CURE}") from None
    return Timestamp(moment, fraction=parts["fraction"] or parts.get("thousandths", ""))


def _clock_in(parts: dict[str, str]) -> time | None:
    hour = int(parts["hour"])
    if parts["half"]:
        if not 1 <= hour <= 12:
            return None
        hour %= 12
        if parts["half"].upper() == "P":
            hour += 12
    try:
        return time(hour, int(parts["minute"]), int(parts["second"] or 0))
    except ValueError:
        return None


@cache
def _cities() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones() if "/" in name}


def _zone_named(name: str, local: datetime, text: str) -> tzinfo:
    if offset := _OFFSET.fullmatch(name):
        ahead = timedelta(hours=int(offset["hours"]), minutes=int(offset["minutes"] or 0))
        return timezone(-ahead if offset["sign"] == "-" else ahead)
    if zone := _ZONES.get(name):
        if zone.city and ZoneInfo(zone.city).dst(local):
            raise ValueError(
                f"“{text}” could be UTC{zone.hours:+}, which {name} stands for, or UTC{zone.hours + 1:+}, which the"
                f" clocks show in summer. {_CURE}"
            )
        return timezone(timedelta(hours=zone.hours))
    if name not in _cities():
        raise ValueError(f"“{text}” does not name one time zone. {_CURE}")
    city = ZoneInfo(_cities()[name])
    if city.utcoffset(local) != city.utcoffset(local.replace(fold=1)):
        raise ValueError(f"“{text}” could be summer time or winter time, since the clocks change then. {_CURE}")
    return city
