"""Judges the content of records, a batch at a time. This is the work that a pool of processes shares."""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

from portal.standards.iso20022 import stream
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.pieces import PIECE, Piece
from portal.standards.iso20022.reader import read_record
from portal.standards.packing import BLOCK
from portal.standards.sftr import MESSAGES

from ..entries import packed
from ..rules import register
from ..rules.register import Mention
from ..rules.report import Report
from ..rules.schema import schema_findings
from .reducing import check_content, entry_of, summary_of

_BATCH = 1000
_LAST_RELIABLE_LINE = 65534  # libxml2 counts in 16 bits


class Terms(NamedTuple):
    """All that a process needs to know, besides the records."""

    message: str
    received: datetime
    further_schemas: Path | None
    is_for_storing: bool  # otherwise a summary of each record is enough


class Batch(NamedTuple):
    size: int
    entries: bytes  # pickled, so that the process that spools them need not unpack them
    mentions: dict[Mention, list[int]]  # with the entries that make each
    parties: set[tuple[str, str, str]]  # 1.3, 1.11 and 1.10


def judge_stream(blocks: Iterable[bytes], terms: Terms, lines_left_out: int = 0) -> Iterator[Batch]:
    message = MESSAGES[terms.message]
    entries: list[Any] = []
    mentions: dict[Mention, list[int]] = defaultdict(list)
    parties: set[tuple[str, str, str]] = set()
    weight = 0
    for records in stream.records(blocks, message):
        # Stage by stage rather than record by record, which keeps the processor's caches warm.
        lines = [_line(record, lines_left_out) for record in records]
        faults = [schema_findings(message, record, terms.further_schemas) for record in records]
        reports = [_read(message, record, bool(found), terms) for record, found in zip(records, faults, strict=True)]
        for report, findings in zip(reports, faults, strict=True):
            if report:
                check_content(report, findings)
        for place, report in enumerate(reports, len(entries)):
            for mention in register.mentions(report) if report else ():
                mentions[mention].append(place)
        weight += 500 * sum(map(len, faults))
        if terms.is_for_storing:
            fresh = list(map(partial(entry_of, message), reports, faults, lines))
            entries += map(packed, fresh)
            parties.update(side[:3] for entry in fresh for side in entry.sides)
            weight += sum(len(entry.sides[0].content) for entry in fresh)
        else:
            entries += map(partial(summary_of, message), reports, faults, lines)
        if len(entries) >= _BATCH or weight > 2 * PIECE:
            yield Batch(len(entries), pickle.dumps(entries, pickle.HIGHEST_PROTOCOL), dict(mentions), parties)
            entries, mentions, parties, weight = [], defaultdict(list), set(), 0
    if entries:
        yield Batch(len(entries), pickle.dumps(entries, pickle.HIGHEST_PROTOCOL), dict(mentions), parties)


def _line(record: etree._Element, lines_left_out: int) -> int | None:
    line = (record.sourceline or _LAST_RELIABLE_LINE + 1) + lines_left_out
    return line if line <= _LAST_RELIABLE_LINE else None


def _read(message: Message, record: etree._Element, breaks_schema: bool, terms: Terms) -> Report | None:
    read = read_record(message, record, is_valid=not breaks_schema)
    return Report(message, read, terms.received) if read else None


def judge_piece(piece: Piece, terms: Terms) -> list[Batch]:
    blocks = (piece.document[start : start + BLOCK] for start in range(0, len(piece.document), BLOCK))
    return list(judge_stream(blocks, terms, piece.lines_left_out))


def start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    gc.freeze()
    gc.set_threshold(100_000)
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
