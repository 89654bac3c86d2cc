"""Reads a book: a sheet with any of the fields, or a state report. Its entries wait on disk. No Django."""

import pickle
from collections.abc import Iterator
from typing import IO, NamedTuple

from portal.files.sheets.columns import ID, UnknownHeadings, keys_of, meanings, number_in
from portal.files.sheets.entering import Clerk, Entered
from portal.files.sheets.flattening import Rows
from portal.files.sheets.headers import find_table, look_into
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.reading import Sheet, Task, read_sheet
from portal.files.sheets.troubles import WHOLE_ROW, Flaw, Trouble
from portal.operations import cores
from portal.operations.sharing import shared_out
from portal.standards.fields import Kind
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import SFTR
from portal.standards.sftr import TRADES
from submissions.drafts.parts import OF_THE_REPORT
from submissions.drafts.reports import forbidden_in

from .state_reports import is_xml, states_in

_LEGAL_KEY = ("2.1", "1.3", "1.11")
_MOST_REMARKS = 10
_MANY_REPORTS = 3000  # below this, starting more processes costs more than it saves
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


class _Packed(NamedTuple):
    """An entry, and what the book has to know of it without unpacking it."""

    content: bytes
    uti: str
    counterparty: str
    other_counterparty: str
    is_whole: bool
    is_a_pool: bool
    has_a_doubtful_key: bool


class _Stretch(NamedTuple):
    """Some reports of a sheet."""

    task: Task
    is_the_last: bool


class Book:
    def __init__(self, spool: IO[bytes]) -> None:
        self.keys: list[str] = []  # of the columns that are compared
        self.by_uti: dict[str, list[Spooled]] = {}
        self.pools: list[Spooled] = []
        self.nameless: list[Spooled] = []  # with no UTI that can be read
        self.doubtful_utis: set[str] = set()  # of entries with a counterparty that cannot be read
        self.remarks: list[str] = []  # on how it was read
        self._spool = spool
        self._size = 0  # of the spool, which it would take a system call to ask

    def read(self, file: IO[bytes], column_map: ColumnMap | None) -> None:
        """Raises Refused."""
        for count, entry in enumerate(self._entries_in(file, column_map), 1):
            if count > MOST_ENTRIES:
                raise Refused(Reason.TOO_LARGE, f"A book may have up to {MOST_ENTRIES:,} SFTs.")
            self._add(entry)

    def packed(self, spooled: Spooled) -> bytes:
        self._spool.seek(spooled.start)
        return self._spool.read(spooled.size)

    def _entries_in(self, file: IO[bytes], column_map: ColumnMap | None) -> Iterator[_Packed]:
        if is_xml(file):
            self.keys = [key for key in keys_of(TRADES) if key not in OF_THE_REPORT]
            for position, rows in enumerate(states_in(file), 1):
                yield _packed(Entry(position, rows, unreadable=[], is_whole=True))
            return
        sheet = read_sheet(file, SFTR, column_map, fewest_headings=_fewest_headings(file))
        if sheet is None:
            raise Refused(Reason.EMPTY, "The file is empty, or is no sheet.")
        if sheet.message is not TRADES or "2.1" not in sheet.layout.columns:
            raise UnknownHeadings("A book needs a column for the UTI, headed 2.1.")
        self.keys = [key for key in keys_of(TRADES) if key in sheet.layout.keys and key not in OF_THE_REPORT]
        self.remarks += sheet.remarks
        stretches = _stretches_of(sheet)
        is_shared = sheet.count >= _MANY_REPORTS and cores.usable() > 1
        for entries, remarks in (
            shared_out(_entered, stretches, cores.pool()) if is_shared else map(_entered, stretches)
        ):
            self.remarks += remarks[: max(_MOST_REMARKS - len(self.remarks), 0)]
            yield from entries

    def _add(self, entry: _Packed) -> None:
        spooled = Spooled(entry.counterparty, entry.other_counterparty, self._size, len(entry.content))
        self._size += self._spool.write(entry.content)
        uti = entry.uti
        if not uti:
            (self.pools if entry.is_a_pool else self.nameless).append(spooled)
            return
        if entry.has_a_doubtful_key:
            self.doubtful_utis.add(uti)
        earlier = self.by_uti.setdefault(uti, [])
        if earlier and not entry.is_whole and not spooled.counterparty and not spooled.other_counterparty:
            spooled = earlier[-1]._replace(start=spooled.start, size=spooled.size)  # a further row need not name them
        earlier.append(spooled)


def _stretches_of(sheet: Sheet) -> Iterator[_Stretch]:
    count = 0
    for task in sheet.tasks():
        count += len(task.bundle.reports)
        yield _Stretch(task, is_the_last=count == sheet.count)


def _entered(stretch: _Stretch) -> tuple[list[_Packed], list[str]]:
    """Its entries, and the first remarks on them."""
    bundle, layout, habits = stretch.task
    reports = list(map(Clerk(layout, habits).enter, bundle.unpacked()))
    remarks: list[str] = []
    for report in reports:
        for remark in report.remarks:
            if remark.flaw is Flaw.ROW_READING and stretch.is_the_last and report is reports[-1]:
                report.unreadable.append(remark)  # the file may have been cut short there
            elif len(remarks) < _MOST_REMARKS:
                remarks.append(f"{layout.where(remark.row, remark.key)}: {remark.why}")
    return [_packed(entry) for report in reports for entry in _split_by_sft(report)], remarks


def _packed(entry: Entry) -> _Packed:
    uti = entry.readable("2.1")
    return _Packed(
        content=pickle.dumps(tuple(entry), pickle.HIGHEST_PROTOCOL),  # far sooner without its class
        uti=uti,
        counterparty=entry.readable("1.3"),
        other_counterparty=entry.readable("1.11"),
        is_whole=entry.is_whole,
        is_a_pool=not uti and entry.is_a_pool,
        has_a_doubtful_key=any(trouble.key in _LEGAL_KEY for trouble in entry.unreadable),
    )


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
    return Entry._make(pickle.loads(packed))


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
