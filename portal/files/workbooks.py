"""Reads the cells of an XLSX workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from typing import IO, Any, NamedTuple, TypeVar

from portal.standards.refusal import MB, Reason, Refused, size_in_words

LARGEST_WORKBOOK = 256 * MB  # unpacked
_LARGEST_PIECE = 2 * MB  # a row, a string, or a part that has neither
_MOST_STRINGS = 24 * MB
_LAST_ROW_OF_EXCEL = 2**20
LAST_ROW = 60_000
LAST_COLUMN = 400

_Item = TypeVar("_Item")


class Number(NamedTuple):
    value: Decimal  # to the 15 digits that a spreadsheet keeps
    style: str  # its number format

    def __str__(self) -> str:
        if abs(self.value) >= 10**15:
            return f"{self.value:.5E}"
        if re.fullmatch("00+", self.style) and self.value >= 0:  # shown with leading zeros
            return f"{self.value:f}".zfill(len(self.style))
        if self.style == "0.00" and self.value == round(self.value, 2):
            return f"{self.value:.2f}"
        return f"{self.value:f}"


class Uncomputed(str):
    """An error value such as #DIV/0!, or a formula that was saved without its result."""

    __slots__ = ()


Cell = str | bool | Number | datetime


class Row(NamedTuple):
    number: int
    cells: list[Cell]


class Worksheet(NamedTuple):
    name: str
    rows: Iterator[Row]  # those that are not empty


def is_workbook(file: IO[bytes]) -> bool:
    file.seek(0)
    try:
        return file.read(2) == b"PK" and "xl/workbook.xml" in zipfile.ZipFile(file).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return False
    finally:
        file.seek(0)


def unpacked_size(workbook: IO[bytes]) -> int:
    return sum(part.file_size for part in zipfile.ZipFile(workbook).infolist())


def as_written(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return f"{cell.date()}" if cell.time() == time() else f"{cell.isoformat()}Z"
    return str(cell).lower() if isinstance(cell, bool) else str(cell)


def _cell(result: Any, formula: Any) -> Cell:
    """From openpyxl's two readings of the same cell."""
    value = result.value
    if value is None:
        # A formula whose result is empty text has the type "str".
        if formula.data_type == "f" and result.data_type != "str":
            return Uncomputed("a formula with no result")
        return ""
    if result.data_type == "e":
        return Uncomputed(value)
    if isinstance(value, bool | str | datetime):
        return value
    if isinstance(value, int | float):
        return Number(Decimal(f"{value:.15g}").normalize(), result.number_format or "")
    if isinstance(value, date):
        return datetime.combine(value, time())
    return str(value)


def _expect_within_limits(archive: zipfile.ZipFile) -> None:
    """openpyxl holds a row, and each part that is no sheet, in memory at many times its size."""
    parts = archive.infolist()
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise Refused(Reason.ARCHIVE, "The workbook is packed in a way that no spreadsheet writes. Save it again.")
    if sum(part.file_size for part in parts) > LARGEST_WORKBOOK:
        message = f"The workbook unpacks to more than {size_in_words(LARGEST_WORKBOOK)}. Split it."
        raise Refused(Reason.TOO_LARGE, message)
    for part in parts:
        if _is_too_large(archive, part):
            raise Refused(Reason.TOO_LARGE, f"The workbook's part {part.filename[:60]} is too large. Save it as CSV.")


def _is_too_large(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    if part.file_size <= _LARGEST_PIECE or "/media/" in part.filename:
        return False
    is_strings = "sharedstrings" in part.filename.lower()
    end_of_a_piece = re.compile(rb"</(\w+:)?si>" if is_strings else rb"</(\w+:)?row>")
    with archive.open(part) as content:
        while block := content.read(_LARGEST_PIECE):
            if len(block) == _LARGEST_PIECE and not end_of_a_piece.search(block):
                return True
    return is_strings and part.file_size > _MOST_STRINGS


def _sparse(sheet: Any) -> Any:
    """Each row's cells by column. openpyxl would fill a row up to its last styled cell, which may be the 16,384th."""
    from openpyxl.cell.read_only import ReadOnlyCell

    sheet.reset_dimensions()  # some programs write wrong ones
    sheet._get_row = lambda cells, *bounds: {cell["column"]: ReadOnlyCell(sheet, **cell) for cell in cells}
    return sheet.iter_rows()


def sheets_of(file: IO[bytes]) -> Iterator[Worksheet]:
    """Those that are visible. Raises Refused, also while their rows are read."""
    return _guarded(_visible_sheets(file))


def _visible_sheets(file: IO[bytes]) -> Iterator[Worksheet]:
    import openpyxl

    _expect_within_limits(zipfile.ZipFile(file))
    with warnings.catch_warnings(action="ignore"):  # of features that it would not keep on saving
        with_results = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with_formulae = openpyxl.load_workbook(file, read_only=True, data_only=False, keep_links=False)
    for results, formulae in zip(with_results.worksheets, with_formulae.worksheets, strict=True):
        if results.sheet_state == "visible":
            yield Worksheet(results.title, _guarded(_rows(results, formulae)))


def _rows(sheet_of_results: Any, sheet_of_formulae: Any) -> Iterator[Row]:
    both = zip(_sparse(sheet_of_results), _sparse(sheet_of_formulae), strict=True)
    for number, (results, formulae) in enumerate(both, 1):
        cells = {column: _cell(results[column], formulae[column]) for column in results}
        width = max((column for column, cell in cells.items() if cell != ""), default=0)
        if number > _LAST_ROW_OF_EXCEL or width > LAST_COLUMN:
            raise Refused(Reason.TOO_LARGE, f"A sheet may have up to {LAST_ROW:,} rows and {LAST_COLUMN} columns.")
        if width:
            yield Row(number, [cells.get(column, "") for column in range(1, width + 1)])


def _guarded(items: Iterator[_Item]) -> Iterator[_Item]:
    try:
        yield from items
    except (Refused, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise Refused(Reason.ARCHIVE, f"The workbook is damaged ({str(error)[:120]}). Save it again.") from None
