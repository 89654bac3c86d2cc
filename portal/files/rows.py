"""The rows of a CSV file or a workbook, and the kinds of cell that they hold."""

import re
from datetime import datetime, time
from decimal import Decimal
from typing import NamedTuple

LAST_ROW = 2**20  # of a workbook, as in Excel. A CSV file has none.
LAST_COLUMN = 400

# In a number format: text in quotes, an escaped character, a space as wide as one, a fill, and a colour or a locale.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


def symbols_of(style: str) -> str:
    """A number format without what it only prints: 0.00 for `0.00_%` and for `0.00" EUR"`."""
    return _DECORATION.sub("", style)


def words_of(style: str) -> str:
    """What a number format prints beside a positive number: UTI for `"UTI"0000`."""
    first_section, _, _ = style.partition(";")
    printed = (each.strip('"\\') for each in _DECORATION.findall(first_section) if each[0] in '"\\')
    return "".join(printed).strip()


class Number(NamedTuple):
    value: Decimal  # to the 15 digits that a spreadsheet keeps
    style: str  # its number format
    is_calculated: bool = False  # by a formula

    @property
    def is_a_percentage(self) -> bool:
        """A spreadsheet keeps 2% as 0.02."""
        symbols, _, _ = symbols_of(self.style).partition(";")
        return "%" in symbols

    def __str__(self) -> str:
        if abs(self.value) >= 10**15:
            return f"{self.value:.5E}"
        if re.fullmatch("00+", self.style) and self.value >= 0:  # shown with leading zeros
            return f"{self.value:f}".zfill(len(self.style))
        if self.style == "0.00" and self.value == round(self.value, 2):
            return f"{self.value:.2f}"
        return f"{self.value:f}"


class Moment(NamedTuple):
    """A cell that a spreadsheet shows as a date, a time, or both."""

    value: datetime  # with an offset only if the cell has one
    style: str  # its number format
    serial: Decimal | None  # the count of days that the cell holds. None if it holds ISO 8601 text.

    @property
    def shows_a_time(self) -> bool:
        return re.search("[hs]", symbols_of(self.style), re.IGNORECASE) is not None

    def __str__(self) -> str:
        if self.value.tzinfo:
            return self.value.isoformat().replace("+00:00", "Z")
        if self.value.time() == time():
            return f"{self.value.date()}"
        return f"{self.value.isoformat()}Z"


class Uncomputed(str):
    """An error value such as #DIV/0!, or words for a formula that has no result."""

    __slots__ = ()


NEVER_CALCULATED = Uncomputed("a formula that was never calculated")

Cell = str | bool | Number | Moment


def as_written(cell: Cell) -> str:
    return str(cell).lower() if isinstance(cell, bool) else str(cell)


def as_shown(cell: Cell) -> str:
    """For a person who has the workbook open: 2.15% and not 0.0215, and no zone that the cell does not have."""
    if isinstance(cell, Number) and cell.is_a_percentage:
        return f"{cell.value.scaleb(2):f}%"
    if isinstance(cell, Moment) and (cell.shows_a_time or cell.value.time() != time()):
        return str(cell.value)
    return as_written(cell)


class Row(NamedTuple):
    number: int  # from 1, as a spreadsheet shows it
    cells: list[Cell]  # a workbook's end with the last that is filled. A CSV file's are all there, even if empty.
    is_hidden: bool = False
    lacks_its_end: bool = False  # the last row of a CSV file, if no line break follows it


class Merged(NamedTuple):
    """Cells that are shown as one. Rows count from 1, and places in a row from 0."""

    name: str  # such as C2:C3
    rows: range
    places: range
