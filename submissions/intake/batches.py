"""Judges the content of records, a batch at a time. This is the work that a pool of processes shares."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from portal.files.archives import BLOCK
from portal.standards.iso20022 import plain, stream
from portal.standards.iso20022.pieces import LAST_RELIABLE_LINE, PIECE, Piece
from portal.standards.iso20022.reader import Record, read_record
from portal.standards.refusal import Refused
from portal.standards.regimes import MESSAGES
from submissions.log.findings import Finding
from submissions.log.report import Report
from submissions.rules.content import check_content
from submissions.rules.register import PlainMention, mentions_in
from submissions.rules.schema import schema_findings
from submissions.state.entries import Entry, Parties, Summary, packed
from submissions.state.reducing import entry_of, summary_of

_BATCH = 1000  # records
_WEIGHT_OF_A_FINDING = 500  # bytes
_parties_of = attrgetter(*Parties._fields)


class Terms(NamedTuple):
    """All that a process needs to know, besides the records."""

    message: str
    received: datetime
    further_schemas: Path | None
    is_for_storing: bool  # otherwise a summary of each record is enough


class FaultyRecord(NamedTuple):
    """One that breaks the schema."""

    place: int  # in its batch, from 0
    line: int | None
    fault: str  # the first


class Batch(NamedTuple):
    size: int
    entries: bytes  # packed, so that the process that spools them need not unpack them
    mentions: dict[PlainMention, list[int]]  # with the places in the batch of the entries that make each
    parties: set[tuple[str, ...]]  # plain tuples, which pickle many times faster than `Parties`
    faulty_records: list[FaultyRecord]


@dataclass(slots=True)
class _Read:
    """A record that has been read, and not yet judged on its content."""

    record: Record | None  # None if it could not be read at all
    findings: list[Finding]  # at first those of the schema
    line: int | None


def judge_stream(blocks: Iterable[bytes], terms: Terms) -> Generator[Batch, None, None]:
    return _judged(_through_libxml2(blocks, terms), terms)


def judge_piece(piece: Piece, terms: Terms) -> list[Batch]:
    if not terms.further_schemas:
        with suppress(Refused):  # a cut within the piece may have fallen in a comment
            return list(_judged(_plainly_where_possible(piece, terms), terms))
    return list(_judged(_piece_through_libxml2(piece, terms), terms))


def _through_libxml2(blocks: Iterable[bytes], terms: Terms, lines_left_out: int = 0) -> Iterator[list[_Read]]:
    message = MESSAGES[terms.message]
    for elements in stream.records(blocks, message):
        lines = [_reliable(element.sourceline, lines_left_out) for element in elements]
        breaches = [schema_findings(message, element, terms.further_schemas) for element in elements]
        yield [
            _Read(read_record(message, element, is_valid=not findings), findings, line)
            for element, findings, line in zip(elements, breaches, lines, strict=True)
        ]


def _piece_through_libxml2(piece: Piece, terms: Terms) -> Iterator[list[_Read]]:
    document = piece.document
    blocks = (document[start : start + BLOCK] for start in range(0, len(document), BLOCK))
    return _through_libxml2(blocks, terms, piece.lines_left_out)


def _plainly_where_possible(piece: Piece, terms: Terms) -> Iterator[list[_Read]]:
    """The runs are as long as they can be, since the longer each stage goes on, the quicker it is."""
    reads: list[_Read] = []
    for plain_or_doubtful in plain.sort_out(piece, MESSAGES[terms.message]):
        if isinstance(plain_or_doubtful, Piece):
            yield reads
            reads = []
            yield from _piece_through_libxml2(plain_or_doubtful, terms)
        else:
            record, line = plain_or_doubtful
            if terms.is_for_storing:
                record.as_json()  # now, while the record's text is in the processor's cache
            reads.append(_Read(record, [], _reliable(line)))


def _reliable(line: int | None, lines_left_out: int = 0) -> int | None:
    if not line or line + lines_left_out > LAST_RELIABLE_LINE:
        return None
    return line + lines_left_out


def _judged(runs: Iterable[list[_Read]], terms: Terms) -> Generator[Batch, None, None]:
    batch = _OpenBatch(terms)
    for reads in runs:
        batch.judge(reads)
        if batch.is_full:
            yield batch.closed()
            batch = _OpenBatch(terms)
    if not batch.is_empty:
        yield batch.closed()


class _OpenBatch:
    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self._message = MESSAGES[terms.message]
        self._size = 0
        self._entries: list[Entry] = []
        self._summaries: list[Summary] = []  # instead
        self._mentions: dict[PlainMention, list[int]] = defaultdict(list)
        self._parties: set[tuple[str, ...]] = set()
        self._faulty_records: list[FaultyRecord] = []
        self._weight = 0  # in bytes, roughly

    @property
    def is_empty(self) -> bool:
        return not self._size

    @property
    def is_full(self) -> bool:
        return self._size >= _BATCH or self._weight > 2 * PIECE

    def judge(self, reads: list[_Read]) -> None:
        """Stage by stage rather than record by record, which keeps the processor's caches warm."""
        message = self._message
        received = self._terms.received
        reports = [Report(message, read.record, received) if read.record else None for read in reads]

        for place, read in enumerate(reads, self._size):
            if read.findings:
                self._faulty_records.append(FaultyRecord(place, read.line, read.findings[0].message))

        check_content(message, [(report, read.findings) for report, read in zip(reports, reads, strict=True) if report])
        self._weight += _WEIGHT_OF_A_FINDING * sum(len(read.findings) for read in reads)

        mentions = self._mentions
        for place, report in enumerate(reports, self._size):
            if report:
                for mention in mentions_in(report):
                    mentions[mention].append(place)

        for report, read in zip(reports, reads, strict=True):
            if self._terms.is_for_storing:
                self._keep(entry_of(message, report, read.findings, read.line))
            else:
                self._summaries.append(summary_of(message, report, read.findings, read.line))
        self._size += len(reads)

    def _keep(self, entry: Entry) -> None:
        self._entries.append(entry)
        for side in entry.sides:
            self._parties.add(_parties_of(side))
            self._weight += len(side.content)

    def closed(self) -> Batch:
        return Batch(
            size=self._size,
            entries=packed(self._entries if self._terms.is_for_storing else self._summaries),
            mentions=dict(self._mentions),
            parties=self._parties,
            faulty_records=self._faulty_records,
        )
