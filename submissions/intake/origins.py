"""Writes a sheet as ISO 20022, and keeps on disk where each record came from. No Django."""

import pickle
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO, NamedTuple

from msgspec import msgpack

from portal.files.sheets.building import Built
from portal.files.sheets.entering import Clerk, Entered
from portal.files.sheets.habits import Habits
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.moulds import Caster
from portal.files.sheets.reading import BUNDLES_TO_A_CLERK, Sheet, Task, read_sheet
from portal.operations import cores
from portal.operations.sharing import HeadStart
from portal.standards.iso20022.writer import element, opening
from submissions.log.findings import Finding
from submissions.rules.causes import Causes
from submissions.rules.sheets import Origin

MANY_REPORTS = 3000  # below this, starting more processes costs more than it saves
_MOST_EMPTY_LINES = 2**16  # no verdict gives a line beyond that

_SoundOrigin = tuple[dict[int, dict[str, str]], set[tuple[int, str]], dict[str, list[int]]]
_decode = msgpack.Decoder(_SoundOrigin).decode


def _packed(report: Entered, built: Built) -> bytes:
    """MessagePack is several times quicker, but only what has no troubles is sure to be valid Unicode."""
    if built.troubles:
        return pickle.dumps((tuple(report), tuple(built)), pickle.HIGHEST_PROTOCOL)  # sooner without their names
    return msgpack.encode((report.rows, report.supplied, built.members))


def _unpacked(packed: bytes, *, has_troubles: bool) -> tuple[Entered, Built]:
    if has_troubles:
        report, built = pickle.loads(packed)
        return Entered._make(report), Built._make(built)
    rows, supplied, members = _decode(packed)
    report = Entered(rows, unreadable=[], remarks=[], supplied=supplied)
    return report, Built(record={}, troubles=[], members=members, is_whole=True)


class _Written(NamedTuple):
    """One bundle of reports."""

    xml: bytes
    origins: bytes  # a pickled list, so that the process that spools them need not unpack it
    has_troubles: bytes  # for each report, 1 or 0
    causes: Causes


class Origins:
    """Of the records of one sheet. They are soonest asked for in order."""

    def __init__(self, sheet: Sheet, spool: IO[bytes]) -> None:
        self.sheet = sheet
        self.count = 0
        self.warnings: list[Finding] = []  # on the sheet as a whole
        self._spool = spool
        self._first_positions: list[int] = []  # of each bundle
        self._offsets: list[int] = []
        self._has_troubles = bytearray()
        self._at_hand: dict[int, bytes] = {}  # those of one bundle, by position

    def add(self, origins: bytes, has_troubles: bytes) -> None:
        self._first_positions.append(self.count + 1)
        self._offsets.append(self._spool.tell())
        self._spool.write(origins)
        self._has_troubles += has_troubles
        self.count += len(has_troubles)

    def has_troubles(self, position: int) -> bool:
        """This needs no look at the disk."""
        return bool(self._has_troubles[position - 1])

    def at(self, position: int) -> Origin:
        if position not in self._at_hand:
            bundle = bisect_right(self._first_positions, position) - 1
            self._spool.seek(self._offsets[bundle])
            self._at_hand = dict(enumerate(pickle.load(self._spool), self._first_positions[bundle]))
        entered, built = _unpacked(self._at_hand[position], has_troubles=self.has_troubles(position))
        return Origin(self.sheet.layout, entered, built)

    def with_troubles(self) -> Iterator[Origin]:
        return map(self.at, filter(self.has_troubles, range(1, self.count + 1)))


def write_as_xml(
    file: IO[bytes],
    regime: str,
    column_map: ColumnMap | None,
    *,
    out: IO[bytes],
    spool: IO[bytes],
    progress: Callable[[float], None] = lambda share: None,
) -> Origins | None:
    """None if the file is no sheet. The origins are kept in `spool`. Raises Refused."""
    with ExitStack() as resources:
        pool = HeadStart(_write_at_the_desk, Task.key, resources)
        foreseen = 0

        def foresee(task: Task) -> None:
            nonlocal foreseen
            foreseen += len(task.bundle.reports)
            if foreseen >= MANY_REPORTS:
                pool.guess(task)

        has_cores = cores.usable() > 1
        sheet = read_sheet(file, regime, column_map, foresee=foresee if has_cores else None)
        if sheet is None:
            return None
        if has_cores and sheet.count >= MANY_REPORTS:
            bundles = pool.results(sheet.tasks())
        else:
            bundles = map(_Desk().write, sheet.tasks())
        return _put_together(sheet, bundles, out, spool, progress)


def _put_together(
    sheet: Sheet, bundles: Iterator[_Written], out: IO[bytes], spool: IO[bytes], progress: Callable[[float], None]
) -> Origins:
    message = sheet.message
    origins = Origins(sheet, spool)
    causes = Causes()
    document = opening(message.name, message.body).replace("\n", "")
    out.write(f"{document}{element('RptHdr', message.header_for(sheet.count))}<TradData>".encode())
    for written in bundles:
        out.write(written.xml)
        origins.add(written.origins, written.has_troubles)
        causes.take_in(written.causes)
        progress(origins.count / sheet.count)
    nothing_to_report = "" if sheet.count else element("DataSetActn", "NOTX")
    out.write(f"{nothing_to_report}\n</TradData></{message.body}></Document>\n".encode())
    origins.warnings = causes.warnings_on(sheet)
    return origins


class _Desk:
    """Where one process writes its share of one sheet."""

    def __init__(self) -> None:
        self._habits: Habits | None = None
        self._bundles_written = 0  # by the present clerk

    def write(self, task: Task) -> _Written:
        """A report is on the line that has the number of its first row."""
        bundle, layout, habits = task
        if habits != self._habits or self._bundles_written == BUNDLES_TO_A_CLERK:
            self._clerk = Clerk(layout, habits)
            self._caster = Caster(layout.message)
            self._habits = habits
            self._bundles_written = 0
        self._bundles_written += 1

        # Stage by stage rather than report by report, which keeps the processor's caches warm.
        reports = list(map(self._clerk.enter, bundle.unpacked()))
        records = list(map(self._caster.write, reports))
        line = bundle.row_before
        xml = []
        origins = []
        causes = Causes()
        for report, (record, built) in zip(reports, records, strict=True):
            first_row = report.first_row
            xml.append("\n" * min(first_row - line, _MOST_EMPTY_LINES))
            xml.append(record.replace("\n", "&#10;"))
            line = first_row
            origins.append(_packed(report, built))
            if built.troubles:
                causes.count(built.troubles)
        return _Written(
            xml="".join(xml).encode(),
            origins=pickle.dumps(origins, pickle.HIGHEST_PROTOCOL),
            has_troubles=bytes(bool(built.troubles) for _, built in records),
            causes=causes,
        )


_desk = _Desk()  # is used only in the processes of a pool, which has only one sheet


def _write_at_the_desk(task: Task) -> _Written:
    return _desk.write(task)
