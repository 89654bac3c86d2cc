"""From XML to the rows of a sheet. No Django."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import IO, NamedTuple

import orjson

from portal.files.archives import unpack
from portal.files.sheets.entering import Entered
from portal.files.sheets.flattening import Rows, by_side, report_rows
from portal.files.sheets.moulds import Caster
from portal.files.sheets.writing import numbered
from portal.operations import cores
from portal.operations.sharing import shared_out
from portal.standards import refusal
from portal.standards.iso20022 import pieces, plain, stream
from portal.standards.iso20022.message import LEVEL, Message
from portal.standards.iso20022.reader import Content, Record, read_record
from portal.standards.iso20022.text import as_utf8
from portal.standards.iso20022.writer import element
from portal.standards.refusal import MB, Reason, Refused
from portal.standards.regimes import MESSAGES
from submissions.rules.schema import schema_findings

LARGE_FILE = 4 * MB  # below this, starting more processes costs more than it saves
_RECORDS_TO_A_CASTER = 1000  # which remembers all their values


class Flattened(NamedTuple):
    message: Message
    rows: Iterator[dict[str, str]]  # raises Refused, also for a record that breaks the schema
    changed: list[int]  # the records that a sheet cannot hold exactly, among those that `rows` has given so far


class _Flat(NamedTuple):
    """One record."""

    reports: list[Rows]  # one for each side
    is_exact: bool


def flatten(file: IO[bytes]) -> Flattened:
    """Raises Refused."""
    unpacked = unpack(file, refusal.LARGEST_FILE)
    message, blocks = stream.recognise(as_utf8(unpacked.blocks), list(MESSAGES.values()))
    is_cut = unpacked.size >= LARGE_FILE and cores.usable() > 1
    flats = _flat_in_pieces(message, blocks, file) if is_cut else _flat(message, _valid_records(message, blocks))
    changed: list[int] = []

    def reports() -> Iterator[Rows]:
        for position, flat in enumerate(flats, 1):
            if not flat.is_exact:
                changed.append(position)
            yield from flat.reports

    return Flattened(message, rows=numbered(reports()), changed=changed)


def _flat_in_pieces(message: Message, blocks: Iterator[bytes], file: IO[bytes]) -> Iterator[_Flat]:
    done = 0
    with suppress(pieces.CannotCut, Refused):
        for flats in shared_out(partial(_flat_piece, message.name), pieces.cut(blocks), cores.pool()):
            yield from flats
            done += len(flats)
        return
    # After a bad cut or in a bad file, only the single stream can go on, or say where the fault is.
    from_the_start = as_utf8(unpack(file, refusal.LARGEST_FILE).blocks)
    yield from _flat(message, islice(_valid_records(message, from_the_start), done, None))


def _flat_piece(message_name: str, piece: pieces.Piece) -> list[_Flat]:
    message = MESSAGES[message_name]
    records: list[Record] = []
    for plain_or_doubtful in plain.sort_out(piece, message):
        if isinstance(plain_or_doubtful, pieces.Piece):
            records += _valid_records(message, [plain_or_doubtful.document])
        else:
            records.append(plain_or_doubtful.record)
    return list(_flat(message, records))


def _valid_records(message: Message, blocks: Iterable[bytes]) -> Iterator[Record]:
    for position, record_element in enumerate(chain.from_iterable(stream.records(blocks, message)), 1):
        if findings := schema_findings(message, record_element, None):
            raise Refused(Reason.STRUCTURE, f"Record {position}: {findings[0].message}")
        record = read_record(message, record_element)
        assert record
        yield record


def _flat(message: Message, records: Iterable[Record]) -> Iterator[_Flat]:
    for count, record in enumerate(records):
        if count % _RECORDS_TO_A_CASTER == 0:
            caster = Caster(message)
        reports = []
        is_exact = True
        for content in by_side(message, _content_of(message, record)):
            reports.append(rows := report_rows(message, record.action, content))
            is_exact &= _are_cast_as(message.record_of(record.action, content), rows, caster)
        yield _Flat(reports, is_exact)


def _content_of(message: Message, record: Record) -> Content:
    content: Content = orjson.loads(record.as_json().as_sent)
    if message.levels:
        content[LEVEL] = record.fields[message.numbers.level]
    return content


def hold_exactly(rows: Rows, message: Message, action: str, content: Content) -> bool:
    """Whether the rows would be read as that very content."""
    return _are_cast_as(message.record_of(action, content), rows, Caster(message))


def _are_cast_as(record: Content, rows: Rows, caster: Caster) -> bool:
    cast = caster.write(Entered(dict(enumerate(rows)), unreadable=[], remarks=[], supplied=set())).xml
    as_sent = element("Rpt", record)
    return cast == as_sent or _plain(cast) == _plain(as_sent)


def _plain(xml: str) -> str:
    """Without what makes no difference: the spelling of a flag, and a sign that says plus."""
    return xml.replace(">true<", ">1<").replace(">false<", ">0<").replace("<Sgn>1</Sgn>", "")
