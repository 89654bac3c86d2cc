"""How one file writes its dates, numbers and empty cells, as far as its own cells and its map show."""

import re
from collections.abc import Iterable
from itertools import filterfalse
from typing import NamedTuple

from portal.files.rows import Cell, Moment
from portal.files.spelling.dates import DateOrder
from portal.files.spelling.numbers import readings_of
from portal.files.spelling.signs import figure_in
from portal.standards.formats import LEI, SPREAD, Format

from .blanks import is_null, trimmed
from .layout import Layout
from .marks import MARK
from .places import kind_of

_LONGEST = 100  # of a date or a number
_WITH_A_PLAIN_POINT = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
_DIGITS = re.compile("[0-9]*")
_DIGITS_AND_A_POINT = re.compile(r"-?[0-9]*\.?[0-9]*")
_STARTS_WITH_A_YEAR = re.compile("[0-9]{4}.*")
_NOT_NULL = re.compile("[A-Z0-9]{5,}")


class Habits(NamedTuple):
    day_first: bool | None = None  # None: nothing settles it
    decimal_marks: frozenset[str] = frozenset()  # those that its numbers show, or its map states
    has_points: bool = True  # as its decimal mark, unless its numbers show otherwise
    writes_null: bool = False  # where it can be no text
    may_have_swapped_dates: bool = False
    is_a_workbook: bool = False
    legacy_encoding: str = ""  # the name of one that is not Unicode
    time_zone: str = "UTC"  # of a time that names none
    currencies: tuple[tuple[str, str], ...] = ()  # each key whose heading or row of units names one, with that


def is_never_in_the_thousands(its_format: Format) -> bool:
    return its_format.unit == "%" or its_format is SPREAD


def _may_be_any_word(its_format: Format) -> bool:
    return not (its_format.is_in_capitals or its_format.codes or its_format.words == LEI.words)


class Observer:
    """Learns a file's habits from its rows."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._order = DateOrder()
        self._marks: set[str] = set()
        self.writes_null = False
        self._days_of_date_cells: set[int] = set()

    def learn_from(self, rows: list[list[Cell]]) -> None:
        """Column by column, so that a value that recurs is looked at once."""
        message = self._layout.message
        columns = list(zip(*rows, strict=True))
        for key, place in self._layout.columns.items() if rows else ():
            field = message.fields.get(key)
            if field is None:
                continue
            kind = kind_of(message, key)
            if kind == "string" and _may_be_any_word(field.format):
                continue
            cells = set(columns[place])
            written = [cell for cell in cells if type(cell) is str]
            texts = [trimmed(text[:_LONGEST]) for text in filterfalse(self._nothing_new(kind).fullmatch, written)]
            self.writes_null = self.writes_null or any(map(is_null, texts))
            if kind == "decimal":
                self._learn_the_mark(texts, field.format)
            elif kind in ("date", "dateTime"):
                self._days_of_date_cells.update(cell.value.day for cell in cells if isinstance(cell, Moment))
                for text in texts:
                    self._order.learn_from(text.removeprefix(MARK))

    def _nothing_new(self, kind: str) -> re.Pattern[str]:
        """The usual texts of that kind, from which there is nothing to learn."""
        if kind == "decimal":
            return _DIGITS_AND_A_POINT if "." in self._marks else _DIGITS
        return _STARTS_WITH_A_YEAR if kind in ("date", "dateTime") else _NOT_NULL

    def _learn_the_mark(self, texts: Iterable[str], its_format: Format) -> None:
        for text in texts:
            if text.isdigit():
                continue
            if _WITH_A_PLAIN_POINT.fullmatch(text):
                self._marks.add(".")
                continue
            readings = readings_of(figure_in(text).digits)
            if len(readings) == 1:
                self._marks.update(readings)
            elif is_never_in_the_thousands(its_format):
                self._marks.update(mark for mark in readings if mark in text)

    def habits(self, of_its_kind: Habits) -> Habits:
        """`of_its_kind` has what follows from the kind of file alone."""
        column_map = self._layout.column_map
        stated_mark = column_map.decimal_mark if column_map else None
        # A spreadsheet that expects the other order makes date cells of the dates that it can, and leaves the rest.
        is_half_converted = self._order.has_met_any and max(self._days_of_date_cells, default=31) <= 12
        return of_its_kind._replace(
            day_first=self._order.day_first(stated=column_map.day_first if column_map else None),
            decimal_marks=frozenset(self._marks | {stated_mark} if stated_mark else self._marks),
            has_points=of_its_kind.has_points and not stated_mark,
            writes_null=self.writes_null,
            may_have_swapped_dates=is_half_converted,
            time_zone=self._layout.time_zone or of_its_kind.time_zone,
        )
