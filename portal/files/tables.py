"""Reads a CSV file as its publisher, or a spreadsheet, saved it; and writes one that a spreadsheet cannot misread."""

import codecs
import csv
import difflib
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import IO, Any

from portal.standards.encodings import evident_encoding
from portal.standards.refusal import MB, Refused

from .archives import unpack
from .workbooks import Uncomputed, as_written, is_workbook, sheets_of

LARGEST_TABLE = 32 * 1024 * MB  # GLEIF's full file is several gigabytes
_LONGEST_LINE = MB
HEADER_WITHIN = 30  # lines
DELIMITERS = ",;\t|"

codecs.register_error("windows-1252", lambda error: (_as_windows(error), getattr(error, "end", 0)))


def _as_windows(error: Any) -> str:
    """What is not UTF-8 was most likely saved by Excel on Windows."""
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace")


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
            return
        blocks, size = unpack(file, largest)
        encoding, start = evident_encoding(next(blocks, b""))
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")("replace" if encoding else "windows-1252")
        held, done = "", 0
        for block in chain([start], blocks):
            done += len(block)
            progress(done / max(size, 1))
            held += decoder.decode(block)
            if "\0" in held:
                raise BadFile("This is not a text file. Save it as CSV.")
            if len(held) > _LONGEST_LINE:
                raise BadFile("A line is longer than 1 MB.")
            *whole, held = io.StringIO(held, newline="").readlines() or [""]
            yield from whole
        if held := held + decoder.decode(b"", final=True):
            yield held
    except Refused as refused:
        raise BadFile(refused.message) from None


def _lines_of_a_workbook(file: IO[bytes]) -> Iterator[str]:
    done = 0
    for number, cells in next(sheets_of(file), ("", ()))[1]:
        if broken := next((each for each in cells if isinstance(each, Uncomputed)), None):
            raise BadFile(f"A cell holds {broken}, not a value.", number)
        csv.writer(held := io.StringIO()).writerow(" ".join(as_written(each).split()) for each in cells)
        yield from ["\n"] * (number - done - 1) + [held.getvalue()]
        done = number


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
            yield {
                name: cells[place].replace("\xa0", " ").strip() for name, place in self._places.items()
            } | self._absent


def _find_header(start: list[str], required: Sequence[str]) -> tuple[int, str]:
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
    raise BadFile(
        f"The file has no column {' or '.join(f'“{name}”' for name in fewest)}. Is it the right kind of file?"
    )


_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r']")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def as_text(cell: object) -> str:
    """Marks with an apostrophe what a spreadsheet would run as a formula."""
    text = "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def csv_lines(rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """Starts with a byte-order mark, without which Excel misreads UTF-8."""
    held = io.StringIO()
    held.write("\ufeff")
    writer = csv.writer(held)
    for row in rows:
        writer.writerow(map(as_text, row))
        if held.tell() > 32768:
            yield held.getvalue()
            held.seek(0)
            held.truncate()
    yield held.getvalue()
