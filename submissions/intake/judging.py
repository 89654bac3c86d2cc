"""Phase one: judges a whole file on its content, and spools the entries. It needs no database and takes no lock."""

import os
import pickle
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple

from portal.files.archives import unpack
from portal.files.opening import is_workbook, unpacked_size
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.reading import read_sheet
from portal.operations import cores
from portal.standards import refusal
from portal.standards.iso20022 import pieces, stream
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.text import as_utf8
from portal.standards.refusal import MB, Reason, Refused
from portal.standards.regimes import MESSAGES
from submissions.log.findings import Finding
from submissions.rules import register
from submissions.rules.causes import BrokenRules
from submissions.rules.register import Mention, PlainMention, Registers
from submissions.state.entries import Packed, Parties, findings_in

from .batches import Batch, FaultyRecord, Terms, judge_piece, judge_stream
from .origins import Origins, write_as_xml

LARGE_FILE = 12 * MB  # below this, starting more processes costs more than it saves
_LARGE_CSV = 1 * MB  # unpacked, this and the next are about as much work as a large XML file
_LARGE_WORKBOOK = 4 * MB
_MOST_REMEMBERED = 200_000  # verdicts on mentions
_HEAVIEST_BATCH = 16 * MB
_SHARE_OF_CONVERTING = 0.6  # of the work on a sheet

Progress = Callable[[float], None]
# Gives the registers, with at least the LEIs and the MICs asked for.
LookUp = Callable[[Collection[str], Collection[str]], Registers]


class _FromARegister(NamedTuple):
    """What is wrong with one mention of an LEI or a venue."""

    findings: list[Finding]
    places: list[int]  # in their batch, of the entries that make it


class _Spooled(NamedTuple):
    entries: bytes  # of one batch, pickled
    from_registers: list[_FromARegister]

    def completed(self) -> list[Packed]:
        """The entries, each with what the registers say of it."""
        entries: list[Packed] = pickle.loads(self.entries)
        for mention in self.from_registers:
            for place in mention.places:
                findings_in(entries[place]).extend(mention.findings)
        return entries


class Judged:
    """The entries of a file, in order, on disk."""

    def __init__(self, spool: IO[bytes], look_up: LookUp) -> None:
        self.message = ""
        self.count = 0
        self.parties: set[Parties] = set()
        self.origins: Origins | None = None  # of the records, if the file is a sheet
        self.converted: IO[bytes] | None = None  # that sheet as XML
        self._faulty_count = 0  # of the records that break the schema
        self._first_faulty: FaultyRecord | None = None  # with its place in the file
        self._broken_rules = BrokenRules()
        self._spool = spool
        self._look_up = look_up
        self._verdicts: dict[PlainMention, list[Finding]] = {}

    def take(self, batches: Iterator[Batch]) -> None:
        """In place of any that it has."""
        self._spool.seek(0)
        self._spool.truncate()
        self.count = 0
        self.parties = set()
        self._faulty_count = 0
        self._first_faulty = None
        for batch in batches:
            if batch.faulty_records and not self._first_faulty:
                first = batch.faulty_records[0]
                self._first_faulty = first._replace(place=self.count + first.place)
            self._faulty_count += len(batch.faulty_records)
            self.count += batch.size
            if self.count > refusal.MOST_RECORDS:
                message = f"The file has more than {refusal.MOST_RECORDS:,} records. Split it into smaller files."
                raise Refused(Reason.TOO_LARGE, message)
            self.parties |= batch.parties
            pickle.dump(_Spooled(batch.entries, self._ask_registers(batch)), self._spool, pickle.HIGHEST_PROTOCOL)

    def _ask_registers(self, batch: Batch) -> list[_FromARegister]:
        verdicts = self._verdicts
        if len(verdicts) > _MOST_REMEMBERED:
            verdicts.clear()
        fresh = [Mention._make(mention) for mention in batch.mentions.keys() - verdicts.keys()]
        if fresh:
            leis = {mention.code for mention in fresh if mention.is_lei}
            mics = {mention.code for mention in fresh if not mention.is_lei}
            registers = self._look_up(leis, mics)
            for mention in fresh:
                verdicts[mention] = register.judge(mention, registers)
        return [
            _FromARegister(verdicts[mention], places) for mention, places in batch.mentions.items() if verdicts[mention]
        ]

    def expect_no_schema_fault(self) -> None:
        if self._first_faulty:
            message = _in_words(self._first_faulty, more=self._faulty_count - 1)
            raise Refused(Reason.SCHEMA, message, holds=self.message)

    def amended(self, position: int, findings: list[Finding]) -> list[Finding]:
        """In a sheet's own terms. It is asked once for each record."""
        if not self.origins:
            return findings
        origin = self.origins.at(position)
        amended = origin.amend(findings)
        if of_the_rules := amended[len(origin.built.troubles) :]:  # the troubles are among the origins' own causes
            self._broken_rules.count(of_the_rules)
        return amended

    def name_of(self, position: int) -> str | None:
        """The id in a sheet, for which a message may have no place."""
        return self.origins.at(position).name if self.origins else None

    @property
    def warnings(self) -> list[Finding]:
        """On a sheet as a whole, once the findings of each record have been amended."""
        return [*self.origins.warnings, *self._broken_rules.warnings()] if self.origins else []

    def batches(self, size: int) -> Iterator[list[Packed]]:
        """The entries or summaries, in lists of about `size`, or fewer if they are heavy."""
        end = self._spool.seek(0, os.SEEK_END)
        start = self._spool.seek(0)
        entries: list[Packed] = []
        while self._spool.tell() < end:
            spooled: _Spooled = pickle.load(self._spool)
            entries += spooled.completed()
            if len(entries) >= size or self._spool.tell() - start > _HEAVIEST_BATCH:
                yield entries
                entries = []
                start = self._spool.tell()
        if entries:
            yield entries


