"""Writes a sheet as ISO 20022, and keeps on disk where each record came from. No Django."""

import pickle
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, NamedTuple

from portal.files.sheets.entering import Clerk
from portal.files.sheets.habits import Habits
from portal.files.sheets.layout import Layout
from portal.files.sheets.moulds import Caster
from portal.files.sheets.reading import BUNDLES_TO_A_CLERK, Sheet
from portal.files.sheets.spool import Bundle
from portal.operations import cores
from portal.operations.sharing import shared_out
from portal.standards.iso20022.writer import element, opening
from submissions.log.findings import Finding
from submissions.rules.causes import Causes
from submissions.rules.sheets import Origin

MANY_REPORTS = 3000  # below this, starting more processes costs more than it saves
_MOST_EMPTY_LINES = 2**16  # no verdict gives a line beyond that


class _Written(NamedTuple):
    """One bundle of reports."""

    xml: bytes
    origins: bytes  # pickled, so that the process that spools them need not unpack them
    has_troubles: bytes  # for each report, 1 or 0
    causes: Causes


class Origins:
    """Of the records of one sheet. They are soonest asked for in order."""

    def __init__(self, spool: IO[bytes]) -> None:
        self.count = 0
        self.warnings: list[Finding] = []  # on the sheet as a whole
        self._spool = spool
        self._first_positions: list[int] = []  # of each bundle
        self._offsets: list[int] = []
        self._has_troubles = bytearray()
        self._at_hand: dict[int, Origin] = {}  # those of one bundle, by position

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
        return self._at_hand[position]

    def with_troubles(self) -> Iterator[Origin]:
        return map(self.at, filter(self.has_troubles, range(1, self.count + 1)))


def write_as_xml(
    sheet: Sheet, out: IO[bytes], spool: IO[bytes], progress: Callable[[float], None] = lambda share: None
) -> Origins:
    """The origins are kept in `spool`. Raises Refused."""
    message = sheet.message
    origins = Origins(spool)
    causes = Causes()
    document = opening(message.name, message.body).replace("\n", "")
    out.write(f"{document}{element('RptHdr', message.header_for(sheet.count))}<TradData>".encode())
    for written in _each_bundle_written(sheet):
        out.write(written.xml)
        origins.add(written.origins, written.has_troubles)
        causes.take_in(written.causes)
        progress(origins.count / sheet.count)
    nothing_to_report = "" if sheet.count else element("DataSetActn", "NOTX")
    out.write(f"{nothing_to_report}\n</TradData></{message.body}></Document>\n".encode())
    origins.warnings = causes.warnings_on(sheet)
    return origins


def _each_bundle_written(sheet: Sheet) -> Iterator[_Written]:
    if sheet.count < MANY_REPORTS or cores.usable() == 1:
        return map(_Desk(sheet.layout, sheet.habits).write, sheet.bundles())
    pool = cores.pool(partial(_set_up_a_desk, sheet.layout, sheet.habits))
    return shared_out(_write_at_the_desk, sheet.bundles(), pool)


class _Desk:
    """Where one process writes its share of a sheet."""

    def __init__(self, layout: Layout, habits: Habits) -> None:
        self._layout = layout
        self._habits = habits
        self._bundles_written = 0

    def write(self, bundle: Bundle) -> _Written:
        """A report is on the line that has the number of its first row."""
        if self._bundles_written % BUNDLES_TO_A_CLERK == 0:
            self._clerk = Clerk(self._layout, self._habits)
            self._caster = Caster(self._layout.message)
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
            origins.append(Origin(self._layout, report, built))
            if built.troubles:
                causes.count(built.troubles)
        return _Written(
            xml="".join(xml).encode(),
            origins=pickle.dumps(origins, pickle.HIGHEST_PROTOCOL),
            has_troubles=bytes(bool(built.troubles) for _, built in records),
            causes=causes,
        )


_desk: _Desk  # only in a process of the pool


def _set_up_a_desk(layout: Layout, habits: Habits) -> None:
    global _desk
    _desk = _Desk(layout, habits)


def _write_at_the_desk(bundle: Bundle) -> _Written:
    return _desk.write(bundle)
