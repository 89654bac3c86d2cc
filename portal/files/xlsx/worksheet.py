"""One sheet of a workbook: its rows, and which of its cells are hidden or merged."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from string import ascii_uppercase, digits
from typing import TYPE_CHECKING

from lxml import etree

from portal.files.rows import LAST_COLUMN, LAST_ROW, Cell, Merged, Row
from portal.standards.refusal import Reason, Refused

from .package import Package, damaged, is_true, local_name

if TYPE_CHECKING:
    from .values import Values

_LETTERS = [*ascii_uppercase, *map("".join, product(ascii_uppercase, repeat=2))][:LAST_COLUMN]
_PLACES = {letters: place for place, letters in enumerate(_LETTERS)}
_MOST_MERGED = 200_000
_LONGEST_TAG = 200
_MERGED = re.compile(
    rb"""<(?:\w{1,40}:)?mergeCell\s{1,40}ref=["']"""
    rb"(?P<name>(?P<left>[A-Z]{1,3})(?P<top>[0-9]{1,7}):(?P<right>[A-Z]{1,3})(?P<bottom>[0-9]{1,7}))[\"']"
)
# Lists that may follow the rows, and be long. Each item is read so that it can be forgotten.
_AFTER_THE_ROWS = ("mergeCell", "hyperlink", "conditionalFormatting", "dataValidation", "ignoredError")


def _place(letters: str) -> int:
    """Every column past the last that is allowed counts as the next one."""
    return _PLACES.get(letters, LAST_COLUMN)


def _is_hidden(row_or_column: etree._Element, extent: str) -> bool:
    return is_true(row_or_column.get("hidden")) or row_or_column.get(extent) in ("0", "0.0")


class Worksheet:
    def __init__(self, name: str, package: Package, part: str, values: "Values", *, is_hidden: bool) -> None:
        self.name = name
        self.is_hidden = is_hidden
        self._package = package
        self._part = part
        self._values = values

    @cached_property
    def hidden_columns(self) -> frozenset[int]:
        """Their places, from 0."""
        places: set[int] = set()
        for element in self._package.elements(self._part, "col", "row"):
            if local_name(element) == "row":
                break
            if _is_hidden(element, "width"):
                first = self._count(element.get("min", ""), "a column")
                last = self._count(element.get("max", ""), "a column")
                places.update(range(first - 1, min(last, LAST_COLUMN)))
        return frozenset(places)

    @cached_property
    def merged(self) -> list[Merged]:
        """They are listed after the rows. To search the bytes for them is many times quicker than to parse those."""
        found: dict[bytes, Merged] = {}
        overlap = b""
        for block in self._package.blocks(self._part):
            window = overlap + block
            overlap = window[-_LONGEST_TAG:]
            if b"mergeCell" not in window:
                continue
            for match in _MERGED.finditer(window):
                rows = range(int(match["top"]), int(match["bottom"]) + 1)
                places = range(_place(match["left"].decode()), _place(match["right"].decode()) + 1)
                found[match["name"]] = Merged(match["name"].decode(), rows, places)
            if len(found) > _MOST_MERGED:
                message = f"The sheet “{self.name}” has more than {_MOST_MERGED:,} merged cells. Unmerge them."
                raise Refused(Reason.TOO_LARGE, message)
        return list(found.values())

    def rows(self) -> Iterator[Row]:
        """Those that are not empty, from the top at each call. Raises Refused."""
        number = 0
        characters = 0
        for element in self._package.elements(self._part, "row", *_AFTER_THE_ROWS):
            if local_name(element.getparent()) != "sheetData":
                continue
            number = self._number_of(element, after=number)
            cells = self._cells_in(element, number)
            # One long text can be shared by any number of cells.
            characters += sum([len(cell) for cell in cells if type(cell) is str])
            if characters > self._package.most_content:
                raise self._package.too_much_content()
            if cells:
                yield Row(number, cells, is_hidden=_is_hidden(element, "ht"))

    def _count(self, text: str, of_what: str) -> int:
        if not re.fullmatch(r"[1-9][0-9]{0,8}(\.0)?", text):
            raise damaged(f"{of_what} of the sheet “{self.name}” has the number “{text[:20]}”")
        return int(text.removesuffix(".0"))

    def _number_of(self, row: etree._Element, after: int) -> int:
        given = row.get("r")
        number = self._count(given, "a row") if given else after + 1
        if number <= after:
            raise damaged(f"row {number} of the sheet “{self.name}” comes after row {after}")
        if number > LAST_ROW:
            message = f"The sheet “{self.name}” has more than {LAST_ROW:,} rows. Split it, or save it as CSV."
            raise Refused(Reason.TOO_LARGE, message)
        return number

    def _cells_in(self, row: etree._Element, number: int) -> list[Cell]:
        cells: list[Cell] = []
        place = -1
        for element in row:
            reference = element.get("r")
            place = _place(reference.rstrip(digits).upper()) if reference else place + 1
            if not len(element):  # it has only a style
                continue
            try:
                cell = self._values.of(element)
            except (ValueError, IndexError):
                raise damaged(f"a cell in row {number} of the sheet “{self.name}” cannot be read") from None
            if cell == "":
                continue
            if place >= LAST_COLUMN:
                message = f"Row {number} of the sheet “{self.name}” has a value past column {LAST_COLUMN}, the limit."
                raise Refused(Reason.TOO_LARGE, message)
            if place == len(cells):
                cells.append(cell)
                continue
            cells += [""] * (place + 1 - len(cells))
            if cells[place] != "":
                raise damaged(f"the cell {_LETTERS[place]}{number} of the sheet “{self.name}” is there twice")
            cells[place] = cell
        return cells
