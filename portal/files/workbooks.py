"""Reads the cells of an XLSX workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from typing import IO, Any, NamedTuple

from portal.standards.refusal import MB, Reason, Refused, size_in_words

LARGEST_WORKBOOK = 256 * MB  # unpacked
_LARGEST_PIECE, _MOST_STRINGS = 2 * MB, 24 * MB
LAST_ROW, LAST_COLUMN = 60_000, 400


class Number(NamedTuple):
    value: Decimal  # to the 15 digits that a spreadsheet keeps
    style: str  # its number format

    def __str__(self) -> str:
        if abs(self.value) >= 10**15:
            return f"{self.value:.5E}"
        if re.fullmatch("00+", self.style) and self.value >= 0:  # shown with leading zeros
            return f"{self.value:f}".zfill(len(self.style))
        return f"{self.value:.2f}" if self.style == "0.00" and self.value == round(self.value, 2) else f"{self.value:f}"


class Uncomputed(str):
    """An error value such as #DIV/0!, or a formula that was saved without its result."""

    __slots__ = ()


Cell = str | bool | Number | datetime
Row = tuple[int, list[Cell]]


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    try:
        return file.read(2) == b"PK" and "xl/workbook.xml" in zipfile.ZipFile(file).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return False
    finally:
        file.seek(0)


def unpacked_size(workbook: IO[bytes]) -> int:
    return sum(each.file_size for each in zipfile.ZipFile(workbook).infolist())


def as_written(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return f"{cell.date()}" if cell.time() == time() else f"{cell.isoformat()}Z"
    return str(cell).lower() if isinstance(cell, bool) else str(cell)


def _cell(held: Any, formula: Any) -> Cell:
    value = held.value
    if value is None:
        # A formula whose result is empty text has the type "str".
        return Uncomputed("a formula with no result") if formula.data_type == "f" and held.data_type != "str" else ""
    if held.data_type == "e":
        return Uncomputed(value)
    if isinstance(value, bool | str | datetime):
        return value
    if isinstance(value, int | float):
        return Number(Decimal(f"{value:.15g}").normalize(), held.number_format or "")
    return datetime.combine(value, time()) if isinstance(value, date) else str(value)


def _expect_within_limits(archive: zipfile.ZipFile) -> None:
    """openpyxl holds a row, and each part that is no sheet, in memory at many times its size."""
    if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in archive.infolist()):
        raise Refused(Reason.ARCHIVE, "The workbook is packed in a way that no spreadsheet writes. Save it again.")
    if sum(each.file_size for each in archive.infolist()) > LARGEST_WORKBOOK:
        raise Refused(
            Reason.TOO_LARGE, f"The workbook unpacks to more than {size_in_words(LARGEST_WORKBOOK)}. Split it."
        )
    for part in (
        each for each in archive.infolist() if each.file_size > _LARGEST_PIECE and "/media/" not in each.filename
    ):
        is_strings = "sharedstrings" in part.filename.lower()
        piece_end = re.compile(rb"</(\w+:)?si>" if is_strings else rb"</(\w+:)?row>").search
        with archive.open(part) as content:
            blocks = iter(partial(content.read, _LARGEST_PIECE), b"")
            is_bounded = all(piece_end(block) or len(block) < _LARGEST_PIECE for block in blocks)
        if not is_bounded or (is_strings and part.file_size > _MOST_STRINGS):
            raise Refused(Reason.TOO_LARGE, f"The workbook's part {part.filename[:60]} is too large. Save it as CSV.")


def _sparse(sheet: Any) -> Any:
    """Each row's cells by column. openpyxl would fill a row up to its last styled cell, which may be the 16,384th."""
    from openpyxl.cell.read_only import ReadOnlyCell

    sheet.reset_dimensions()  # some programs write wrong ones
    sheet._get_row = lambda cells, *bounds: {each["column"]: ReadOnlyCell(sheet, **each) for each in cells}
    return sheet.iter_rows()


def sheets_of(file: IO[bytes]) -> Iterator[tuple[str, Iterator[Row]]]:
    """Each visible sheet's name, and its rows that are not empty. Raises Refused, also while they are read."""
    import openpyxl

    def rows(results: Any, formulae: Any) -> Iterator[Row]:
        for number, (held, written) in enumerate(zip(_sparse(results), _sparse(formulae), strict=True), 1):
            cells = {column: _cell(held[column], written[column]) for column in held}
            width = max((column for column, cell in cells.items() if cell != ""), default=0)
            if number > 2**20 or width > LAST_COLUMN:
                raise Refused(Reason.TOO_LARGE, f"A sheet may have up to {LAST_ROW:,} rows and {LAST_COLUMN} columns.")
            if width:
                yield number, [cells.get(column, "") for column in range(1, width + 1)]

    def opened() -> Iterator[tuple[str, Iterator[Row]]]:
        _expect_within_limits(zipfile.ZipFile(file))
        with warnings.catch_warnings(action="ignore"):  # of features that it would not keep on saving
            books = [
                openpyxl.load_workbook(file, read_only=True, data_only=each, keep_links=False) for each in (True, False)
            ]
        for results, formulae in zip(*(book.worksheets for book in books), strict=True):
            if results.sheet_state == "visible":
                yield results.title, _guarded(rows(results, formulae))

    return _guarded(opened())


def _guarded(items: Iterator[Any]) -> Iterator[Any]:
    try:
        yield from items
    except (Refused, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise Refused(Reason.ARCHIVE, f"The workbook is damaged ({str(error)[:120]}). Save it again.") from None
