"""Judges the content of records, a batch at a time. This is the work that a pool of processes shares."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from portal.files.archives import BLOCK
from portal.standards.iso20022 import plain, stream
from portal.standards.iso20022.pieces import PIECE, Piece
from portal.standards.iso20022.reader import Record, read_record
from portal.standards.refusal import Refused
from portal.standards.regimes import MESSAGES
from submissions.log.findings import Finding
from submissions.log.report import Report
from submissions.rules import register
from submissions.rules.content import check_content
from submissions.rules.register import Mention
from submissions.rules.schema import schema_findings
from submissions.state.entries import packed
from submissions.state.reducing import entry_of, summary_of

_BATCH = 1000
_AT_ONCE = 50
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


Read = tuple[Record | None, list[Finding], int | None]  # a record, what the schema says of it, and its line


def judge_stream(blocks: Iterable[bytes], terms: Terms) -> Iterator[Batch]:
    return _judged(_through_libxml2(blocks, terms, 0), terms)


def judge_piece(piece: Piece, terms: Terms) -> list[Batch]:
    if not terms.further_schemas:
        with suppress(Refused):  # a cut within the piece may have fallen in a comment
            return list(_judged(_plainly_where_possible(piece, terms), terms))
    return list(_judged(_whole(piece, terms), terms))


def _through_libxml2(blocks: Iterable[bytes], terms: Terms, lines_left_out: int) -> Iterator[list[Read]]:
    message = MESSAGES[terms.message]
    for elements in stream.records(blocks, message):
        lines = [_reliable((each.sourceline or _LAST_RELIABLE_LINE + 1) + lines_left_out) for each in elements]
        faults = [schema_findings(message, each, terms.further_schemas) for each in elements]
        records = [read_record(message, each, is_valid=not found) for each, found in zip(elements, faults, strict=True)]
        yield list(zip(records, faults, lines, strict=True))


def _whole(piece: Piece, terms: Terms) -> Iterator[list[Read]]:
    document = piece.document
    blocks = (document[start : start + BLOCK] for start in range(0, len(document), BLOCK))
    return _through_libxml2(blocks, terms, piece.lines_left_out)


def _plainly_where_possible(piece: Piece, terms: Terms) -> Iterator[list[Read]]:
    held: list[Read] = []
    for each in plain.sort_out(piece, MESSAGES[terms.message]):
        if isinstance(each, Piece):
            yield held
            yield from _whole(each, terms)
            held = []
        else:
            held.append((each[0], [], _reliable(each[1])))
            if len(held) == _AT_ONCE:
                yield held
                held = []


def _reliable(line: int) -> int | None:
    return line if line <= _LAST_RELIABLE_LINE else None


def _judged(reads: Iterable[list[Read]], terms: Terms) -> Iterator[Batch]:
    message = MESSAGES[terms.message]
    entries: list[Any] = []
    mentions: dict[Mention, list[int]] = defaultdict(list)
    parties: set[tuple[str, str, str]] = set()
    weight = 0
    for some in reads:
        # Stage by stage rather than record by record, which keeps the processor's caches warm.
        reports = [(Report(message, each, terms.received) if each else None, found, line) for each, found, line in some]
        for report, findings, _ in reports:
            if report:
                check_content(report, findings)
            weight += 500 * len(findings)
        for place, (report, _, _) in enumerate(reports, len(entries)):
            for mention in register.mentions(report) if report else ():
                mentions[mention].append(place)
        if terms.is_for_storing:
            for each in reports:
                entry = entry_of(message, *each)
                entries.append(packed(entry))
                for side in entry.sides:
                    parties.add(side[:3])
                    weight += len(side.content)
        else:
            entries += [tuple(summary_of(message, *each)) for each in reports]
        if len(entries) >= _BATCH or weight > 2 * PIECE:
            yield Batch(len(entries), pickle.dumps(entries, pickle.HIGHEST_PROTOCOL), dict(mentions), parties)
            entries, mentions, parties, weight = [], defaultdict(list), set(), 0
    if entries:
        yield Batch(len(entries), pickle.dumps(entries, pickle.HIGHEST_PROTOCOL), dict(mentions), parties)
