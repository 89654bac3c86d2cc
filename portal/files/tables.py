"""Reads a CSV file as its publisher, or a spreadsheet, saved it; and writes one that a spreadsheet cannot misread."""

import codecs
import csv
import difflib
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import IO

from portal.standards.encodings import stated_encoding
from portal.standards.refusal import MB, Refused

from .archives import Unpacked, unpack
from .workbooks import Uncomputed, as_written, is_workbook, sheets_of

LARGEST_TABLE = 32 * 1024 * MB  # GLEIF's full file is several gigabytes
_LONGEST_LINE = MB
HEADER_WITHIN = 30  # lines
DELIMITERS = ",;\t|"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """What is not UTF-8 was most likely saved by Excel on Windows."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows)


class BadFile(Exception):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(f"Line {line}: {cause}" if line else cause)


def text_lines(
    file: IO[bytes], progress: Callable[[float], None] = lambda share: None, largest: int = LARGEST_TABLE
) -> Iterator[str]:
    """The lines of a plain, gzip or ZIP file, each with its end; or those of a workbook's first sheet, as CSV."""
    try:
        if is_workbook(file):
            yield from _lines_of_a_workbook(file)
        else:
            yield from _lines_of_a_text(unpack(file, largest), progress)
    except Refused as refused:
        raise BadFile(refused.message) from None


def _lines_of_a_text(unpacked: Unpacked, progress: Callable[[float], None]) -> Iterator[str]:
    encoding, start = stated_encoding(next(unpacked.blocks, b""))
    if encoding:
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    else:
        decoder = codecs.getincrementaldecoder("utf-8")(errors="windows-1252")
    unfinished = ""  # the last line so far, which the next block may go on with
    done = 0
    for block in chain([start], unpacked.blocks):
        done += len(block)
        progress(done / max(unpacked.size, 1))
        text = unfinished + decoder.decode(block)
        if "\0" in text:
            raise BadFile("This is not a text file. Save it as CSV.")
        if len(text) > _LONGEST_LINE:
            raise BadFile("A line is longer than 1 MB.")
        lines = io.StringIO(text, newline="").readlines()
        unfinished = lines.pop() if lines else ""
        yield from lines
    if last := unfinished + decoder.decode(b"", final=True):
        yield last


def _lines_of_a_workbook(file: IO[bytes]) -> Iterator[str]:
    """A row is on the line that has its number."""
    sheet = next(sheets_of(file), None)
    if sheet is None:
        return
    done = 0
    for row in sheet.rows:
        for cell in row.cells:
            if isinstance(cell, Uncomputed) and cell:
                raise BadFile(f"A cell holds {cell}, not a value.", row.number)
        line = io.StringIO()
        csv.writer(line).writerow(" ".join(as_written(cell).split()) for cell in row.cells)
        yield from repeat("\n", row.number - done - 1)
        yield line.getvalue()
        done = row.number


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


class Table:
    """The rows below a header. Columns are found by name, whatever their order, case and spacing."""

    def __init__(
        self, lines: Iterator[str], required: Sequence[str], optional: Sequence[str] = (), *, ours: bool = False
    ) -> None:
        """With `ours`, an unknown column is a mistake, and a row may leave off empty cells at its end."""
        self._ours = ours
        start = list(islice(lines, HEADER_WITHIN))
        self._above, self.delimiter = _find_header(start, required)
        self._reader = csv.reader(
            chain(start[self._above :], lines), delimiter=self.delimiter, skipinitialspace=True, strict=True
        )
        self.header = [cell.strip() for cell in next(self._cells())]
        plain = [_plain(heading) for heading in self.header]
        wanted = {_plain(name): name for name in (*required, *optional)}
        for heading, key in zip(self.header, plain, strict=True):
            if key in wanted and plain.count(key) > 1:
                raise BadFile(f"The column “{heading}” is there twice.", self.line)
            if ours and key and key not in wanted:
                near = difflib.get_close_matches(key, wanted, 1)
                hint = f"Is it “{wanted[near[0]]}”?" if near else f"The columns are {', '.join(wanted.values())}."
                raise BadFile(f"The column “{heading[:60]}” is unknown. {hint}", self.line)
        self._places = {name: plain.index(key) for key, name in wanted.items() if key in plain}
        self._absent = {name: "" for name in optional if name not in self._places}
        self._width = max(place for place, key in enumerate(plain, 1) if key)

    @property
    def columns(self) -> list[str]:
        """Those that the file has. A row gives any other as empty."""
        return list(self._places)

    @property
    def line(self) -> int:
        return self._above + self._reader.line_num

    def _cells(self) -> Iterator[list[str]]:
        try:
            for cells in self._reader:  # noqa: UP028
                yield cells
        except csv.Error as error:
            raise BadFile(f"A quoted cell is broken or the file is cut short ({error}).", self.line) from None

    def rows(self) -> Iterator[list[str]]:
        width = self._width
        for cells in self._cells():
            if not any(cell.strip() for cell in cells):
                continue
            if len(cells) < width and self._ours:
                cells += [""] * (width - len(cells))
            if len(cells) < width or any(cell.strip() for cell in cells[len(self.header) :]):
                cause = "Is the file cut short?" if len(cells) < width else f"Is a “{self.delimiter}” not in quotes?"
                raise BadFile(f"The row has {len(cells)} cells, but the header has {width}. {cause}", self.line)
            yield cells

    def __iter__(self) -> Iterator[dict[str, str]]:
        for cells in self.rows():
            row = {name: cells[place].replace("\xa0", " ").strip() for name, place in self._places.items()}
            yield row | self._absent


def _find_header(start: list[str], required: Sequence[str]) -> tuple[int, str]:
    """How many lines are above it, and its delimiter."""
    if not any(line.strip() for line in start):
        raise BadFile("The file is empty.")
    fewest = list(required)
    for above, line in enumerate(start):
        for delimiter in DELIMITERS:
            headings = set(map(_plain, line.split(delimiter)))
            lacking = [name for name in required if _plain(name) not in headings]
            if not lacking:
                return above, delimiter
            fewest = min(fewest, lacking, key=len)
    names = " or ".join(f"“{name}”" for name in fewest)
    raise BadFile(f"The file has no column {names}. Is it the right kind of file?")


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
