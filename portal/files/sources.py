"""A file that an operator loads or imports, and what should be said about how it was read."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import IO, NamedTuple

from portal.standards.iso20022.text import as_utf8
from portal.standards.refusal import MB

from .archives import Content
from .delimited import Dialect, dialects_of, rows_of
from .opening import is_xml, open_file
from .rows import Row
from .texts import Progress, Text
from .xlsx.workbook import Workbook
from .xlsx.worksheet import Worksheet

LARGEST_SOURCE = 32 * 1024 * MB  # GLEIF's full file is several gigabytes
_MOST_WARNINGS = 6


class Layout(NamedTuple):
    """One way to see a file as rows: a sheet of a workbook, or a text in one dialect."""

    rows: Callable[[int | None], Iterator[Row]]  # below the header with that number, or from the top
    sheet: Worksheet | None = None
    text: Text | None = None
    delimiter: str = ""


class Source:
    """It is opened when it is first asked for something, which raises Refused."""

    def __init__(self, file: IO[bytes], progress: Progress = lambda share: None, largest: int = LARGEST_SOURCE) -> None:
        self._file = file
        self._progress = progress
        self._largest = largest
        self.warnings: list[str] = []

    def warn(self, warning: str) -> None:
        if len(self.warnings) > _MOST_WARNINGS or warning in self.warnings:
            return
        is_one_too_many = len(self.warnings) == _MOST_WARNINGS
        self.warnings.append("There are more warnings than these." if is_one_too_many else warning)

    @cached_property
    def _opened(self) -> Workbook | Content:
        return open_file(self._file, self._largest)

    @property
    def is_xml(self) -> bool:
        return isinstance(self._opened, Content) and is_xml(self._opened)

    def xml_blocks(self) -> Iterator[bytes]:
        """In UTF-8."""
        assert isinstance(self._opened, Content)
        self._opened.size()  # which refuses what is too large
        return as_utf8(self._opened.blocks())

    def layouts(self) -> list[Layout]:
        """The likeliest first."""
        if isinstance(self._opened, Workbook):
            sheets = sorted(self._opened.sheets, key=lambda sheet: sheet.is_hidden)
            return [_of_a_sheet(sheet) for sheet in sheets]
        text = Text(self._opened)
        return [self._of_a_text(text, dialect) for dialect in dialects_of(text)]

    def _of_a_text(self, text: Text, dialect: Dialect) -> Layout:
        def rows(header_row: int | None) -> Iterator[Row]:
            return rows_of(text, dialect, header_row, self._progress)

        return Layout(rows, text=text, delimiter=dialect.delimiter)


def _of_a_sheet(sheet: Worksheet) -> Layout:
    def rows(header_row: int | None) -> Iterator[Row]:
        return (row for row in sheet.rows() if row.number > (header_row or 0))

    return Layout(rows, sheet=sheet)
