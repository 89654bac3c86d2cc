"""Phase one: judges a whole file on its content, and spools the entries. It needs no database and takes no lock."""

import os
import pickle
import tempfile
from collections import deque
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from portal.files.archives import unpack
from portal.files.sheets.reading import Sheet, read_sheet
from portal.files.workbooks import is_workbook, unpacked_size
from portal.operations import cores
from portal.standards import refusal
from portal.standards.iso20022 import pieces, stream
from portal.standards.iso20022.text import as_utf8
from portal.standards.refusal import MB, Reason, Refused
from portal.standards.regimes import MESSAGES
from submissions.log.findings import Finding
from submissions.rules import register
from submissions.rules.register import Mention, Registers
from submissions.rules.sheets import Origin
from submissions.state.entries import findings_in

from .batches import Batch, Terms, judge_piece, judge_stream

LARGE_FILE = 12 * MB  # below this, starting more processes costs more than it saves
_LARGE_CSV, _LARGE_WORKBOOK = 1 * MB, 4 * MB  # unpacked: about as much work as a large XML file
_MOST_REMEMBERED = 200_000

Progress = Callable[[float], None]
# Gives the registers, with at least the LEIs asked for.
LookUp = Callable[[Collection[str], Collection[str]], Registers]  # of these LEIs and MICs


class Judged:
    """The entries of a file, in order, on disk."""

    def __init__(self, spool: IO[bytes], look_up: LookUp) -> None:
        self.message = ""
        self.count = 0
        self.parties: set[tuple[str, str, str]] = set()
        self.origins: list[Origin] = []  # of each record, if the file is a sheet
        self.converted: IO[bytes] | None = None  # that sheet as XML
        self._spool = spool
        self._look_up = look_up
        self._verdicts: dict[Mention, list[Finding]] = {}

    def take(self, batches: Iterator[Batch]) -> None:
        self._spool.seek(0)
        self._spool.truncate()
        self.count, self.parties = 0, set()
        for batch in batches:
            self.count += batch.size
            if self.count > refusal.MOST_RECORDS:
                message = f"The file has more than {refusal.MOST_RECORDS:,} records. Split it into smaller files."
                raise Refused(Reason.TOO_LARGE, message)
            self.parties |= batch.parties
            pickle.dump((batch.entries, self._register_findings(batch)), self._spool, pickle.HIGHEST_PROTOCOL)

    def _register_findings(self, batch: Batch) -> list[tuple[list[Finding], list[int]]]:
        verdicts = self._verdicts
        if len(verdicts) > _MOST_REMEMBERED:
            verdicts.clear()
        if fresh := batch.mentions.keys() - verdicts.keys():
            leis = {mention[1] for mention in fresh if register.is_lei(mention)}
            registers = self._look_up(leis, {mention[1] for mention in fresh if not register.is_lei(mention)})
            verdicts.update((mention, list(register.judge(mention, registers))) for mention in fresh)
        return [(verdicts[mention], places) for mention, places in batch.mentions.items() if verdicts[mention]]

    def amended(self, position: int, findings: list[Finding]) -> list[Finding]:
        return self.origins[position - 1].amend(findings) if self.origins else findings

    def name_of(self, position: int) -> str | None:
        """The id in a sheet, for which a message may have no place."""
        return self.origins[position - 1].name if self.origins else None

    def convert(self, sheet: Sheet, file: IO[bytes]) -> None:
        self.converted = file
        for text, built in sheet.as_xml():
            file.write(text.encode())
            if built:
                self.origins.append(Origin(sheet, sheet.reports[len(self.origins)], built._replace(record={})))

    def batches(self, size: int) -> Iterator[list[Any]]:
        """The entries or summaries, in lists of about `size`, or fewer if they are heavy."""
        end = self._spool.seek(0, os.SEEK_END)
        start = self._spool.seek(0)
        held: list[Any] = []
        while self._spool.tell() < end:
            packed, from_registers = pickle.load(self._spool)
            entries: list[Any] = pickle.loads(packed)
            for findings, places in from_registers:
                for place in places:
                    findings_in(entries[place]).extend(findings)
            held += entries
            if len(held) >= size or self._spool.tell() - start > 16 * MB:
                yield held
                held, start = [], self._spool.tell()
        if held:
            yield held


@contextmanager
def judge_file(
    file: IO[bytes],
    received: datetime,
    look_up: LookUp,
    *,
    regime: str,
    progress: Progress = lambda share: None,
    is_for_storing: bool = True,
) -> Iterator[Judged]:
    """Raises Refused for a file that cannot be taken at all. `regime` is that of a sheet; XML says its own."""

    def opened() -> tuple[Terms, Iterator[bytes], int]:
        unpacked = unpack(judged.converted or file, refusal.LARGEST_FILE)
        blocks = as_utf8(_counted(unpacked.blocks, unpacked.size, progress))
        message, blocks = stream.recognise(blocks, list(MESSAGES.values()))
        return Terms(message.name, received, further_schemas_folder(), is_for_storing), blocks, unpacked.size

    with tempfile.TemporaryFile() as spool, tempfile.TemporaryFile() as converted:
        judged = Judged(spool, look_up)
        if sheet := read_sheet(file, regime):
            judged.convert(sheet, converted)
        terms, blocks, size = opened()
        judged.message = terms.message
        if size < LARGE_FILE or cores.usable() == 1:
            judged.take(judge_stream(blocks, terms))
        else:
            try:
                judged.take(_judge_in_pieces(blocks, terms))
            except pieces.CannotCut:
                judged.take(judge_stream(opened()[1], terms))
        yield judged


def is_large(file: IO[bytes]) -> bool:
    """By what it unpacks to. One that will be refused at once is not."""
    if is_workbook(file):
        return unpacked_size(file) >= _LARGE_WORKBOOK
    try:
        unpacked = unpack(file, LARGE_FILE)
        return unpacked.size >= _LARGE_CSV and b"<" not in next(unpacked.blocks, b"")[:100]
    except Refused as refused:
        return refused.reason is Reason.TOO_LARGE


def further_schemas_folder() -> Path | None:
    folder = os.environ.get("PORTAL_SCHEMAS")
    return Path(folder) if folder else None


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