def _in_words(first: FaultyRecord, more: int) -> str:
    """The fault comes last, because auth.084 cuts a long message short."""
    line = f" (line {first.line})" if first.line else ""
    if more == 0:
        others = "no other does"
    elif more == 1:
        others = "so does 1 more"
    else:
        others = f"so do {more:,} more"
    return f"Record {first.place + 1}{line} breaks the schema, and {others}. Its fault: {first.fault}"


class _Opened(NamedTuple):
    message: Message
    blocks: Iterator[bytes]  # in UTF-8
    size: int  # unpacked


def _opened(file: IO[bytes], progress: Progress, largest: int) -> _Opened:
    unpacked = unpack(file, largest)
    blocks = as_utf8(_counted(unpacked.blocks, unpacked.size, progress))
    message, blocks = stream.recognise(blocks, list(MESSAGES.values()))
    return _Opened(message, blocks, unpacked.size)


@contextmanager
def judge_file(
    file: IO[bytes],
    received: datetime,
    look_up: LookUp,
    *,
    regime: str,
    column_map: ColumnMap | None = None,
    progress: Progress = lambda share: None,
    is_for_storing: bool = True,
) -> Iterator[Judged]:
    """Raises Refused for a file that cannot be taken at all. `regime` and `column_map` are only for a sheet."""
    is_all_or_nothing = refusal.schema_faults_refuse_a_file()
    with tempfile.TemporaryFile() as spool, tempfile.TemporaryFile() as converted, tempfile.TemporaryFile() as origins:
        judged = Judged(spool, look_up)
        largest = refusal.LARGEST_FILE
        if sheet := read_sheet(file, regime, column_map):
            judged.origins = write_as_xml(sheet, converted, origins, _part_of(progress, 0, _SHARE_OF_CONVERTING))
            judged.converted = converted
            file = converted
            largest = sys.maxsize  # the sheet was within the limit, and its XML is several times as long
            progress = _part_of(progress, _SHARE_OF_CONVERTING, 1)
        xml = _opened(file, progress, largest)
        judged.message = xml.message.name
        terms = Terms(xml.message.name, received, further_schemas_folder(), is_for_storing)
        if xml.size < LARGE_FILE or cores.usable() == 1:
            judged.take(judge_stream(xml.blocks, terms))
        else:
            try:
                judged.take(_judge_in_pieces(xml.blocks, terms))
            except pieces.CannotCut:
                from_the_start = _opened(file, progress, largest)
                judged.take(judge_stream(from_the_start.blocks, terms))
        if is_all_or_nothing and not sheet:  # the sender of a sheet or a form needs each cell's own fault
            judged.expect_no_schema_fault()
        yield judged


def is_large(file: IO[bytes]) -> bool:
    """By what it unpacks to. One that will be refused at once is not."""
    if is_workbook(file):
        return unpacked_size(file) >= _LARGE_WORKBOOK
    try:
        unpacked = unpack(file, LARGE_FILE)
        if unpacked.size < _LARGE_CSV:
            return False
        is_xml = b"<" in next(unpacked.blocks, b"")[:100]
        return not is_xml
    except Refused as refused:
        return refused.reason is Reason.TOO_LARGE


def further_schemas_folder() -> Path | None:
    folder = os.environ.get("PORTAL_SCHEMAS")
    return Path(folder) if folder else None


def _part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda share: progress(start + share * (end - start))


def _counted(blocks: Iterator[bytes], size: int, progress: Progress) -> Iterator[bytes]:
    done = 0
    for block in blocks:
        done += len(block)
        progress(min(done / size, 1.0))
        yield block


def _judge_in_pieces(blocks: Iterator[bytes], terms: Terms) -> Iterator[Batch]:
    waiting: deque[Future[list[Batch]]] = deque()

    def oldest() -> list[Batch]:
        try:
            return waiting.popleft().result()
        except Refused:  # a bad cut or a bad file: only the single stream can tell which, and where
            raise pieces.CannotCut from None

    with cores.pool() as pool:
        for piece in pieces.cut(blocks):
            waiting.append(pool.submit(judge_piece, piece, terms))
            if len(waiting) > 3 * cores.usable():
                yield from oldest()
        while waiting:
            yield from oldest()
