"""Writes a sheet as ISO 20022, and keeps on disk where each record came from. No Django."""

import pickle
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import IO, NamedTuple

from portal.files.sheets.habits import Habits
from portal.files.sheets.layout import Layout
from portal.files.sheets.moulds import Caster
from portal.files.sheets.reading import Sheet, entered_from
from portal.files.sheets.spool import Bundle
from portal.operations import cores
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
    size: int
    causes: Causes


class Origins:
    """Of the records of one sheet. They are soonest asked for in order."""

    def __init__(self, spool: IO[bytes]) -> None:
        self.count = 0
        self.warnings: list[Finding] = []  # on the sheet as a whole
        self._spool = spool
        self._first_positions: list[int] = []  # of each bundle
        self._offsets: list[int] = []
        self._at_hand: dict[int, Origin] = {}  # those of one bundle, by position

    def add(self, origins: bytes, count: int) -> None:
        self._first_positions.append(self.count + 1)
        self._offsets.append(self._spool.tell())
        self._spool.write(origins)
        self.count += count

    def at(self, position: int) -> Origin:
        if position not in self._at_hand:
            bundle = bisect_right(self._first_positions, position) - 1
            self._spool.seek(self._offsets[bundle])
            self._at_hand = dict(enumerate(pickle.load(self._spool), self._first_positions[bundle]))
        return self._at_hand[position]

    def __iter__(self) -> Iterator[Origin]:
        return map(self.at, range(1, self.count + 1))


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
        origins.add(written.origins, written.size)
        causes.take_in(written.causes)
        progress(origins.count / sheet.count)
    nothing_to_report = "" if sheet.count else element("DataSetActn", "NOTX")
    out.write(f"{nothing_to_report}\n</TradData></{message.body}></Document>\n".encode())
    origins.warnings = causes.warnings_on(sheet)
    return origins


def _each_bundle_written(sheet: Sheet) -> Iterator[_Written]:
    if sheet.count < MANY_REPORTS or cores.usable() == 1:
        for bundle in sheet.bundles():
            yield _written(bundle, sheet.layout, sheet.habits)
        return
    waiting: deque[Future[_Written]] = deque()
    with cores.pool() as pool:
        for bundle in sheet.bundles():
            waiting.append(pool.submit(_written, bundle, sheet.layout, sheet.habits))
            if len(waiting) > 2 * cores.usable():
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _written(bundle: Bundle, layout: Layout, habits: Habits) -> _Written:
    """A report is on the line that has the number of its first row."""
    caster = Caster(layout.message)
    line = bundle.row_before
    xml = []
    origins = []
    causes = Causes()
    for report in entered_from(bundle, layout, habits):
        record, built = caster.write(report)
        xml.append("\n" * min(report.first_row - line, _MOST_EMPTY_LINES))
        xml.append(record.replace("\n", "&#10;"))
        line = report.first_row
        origins.append(Origin(layout, report, built))
        causes.count(built.troubles)
    return _Written("".join(xml).encode(), pickle.dumps(origins, pickle.HIGHEST_PROTOCOL), len(origins), causes)
