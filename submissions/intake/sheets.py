"""From XML to the rows of a sheet. No Django."""

from collections.abc import Iterator
from itertools import chain
from typing import IO, NamedTuple

import orjson

from portal.files.archives import unpack
from portal.files.sheets.building import build
from portal.files.sheets.flattening import Rows, by_side, report_rows
from portal.files.sheets.writing import numbered
from portal.standards import refusal
from portal.standards.iso20022 import stream
from portal.standards.iso20022.message import LEVEL, Message
from portal.standards.iso20022.reader import Content, Record, read_record
from portal.standards.iso20022.text import as_utf8
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import MESSAGES
from submissions.rules.schema import schema_findings


class Flattened(NamedTuple):
    message: Message
    rows: Iterator[dict[str, str]]  # raises Refused, also for a record that breaks the schema
    changed: list[int]  # the records that a sheet cannot hold exactly, among those that `rows` has given so far


def flatten(file: IO[bytes]) -> Flattened:
    """Raises Refused."""
    blocks = as_utf8(unpack(file, refusal.LARGEST_FILE).blocks)
    message, blocks = stream.recognise(blocks, list(MESSAGES.values()))
    changed: list[int] = []
    return Flattened(message, rows=numbered(_reports_in(message, blocks, changed)), changed=changed)


def _reports_in(message: Message, blocks: Iterator[bytes], changed: list[int]) -> Iterator[Rows]:
    for position, element in enumerate(chain.from_iterable(stream.records(blocks, message)), 1):
        if findings := schema_findings(message, element, None):
            raise Refused(Reason.STRUCTURE, f"Record {position}: {findings[0].message}")
        record = read_record(message, element)
        assert record
        for content in by_side(message, _content_of(message, record)):
            rows = report_rows(message, record.action, content)
            if not hold_exactly(rows, message, record.action, content):
                changed.append(position)
            yield rows


def _content_of(message: Message, record: Record) -> Content:
    content: Content = orjson.loads(record.as_json().as_sent)
    if message.levels:
        content[LEVEL] = record.fields[message.numbers.level]
    return content


def hold_exactly(rows: Rows, message: Message, action: str, content: Content) -> bool:
    """Whether the rows would be read as that very content."""
    rebuilt = build(message, dict(enumerate(rows))).record
    return _plain(rebuilt) == _plain(message.record_of(action, content))


def _plain(content: object) -> object:
    """Without what makes no difference: a sign that says plus, and the spelling of a flag."""
    if isinstance(content, list):
        return [_plain(item) for item in content]
    if isinstance(content, dict):
        return {name: _plain(value) for name, value in content.items() if name != "Sgn" or value in ("false", "0")}
    return {"true": "1", "false": "0"}.get(str(content), content)
