"""Reads a table as its publisher, or a spreadsheet, saved it; and writes a CSV that a spreadsheet cannot misread."""

import csv
import difflib
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from portal.standards.refusal import Reason, Refused

from .rows import Row, Uncomputed, as_written
from .sources import Layout, Source

HEADER_WITHIN = 30  # rows
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")  # of a spreadsheet, saved as CSV


class BadFile(Exception):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(f"Line {line}: {cause}" if line else cause)


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


def _tidy(cell: str) -> str:
    """A letter and its accent become one character, as they are typed in a search."""
    return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip()


class _Header(NamedTuple):
    layout: Layout
    row: Row
    lacking: list[str]  # of the columns that are required


def is_for_remarks(heading: str) -> bool:
    """A column of what people write for each other, which cannot be a misspelt one of ours."""
    return re.fullmatch("(remark|comment|note)s?", _plain(heading)) is not None


class Table:
    """The rows below a header, which can be read again. Columns are found by name, whatever their order and case.

    Each step raises BadFile. What deserves a warning is told to the source.
    """

    def __init__(
        self,
        source: Source,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        ours: bool = False,
        may_have_remarks: bool = False,
        advice: str = "Is it the right kind of file?",
    ) -> None:
        """With `ours`, an unknown column is remarked on, and a row may leave off empty cells at its end.

        If it `may_have_remarks`, such a column is passed over in silence.
        `advice` is for whoever brings another kind of file.
        """
        self._source = source
        self._ours = ours
        try:
            self._layout, header, _ = _find_header(source, required, advice)
        except Refused as refused:
            is_another_kind = refused.reason in (Reason.NOT_XML, Reason.OTHER_MESSAGE) and not ours
            raise BadFile(f"{refused} {advice}" if is_another_kind else refused.message) from None
        self.delimiter = self._layout.delimiter
        self.header = [as_written(cell).strip() for cell in header.cells]
        self.line = header.number  # of the row that was last given
        self._header_row = header.number
        plain = [_plain(heading) for heading in self.header]
        wanted = {_plain(name): name for name in (*required, *optional)}
        for heading, key in zip(self.header, plain, strict=True):
            if key in wanted and plain.count(key) > 1:
                raise BadFile(f"The column “{heading}” is there twice.", self.line)
        self._places = {name: plain.index(key) for key, name in wanted.items() if key in plain}
        self._absent = {name: "" for name in optional if name not in self._places}
        self._width = max(place for place, key in enumerate(plain, 1) if key)
        for heading, key in zip(self.header, plain, strict=True):
            if ours and key and key not in wanted and not (may_have_remarks and is_for_remarks(heading)):
                self._leave_out(heading, wanted)

    def _leave_out(self, heading: str, wanted: dict[str, str]) -> None:
        """Unless it may be meant for a column that the file lacks, such as the last day of a mandate."""
        near = difflib.get_close_matches(_plain(heading), wanted, 1)
        if near or (self._absent and not is_for_remarks(heading)):
            hint = f"Is it “{wanted[near[0]]}”?" if near else f"The columns are {', '.join(wanted.values())}."
            raise BadFile(f"The column “{heading[:60]}” is unknown. {hint}", self.line)
        self._source.warn(f"The column “{heading[:60]}” is unknown, and was left out.")

    @property
    def columns(self) -> list[str]:
        """Those that the file has. A row gives any other as empty."""
        return list(self._places)

    def place_of(self, column: str) -> int:
        return self._places[column]

    def __iter__(self) -> Iterator[dict[str, str]]:
        for cells in self.rows():
            row = {name: _tidy(cells[place]) for name, place in self._places.items()}
            for name, text in row.items():
                if not (text.isascii() and text.isprintable()) or text.startswith("#"):
                    self._look_at(name, text)
            yield row | self._absent

    def _look_at(self, column: str, text: str) -> None:
        if text in _ERRORS:
            raise BadFile(f"{column} is {text}, which is a spreadsheet's error and not a value.", self.line)
        if control := _CONTROL.search(text):
            which = "a zero byte" if control[0] == "\0" else f"the control character U+{ord(control[0]):04X}"
            raise BadFile(f"{column} has {which} as its character {control.end()}. Remove it.", self.line)
        file = self._layout.text
        if file and not file.is_unicode and not text.isascii():
            self._source.warn(
                f"Line {self.line}: {column} was read as “{text[:100]}”. The file is not in Unicode, and was taken to"
                f" be in {file.encoding}. If that is wrong, save it as CSV UTF-8 and load it again."
            )

    def rows(self) -> Iterator[list[str]]:
        """Each is at least as wide as the header."""
        try:
            yield from self._rows_of_a_sheet() if self._layout.sheet else self._rows_of_a_text()
        except Refused as refused:
            raise BadFile(refused.message) from None

    def _rows_of_a_text(self) -> Iterator[list[str]]:
        breaks_in_cells = 0
        for row in self._layout.rows(self._header_row):
            self.line = row.number + breaks_in_cells
            cells = list(map(str, row.cells))
            content = "".join(cells)
            breaks_in_cells += content.count("\n")
            if not content.strip():
                continue
            noun = "cell" if len(cells) == 1 else "cells"
            counts = f"The row has {len(cells)} {noun}, but the header has {self._width}."
            if len(cells) < self._width and not self._ours:
                raise BadFile(f"{counts} Is the file cut short?", self.line)
            if len(cells) < self._width and row.lacks_its_end:
                self._source.warn(f"Line {self.line}: {counts} The rest were taken as empty. Is the file cut short?")
            if any(cell.strip() for cell in cells[len(self.header) :]):
                raise BadFile(f"{counts} Is a “{self.delimiter}” not in quotes?", self.line)
            yield cells + [""] * (self._width - len(cells))

    def _rows_of_a_sheet(self) -> Iterator[list[str]]:
        assert self._layout.sheet
        for merged in self._layout.sheet.merged:
            if merged.rows.start > self._header_row:
                raise BadFile(f"The cells {merged.name} are merged. Unmerge them, and give each its own value.")
        for row in self._layout.rows(self._header_row):
            self.line = row.number
            for cell in row.cells:
                if isinstance(cell, Uncomputed):
                    raise BadFile(f"A cell holds {cell}, not a value.", self.line)
            cells = [" ".join(as_written(cell).split()) for cell in row.cells]
            if not any(cells):
                continue
            if any(cells[len(self.header) :]):
                raise BadFile("The row has a value in a column with no heading.", self.line)
            if row.is_hidden:
                self._source.warn(f"Line {self.line} is hidden, and was read all the same.")
            yield cells + [""] * (self._width - len(cells))


