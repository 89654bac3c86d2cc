"""The rows of a sheet on disk, to be given back report by report. The rows of one need not stand together."""

import pickle
import sqlite3
import weakref
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from portal.standards import refusal
from portal.standards.refusal import MB, Reason, Refused

from .entering import RawRow

Name = bytes | int  # what a report's rows share: its id, or else the number of its first row

_MOST_IN_A_BUNDLE = 1000  # reports
_HEAVIEST_BUNDLE = 2 * MB
_BY_REPORT = """
    SELECT head.number, member.content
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
            yield [RawRow(*pickle.loads(row)) for row in rows]


class Spool:
    def __init__(self) -> None:
        # With no name, SQLite keeps a database in a temporary file of its own, behind a cache of a few megabytes.
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        self._database.execute("PRAGMA journal_mode = OFF")
        self._database.execute("CREATE TABLE rows (number INTEGER PRIMARY KEY, name BLOB, content BLOB)")
        self._rows_until_a_count = refusal.MOST_RECORDS

    def add(self, rows: list[tuple[Name, RawRow]]) -> None:
        """Raises Refused soon after the limit on reports is passed."""
        packed = [(row.number, name, pickle.dumps(tuple(row), pickle.HIGHEST_PROTOCOL)) for name, row in rows]
        self._database.executemany("INSERT INTO rows VALUES (?, ?, ?)", packed)
        self._rows_until_a_count -= len(rows)
        if self._rows_until_a_count < 0:  # a report may have several rows, so only a count can tell
            room = refusal.MOST_RECORDS - self.count()
            self._rows_until_a_count = max(room, refusal.MOST_RECORDS // 10)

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
        bundle = Bundle(reports=[], row_before=1)
        weight = 0
        for first_row, members in groupby(self._database.execute(_BY_REPORT), itemgetter(0)):
            rows = []
            its_weight = 0
            for _, content in members:
                rows.append(content)
                its_weight += len(content)
                if its_weight > refusal.LARGEST_RECORD:
                    raise _too_many_rows(first_row)
            bundle.reports.append(rows)
            weight += its_weight
            if len(bundle.reports) == _MOST_IN_A_BUNDLE or weight > _HEAVIEST_BUNDLE:
                yield bundle
                bundle = Bundle(reports=[], row_before=first_row)
                weight = 0
        if bundle.reports:
            yield bundle


def _too_many_rows(first_row: int) -> Refused:
    size = refusal.size_in_words(refusal.LARGEST_RECORD)
    cause = f"The rows with the id of row {first_row} come to more than {size}, which is too much for one report."
    return Refused(Reason.TOO_LARGE, f"{cause} Give each report its own id.")
