"""Phase one: judges a whole file on its content, and spools the entries. It needs no database and takes no lock."""

import os
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple

from portal.files.archives import unpack
from portal.files.opening import is_workbook, unpacked_size
from portal.files.sheets.maps import ColumnMap
from portal.operations import cores
from portal.standards import refusal
from portal.standards.iso20022 import pieces, stream
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.text import as_utf8
from portal.standards.refusal import MB, Reason, Refused
from portal.standards.regimes import MESSAGES

from .batches import Batch, Terms, judge_piece, judge_stream
from .judged import Judged, LookUp
from .origins import write_as_xml

LARGE_FILE = 12 * MB  # below this, starting more processes costs more than it saves
WORTH_CUTTING = MB // 16  # a smaller file has too few records to repay the plain path
_LARGE_CSV = 1 * MB  # unpacked, this and the next are about as much work as a large XML file
_LARGE_WORKBOOK = 4 * MB
_PIECES_AHEAD = 6  # for each core: enough to keep them busy while a batch is applied
_SHARE_OF_CONVERTING = 0.4  # of the work on a sheet

Progress = Callable[[float], None]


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
    may_run_on: bool = False,
) -> Iterator[Judged]:
    """Raises Refused for a file that cannot be taken at all. `regime` and `column_map` are only for a sheet.

    If it `may_run_on`, a large file is given before it is whole, so that it can be applied while the rest is judged.
    """
    is_all_or_nothing = refusal.schema_faults_refuse_a_file()
    with tempfile.TemporaryFile() as spool, tempfile.TemporaryFile() as converted, tempfile.TemporaryFile() as origins:
        judged = Judged(spool, look_up)
        largest = refusal.LARGEST_FILE
        converting = _part_of(progress, 0, _SHARE_OF_CONVERTING)
        judged.origins = write_as_xml(file, regime, column_map, out=converted, spool=origins, progress=converting)
        if judged.origins:
            judged.converted = converted
            file = converted
            largest = sys.maxsize  # the sheet was within the limit, and its XML is several times as long
            progress = _part_of(progress, _SHARE_OF_CONVERTING, 1)
        xml = _opened(file, progress, largest)
        judged.message = xml.message.name
        terms = Terms(xml.message.name, received, further_schemas_folder(), is_for_storing)

        def as_one_stream() -> Iterator[Batch]:
            return judge_stream(_opened(file, progress, largest).blocks, terms)

        is_shared_out = xml.size >= LARGE_FILE and cores.usable() > 1
        if is_shared_out:
            batches = _judge_on_all_cores(xml.blocks, terms)
        elif xml.size >= WORTH_CUTTING:
            batches = _judge_in_this_process(xml.blocks, terms)
        else:
            batches = judge_stream(xml.blocks, terms)
        is_all_or_nothing &= not judged.origins  # the sender of a sheet or a form needs each cell's own fault
        with closing(batches):
            judged.begin(batches, as_one_stream)
            if is_all_or_nothing or not (is_shared_out and may_run_on):
                judged.finish()
            if is_all_or_nothing:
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


@contextmanager
def _trusting_the_cuts() -> Iterator[None]:
    try:
        yield
    except Refused:  # a bad cut or a bad file: only the single stream can tell which, and where
        raise pieces.CannotCut from None


def _judge_in_this_process(blocks: Iterator[bytes], terms: Terms) -> Generator[Batch, None, None]:
    for piece in pieces.cut(blocks):
        with _trusting_the_cuts():
            batches = judge_piece(piece, terms)
        yield from batches


def _judge_on_all_cores(blocks: Iterator[bytes], terms: Terms) -> Generator[Batch, None, None]:
    waiting: deque[Future[list[Batch]]] = deque()

    def oldest() -> list[Batch]:
        with _trusting_the_cuts():
            return waiting.popleft().result()

    with cores.pool() as pool:
        for piece in pieces.cut(blocks):
            waiting.append(pool.submit(judge_piece, piece, terms))
            if len(waiting) > _PIECES_AHEAD * cores.usable():
                yield from oldest()
        while waiting:
            yield from oldest()
