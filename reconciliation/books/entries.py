"""Reads a book: a sheet with any of the fields, or a state report. Its entries wait on disk. No Django."""

import pickle
from collections.abc import Iterator
from typing import IO, NamedTuple

from portal.files.sheets.columns import ID, UnknownHeadings, keys_of, meanings, number_in
from portal.files.sheets.entering import Entered
from portal.files.sheets.flattening import Rows
from portal.files.sheets.headers import find_table, look_into
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.reading import read_sheet
from portal.files.sheets.troubles import WHOLE_ROW, Flaw, Trouble
from portal.standards.fields import Kind
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import SFTR
from portal.standards.sftr import TRADES
from submissions.drafts.parts import OF_THE_REPORT
from submissions.drafts.reports import forbidden_in

from .state_reports import is_xml, states_in

_LEGAL_KEY = ("2.1", "1.3", "1.11")
_MOST_REMARKS = 10
MOST_ENTRIES = 1_000_000


class Entry(NamedTuple):
    """One SFT or pool, or with no id perhaps only one of its rows."""

    line: int  # its first row, or its place in a state report
    rows: Rows
    unreadable: list[Trouble]
    is_whole: bool  # it has an id, or is a state: no other entry can add a component to it

    def readable(self, key: str) -> str:
        """Of its first row."""
        if self.unreadable and any(trouble.key in (key, WHOLE_ROW) for trouble in self.unreadable):
            return ""
        return self.rows[0].get(key, "")

    @property
    def is_a_pool(self) -> bool:
        """And not an SFT whose UTI has been lost, which would have some field of a loan."""
        first = self.rows[0]
        if "2.1" in first or first.get("2.73") != "true" or "1.11" not in first:
            return False
        return forbidden_in(Kind("COLU", first.get("2.4", ""), "TCTN")).isdisjoint(map(number_in, first))


class Spooled(NamedTuple):
    """Where an entry is, and the parties that it names."""

    counterparty: str
    other_counterparty: str
    start: int
    size: int


class Book:
    def __init__(self, spool: IO[bytes]) -> None:
        self.keys: list[str] = []  # of the columns that are compared
        self.by_uti: dict[str, list[Spooled]] = {}
        self.pools: list[Spooled] = []
        self.nameless: list[Spooled] = []  # with no UTI that can be read
        self.doubtful_utis: set[str] = set()  # of entries with a counterparty that cannot be read
        self.remarks: list[str] = []  # on how it was read
        self._spool = spool

    def read(self, file: IO[bytes], column_map: ColumnMap | None) -> None:
        """Raises Refused."""
        for count, entry in enumerate(self._entries_in(file, column_map), 1):
            if count > MOST_ENTRIES:
                raise Refused(Reason.TOO_LARGE, f"A book may have up to {MOST_ENTRIES:,} SFTs.")
            self._add(entry)

    def packed(self, spooled: Spooled) -> bytes:
        self._spool.seek(spooled.start)
        return self._spool.read(spooled.size)

    def _entries_in(self, file: IO[bytes], column_map: ColumnMap | None) -> Iterator[Entry]:
        if is_xml(file):
            self.keys = [key for key in keys_of(TRADES) if key not in OF_THE_REPORT]
            for position, rows in enumerate(states_in(file), 1):
                yield Entry(position, rows, unreadable=[], is_whole=True)
            return
        sheet = read_sheet(file, SFTR, column_map, fewest_headings=_fewest_headings(file))
        if sheet is None:
            raise Refused(Reason.EMPTY, "The file is empty, or is no sheet.")
        if sheet.message is not TRADES or "2.1" not in sheet.layout.columns:
            raise UnknownHeadings("A book needs a column for the UTI, headed 2.1.")
        self.keys = [key for key in keys_of(TRADES) if key in sheet.layout.keys and key not in OF_THE_REPORT]
        self.remarks += sheet.remarks
        for count, entered in enumerate(sheet.reports(), 1):
            for remark in entered.remarks:
                if remark.flaw is Flaw.ROW_READING and count == sheet.count:  # the file may have been cut short there
                    entered.unreadable.append(remark)
                elif len(self.remarks) < _MOST_REMARKS:
                    self.remarks.append(f"{sheet.layout.where(remark.row, remark.key)}: {remark.why}")
            yield from _split_by_sft(entered)

    def _add(self, entry: Entry) -> None:
        packed = pickle.dumps(entry, pickle.HIGHEST_PROTOCOL)
        spooled = Spooled(entry.readable("1.3"), entry.readable("1.11"), start=self._spool.tell(), size=len(packed))
        self._spool.write(packed)
        uti = entry.readable("2.1")
        if not uti:
            (self.pools if entry.is_a_pool else self.nameless).append(spooled)
            return
        if any(trouble.key in _LEGAL_KEY for trouble in entry.unreadable):
            self.doubtful_utis.add(uti)
        earlier = self.by_uti.setdefault(uti, [])
        if earlier and not entry.is_whole and not spooled.counterparty and not spooled.other_counterparty:
            spooled = earlier[-1]._replace(start=spooled.start, size=spooled.size)  # a further row need not name them
        earlier.append(spooled)


def _fewest_headings(file: IO[bytes]) -> int:
    """A book may have fewer than a sheet of reports needs. One will do only if the file has no other column."""
    file.seek(0)
    return 2 if look_into(file, most_rows=0) else 1


def has_our_headings(file: IO[bytes]) -> bool:
    try:
        table = find_table(file, SFTR, None, _fewest_headings(file))
    except Refused:
        return False
    finally:
        file.seek(0)
    return table is None or all(meanings(TRADES, heading) for heading in table.headings if heading)


def unpacked(packed: bytes) -> Entry:
    entry: Entry = pickle.loads(packed)
    return entry


def _split_by_sft(entered: Entered) -> Iterator[Entry]:
    """An id that is used again for another SFT must not hide that SFT."""
    runs: list[dict[int, dict[str, str]]] = []
    first: dict[str, str] = {}
    for number, cells in entered.rows.items():
        if not runs or any(key in cells and cells[key] != first.get(key) for key in _LEGAL_KEY):
            runs.append({})
            first = cells
        runs[-1][number] = cells
    for run in runs:
        rows = list(run.values())
        unreadable = [each for each in entered.unreadable if each.row in run and each.key not in OF_THE_REPORT]
        yield Entry(next(iter(run)), rows, unreadable, is_whole=ID in rows[0])
