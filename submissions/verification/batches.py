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
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from portal.standards.iso20022 import stream
from portal.standards.iso20022.pieces import PIECE, Piece
from portal.standards.iso20022.reader import read_report
from portal.standards.packing import BLOCK
from portal.standards.sftr import TRADES

from ..entries import Entry
from ..rules import register
from ..rules.register import Mention
from ..rules.schema import schema_findings
from ..rules.trade import Trade
from .trades import check_content, entry_of

MESSAGES = {message.name: message for message in (TRADES,)}
_BATCH = 1000
_LAST_RELIABLE_LINE = 65534  # libxml2 counts in 16 bits
_LONGEST_TEXT = 500


class Terms(NamedTuple):
    """All that a process needs to know, besides the records."""

    message: str
    received: datetime
    further_schemas: Path | None
    keep_content: bool


class Batch(NamedTuple):
    size: int
    entries: bytes  # pickled, so that the process that spools them need not unpack them
    mentions: dict[Mention, list[int]]  # with the entries that make each
    parties: set[tuple[str, str, str]]  # 1.3, 1.11 and 1.10


def judge_stream(blocks: Iterable[bytes], terms: Terms, lines_left_out: int = 0) -> Iterator[Batch]:
    message = MESSAGES[terms.message]
    entries: list[Entry] = []
    mentions: dict[Mention, list[int]] = defaultdict(list)
    weight = 0
    for record in stream.records(blocks, message):
        line = record.sourceline
        line = line + lines_left_out if line and line + lines_left_out <= _LAST_RELIABLE_LINE else None
        findings = schema_findings(message, record, terms.further_schemas)
        if findings:
            _shorten(record)
        if report := read_report(message, record):
            trade = Trade(report, terms.received)
            check_content(trade, findings)
            for mention in register.mentions(trade):
                mentions[mention].append(len(entries))
            entries.append(entry := entry_of(trade, findings, line, keep_content=terms.keep_content))
            weight += len(entry.sides[0].content)
        else:
            entries.append(Entry(findings, line))
        weight += 500 * len(findings)
        if len(entries) == _BATCH or weight > 2 * PIECE:
            yield _batch(entries, mentions)
            entries, mentions, weight = [], defaultdict(list), 0
    if entries:
        yield _batch(entries, mentions)


def _shorten(record: etree._Element) -> None:
    """A record that broke the schema has had no check on lengths, and is about to be read all the same."""
    for element in record.iter():
        if element.text and len(element.text) > _LONGEST_TEXT:
            element.text = element.text[:_LONGEST_TEXT]


def _batch(entries: list[Entry], mentions: dict[Mention, list[int]]) -> Batch:
    parties = {side[:3] for entry in entries for side in entry.sides}
    return Batch(len(entries), pickle.dumps(entries, pickle.HIGHEST_PROTOCOL), dict(mentions), parties)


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
