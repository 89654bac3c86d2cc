"""Cuts the lines of a CSV file into cells."""

import csv
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, cast

from portal.standards.refusal import MB, Reason, Refused

from .rows import Cell, Row
from .texts import Progress, Text

DELIMITERS = ",;\t|"
_LINES_TO_JUDGE_BY = 60
_LONGEST_ROW = 2 * MB


class Dialect(NamedTuple):
    delimiter: str
    # A spreadsheet that expects another delimiter opens each line as one cell, and saves that in quotes.
    is_in_one_column: bool = False


def dialects_of(text: Text) -> list[Dialect]:
    """The likeliest first: that which cuts the most lines into the same number of cells."""
    lines = list(islice(text.lines(), _LINES_TO_JUDGE_BY))
    dialects = [Dialect(delimiter) for delimiter in DELIMITERS]
    if any(_out_of_its_column(line) != line for line in lines):
        dialects += [Dialect(delimiter, is_in_one_column=True) for delimiter in DELIMITERS]
    return sorted(dialects, key=lambda dialect: _evenness(lines, dialect), reverse=True)


def _evenness(lines: list[str], dialect: Dialect) -> int:
    widths: Counter[int] = Counter()
    with suppress(Refused):
        for row in _rows(iter(lines), dialect, header_row=None):
            widths[len(row.cells)] += 1
    return max(((width - 1) * count**2 for width, count in widths.items()), default=0)


def _out_of_its_column(line: str) -> str:
    content = line.rstrip("\r\n")
    inside = content[1:-1]
    if len(content) < 2 or content != f'"{inside}"' or '"' in inside.replace('""', ""):
        return line
    return inside.replace('""', '"') + line[len(content) :]


def rows_of(
    text: Text, dialect: Dialect, header_row: int | None = None, progress: Progress = lambda share: None
) -> Iterator[Row]:
    """Those that are not blank: from the top, or from below the header. Raises Refused."""
    return _rows(text.lines(progress), dialect, header_row)


class _Feed:
    """Gives lines to the reader of CSV, and knows what the present row has taken."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines = lines
        self.last_line = ""
        self.taken = 0  # characters
        self.has_run_out = False

    def __iter__(self) -> Iterator[str]:
        return self

    def __next__(self) -> str:
        line = next(self._lines, None)
        if line is None:
            self.has_run_out = True
            raise StopIteration
        self.last_line = line
        self.taken += len(line)
        if self.taken > _LONGEST_ROW:
            raise csv.Error
        return line


def _rows(lines: Iterator[str], dialect: Dialect, header_row: int | None) -> Iterator[Row]:
    feed = _Feed(map(_out_of_its_column, lines) if dialect.is_in_one_column else lines)
    # Down to the header, a title may use quotation marks as it likes.
    lenient = csv.reader(feed, delimiter=dialect.delimiter, skipinitialspace=True)
    strict = csv.reader(feed, delimiter=dialect.delimiter, skipinitialspace=True, strict=True)
    number = 0
    while True:
        number += 1
        is_below_the_header = header_row is not None and number > header_row
        feed.taken = 0
        try:
            texts = next(strict if is_below_the_header else lenient, None)
        except csv.Error:
            raise Refused(Reason.SHEET, f"Row {number}: {_fault(is_at_the_end=feed.has_run_out)}") from None
        if texts is None:
            return
        if any(texts) and (is_below_the_header or header_row is None):
            yield Row(number, cast("list[Cell]", texts), lacks_its_end=not feed.last_line.endswith(("\n", "\r")))


def _fault(*, is_at_the_end: bool) -> str:
    if is_at_the_end:
        return "a cell opens with a quotation mark that is never closed. Is the file cut short?"
    return (
        "a quoted cell is broken, or a cell is far too long. A quotation mark inside a quoted cell is written twice,"
        " and only the separator may follow the one that closes it."
    )
