"""The rows of a sheet on disk, to be given back report by report. The rows of one need not stand together."""

import pickle
import sqlite3
import weakref
from collections.abc import Callable, Iterator
from hashlib import sha256
from itertools import chain
from typing import NamedTuple, cast

from portal.files.rows import Cell
from portal.standards import refusal
from portal.standards.refusal import MB, Reason, Refused

from .entering import RawRow

Name = bytes | int  # what a report's rows share: its id, or else the number of its first row

_MOST_IN_A_BUNDLE = 1000  # reports
_HEAVIEST_BUNDLE = 2 * MB
_BETWEEN_CELLS = "\x1f"
_BY_REPORT = """
    SELECT head.number, member.number, member.content
    FROM rows AS head CROSS JOIN rows AS member ON member.name = head.name
    WHERE head.number = (SELECT min(number) FROM rows WHERE name = head.name)
    ORDER BY head.number, member.number
"""


class Bundle(NamedTuple):
    """Some reports that follow one another, packed for whichever process will enter them."""

    reports: list[list[bytes]]
    row_before: int  # the first row of the report before these, or 1

    def unpacked(self) -> Iterator[list[RawRow]]:
        for rows in self.reports:
            yield list(map(_unpacked, rows))

    def digest(self) -> bytes:
        sizes = [self.row_before, *map(len, self.reports)]
        return sha256(b"".join([repr(sizes).encode(), *chain.from_iterable(self.reports)])).digest()


def _packed(row: RawRow, *, is_text: bool) -> bytes:
    """A text's cells are far sooner joined than pickled one by one."""
    cells: str | list[Cell] = row.cells
    if is_text:
        joined = _BETWEEN_CELLS.join(cast("list[str]", row.cells))
        if joined.count(_BETWEEN_CELLS) < len(row.cells):
            cells = joined
    return pickle.dumps((row.number, cells, row.troubles), pickle.HIGHEST_PROTOCOL)


def _unpacked(packed: bytes) -> RawRow:
    number, cells, troubles = pickle.loads(packed)
    return RawRow(number, cast("list[Cell]", cells.split(_BETWEEN_CELLS)) if type(cells) is str else cells, troubles)


class _Bundler:
    """Is given rows report by report."""

    def __init__(self) -> None:
        self.open = Bundle(reports=[], row_before=1)
        self._weight = 0
        self._first_row = 1  # of the latest report
        self._weight_of_the_report = 0

    def begin_a_report(self, first_row: int) -> Bundle | None:
        """Gives the bundle before it, if that is full."""
        full = None
        if len(self.open.reports) == _MOST_IN_A_BUNDLE or self._weight > _HEAVIEST_BUNDLE:
            full = self.open
            self.open = Bundle(reports=[], row_before=self._first_row)
            self._weight = 0
        self.open.reports.append([])
        self._first_row = first_row
        self._weight_of_the_report = 0
        return full

    def add(self, row: bytes) -> None:
        """Raises Refused."""
        self._weight += len(row)
        self._weight_of_the_report += len(row)
        if self._weight_of_the_report > refusal.LARGEST_RECORD:
            raise _too_many_rows(self._first_row)
        self.open.reports[-1].append(row)


class Spool:
    def __init__(self, *, is_text: bool) -> None:
        # It is told of each bundle as it would be if the rows of every report stood together, as they mostly do.
        self.on_a_likely_bundle: Callable[[Bundle], None] | None = None
        self._likely = _Bundler()
        self._last_name: Name | None = None
        self._is_text = is_text
        # With no name, SQLite keeps a database in a temporary file of its own, behind a cache of a few megabytes.
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        self._database.execute("PRAGMA journal_mode = OFF")
        self._database.execute("CREATE TABLE rows (number INTEGER PRIMARY KEY, name BLOB, content BLOB)")
        self._rows_until_a_count = refusal.MOST_RECORDS

    def add(self, rows: list[tuple[Name, RawRow]]) -> None:
        """Raises Refused soon after the limit on reports is passed."""
        packed = [(row.number, name, _packed(row, is_text=self._is_text)) for name, row in rows]
        self._database.executemany("INSERT INTO rows VALUES (?, ?, ?)", packed)
        try:
            self._tell_of_likely_bundles(packed)
        except Refused:  # as `bundles` will say, unless the rest of the file has a graver fault
            self.on_a_likely_bundle = None
        self._rows_until_a_count -= len(rows)
        if self._rows_until_a_count < 0:  # a report may have several rows, so only a count can tell
            room = refusal.MOST_RECORDS - self.count()
            self._rows_until_a_count = max(room, refusal.MOST_RECORDS // 10)

    def _tell_of_likely_bundles(self, packed: list[tuple[int, Name, bytes]]) -> None:
        if not self.on_a_likely_bundle:
            return
        for number, name, content in packed:
            if name != self._last_name and (full := self._likely.begin_a_report(number)):
                self.on_a_likely_bundle(full)
            self._last_name = name
            self._likely.add(content)

    def count(self) -> int:
        """Of the reports. Raises Refused if they are too many."""
        self._database.execute("CREATE INDEX IF NOT EXISTS by_name ON rows (name)")
        self._database.commit()
        (count,) = self._database.execute("SELECT count(DISTINCT name) FROM rows").fetchone()
        if count > refusal.MOST_RECORDS:
            message = f"The sheet has more than {refusal.MOST_RECORDS:,} reports. Split it into smaller files."
            raise Refused(Reason.TOO_LARGE, message)
        return int(count)

    def bundles(self) -> Iterator[Bundle]:
        """In the order of the reports' first rows, once they have been counted. Raises Refused."""
        bundler = _Bundler()
        for first_row, number, content in self._database.execute(_BY_REPORT):
            if number == first_row and (full := bundler.begin_a_report(first_row)):
                yield full
            bundler.add(content)
        if bundler.open.reports:
            yield bundler.open


def _too_many_rows(first_row: int) -> Refused:
    size = refusal.size_in_words(refusal.LARGEST_RECORD)
    cause = f"The rows with the id of row {first_row} come to more than {size}, which is too much for one report."
    return Refused(Reason.TOO_LARGE, f"{cause} Give each report its own id.")