def _find_header(source: Source, required: Sequence[str], advice: str) -> _Header:
    if source.is_xml:
        raise BadFile(f"The file is XML, where a table in CSV or XLSX was expected. {advice}")
    headers = []
    for layout in source.layouts():
        if header := _likeliest_header(layout, required):
            if layout.text and not header.lacking:
                return header
            headers.append(header)
    if not headers:
        raise BadFile("The file is empty.")
    best = min(headers, key=lambda header: len(header.lacking))
    if best.lacking:
        names = " or ".join(f"“{name}”" for name in best.lacking)
        raise BadFile(f"The file has no column {names}. {advice}")
    for other in headers:
        if best.layout.sheet and other.layout.sheet and other is not best:
            read = best.layout.sheet.name
            source.warn(f"The sheet “{other.layout.sheet.name}” was left out. Only “{read}” was read.")
    return best


def _likeliest_header(layout: Layout, required: Sequence[str]) -> _Header | None:
    """None if there is no row."""
    candidates = []
    for row in islice(layout.rows(None), HEADER_WITHIN):
        headings = {_plain(as_written(cell)) for cell in row.cells}
        header = _Header(layout, row, lacking=[name for name in required if _plain(name) not in headings])
        if not header.lacking:
            return header
        candidates.append(header)
    return min(candidates, key=lambda header: len(header.lacking), default=None)


_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r']")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def as_text(cell: object) -> str:
    """Marks with an apostrophe what a spreadsheet would run as a formula."""
    if cell is None:
        return ""
    text = str(cell).lower() if isinstance(cell, bool) else str(cell)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def csv_lines(rows: Iterable[Iterable[object]], *, cell_of: Callable[[object], str] = as_text) -> Iterator[str]:
    """Starts with a byte-order mark, without which Excel misreads UTF-8."""
    buffer = io.StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    for row in rows:
        writer.writerow(map(cell_of, row))
        if buffer.tell() > 32768:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()
