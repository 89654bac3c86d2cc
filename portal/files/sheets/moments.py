"""Spells the cell of a field that holds a date or a timestamp."""

import re
from datetime import UTC, date, time

from portal.files.rows import Cell, Moment, as_written
from portal.files.spelling.dates import in_words, read_date, without_midnight
from portal.files.spelling.times import has_a_time, in_zone, read_timestamp

from .habits import Habits
from .spelt import Spelt

AS_IN_XML = re.compile(r"[0-9-]{10}T[0-9:.]{8,}Z")
_DAY_ZERO = date(1899, 12, 30)  # of a spreadsheet's count
_YEARS = range(1900, 2200)
_FIRST_LIKELY_COUNT = 10_000  # of days, which is in 1927


def spell_date(cell: Cell, habits: Habits, *, may_have_a_time: bool = False) -> Spelt:
    """Raises ValueError with the cause."""
    text = as_written(cell)
    if isinstance(cell, Moment):
        _expect_no_small_number(cell)
        on_the_clock = cell.value
        shows_a_time = cell.shows_a_time
    elif has_a_time(text):
        on_the_clock = read_timestamp(text, habits.day_first).on_the_clock
        shows_a_time = True
    else:
        day = read_date(text, habits.day_first)
        return Spelt(str(day), _if_a_year(day))

    day = on_the_clock.date()
    if shows_a_time and on_the_clock.time() != time() and not may_have_a_time:
        remark = f"The cell has the time {on_the_clock:%H:%M:%S} as well, which is left out. Write only the date."
        return Spelt(str(day), remark)
    return Spelt(str(day), _if_swapped(cell, habits) or _if_a_year(day))


def spell_timestamp(cell: Cell, habits: Habits) -> Spelt:
    """Raises ValueError with the cause."""
    if not isinstance(cell, Moment):
        text = as_written(cell)
        if AS_IN_XML.fullmatch(text):
            return Spelt(text)
        return Spelt(str(read_timestamp(text, habits.day_first, habits.time_zone)))
    _expect_no_small_number(cell)
    if cell.value.time() == time() and not cell.shows_a_time:
        raise ValueError(
            f"“{cell}” is a date with no time: that could be midnight, or a time that was left out."
            f" Write it as YYYY-MM-DD hh:mm:ss, in {habits.time_zone}."
        )
    on_the_clock = cell.value if cell.value.tzinfo else in_zone(cell.value, habits.time_zone)
    try:
        moment = on_the_clock.astimezone(UTC)
    except OverflowError:
        raise ValueError(f"“{cell}” is outside the calendar.") from None
    return Spelt(f"{moment.replace(tzinfo=None).isoformat()}Z", _if_swapped(cell, habits))


def _expect_no_small_number(cell: Moment) -> None:
    if cell.serial is not None and cell.serial < _FIRST_LIKELY_COUNT:
        meant = "the year" if int(cell.serial) in _YEARS else "the number"
        raise ValueError(
            f"The cell could be {meant} {cell.serial:f}, or {cell.value.date()}, which is how a spreadsheet shows"
            " that number as a date. Type the whole date."
        )


def _if_a_year(day: date) -> str:
    """A date cell that was saved as text no longer says what was typed."""
    count = (day - _DAY_ZERO).days
    if count not in _YEARS:
        return ""
    return f"This is the date that a spreadsheet makes of the year {count}. If that was typed, type the whole date."


def _if_swapped(cell: Cell, habits: Habits) -> str:
    if not isinstance(cell, Moment) or not habits.may_have_swapped_dates or cell.value.day == cell.value.month:
        return ""
    day = cell.value.date()
    swapped = day.replace(day=day.month, month=day.day)
    return (
        f"It is read as {in_words(day)}, but may have been {in_words(swapped)}. Other dates of the sheet are text, as"
        " they are when a spreadsheet has opened a file with the other order of day and month. Send that file itself."
    )


def with_its_time(day: str, of_day: Cell) -> str:
    """A timestamp's text, from two columns."""
    clock = f"{of_day.value.time()}" if isinstance(of_day, Moment) else as_written(of_day).strip()
    clock = re.sub(r"^([0-9]{2})([0-9]{2})([0-9]{2})$", r"\1:\2:\3", clock)
    return f"{without_midnight(day)} {clock}".strip()
