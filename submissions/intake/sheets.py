"""From XML to the rows of a sheet. No Django."""

from itertools import chain
from typing import IO, NamedTuple

import orjson

from portal.files.archives import unpack
from portal.files.sheets.building import build
from portal.files.sheets.columns import ID
from portal.files.sheets.flattening import Rows, by_side, rows_of
from portal.files.workbooks import LAST_ROW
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
    rows: Rows
    changed: list[int]  # the records that a sheet cannot hold exactly


def named_rows(message: Message, action: str, content: Content, taken: set[str]) -> Rows:
    """With an id that no earlier report has, since equal ids would join them."""
    rows = rows_of(message, action, content)
    wanted = rows[0].get(ID, "").strip()
    if not wanted and len(rows) == 1:
        return rows
    stem = wanted[:130] or "report"
    name = wanted
    count = len(taken)
    while not name or name in taken:
        count += 1
        name = f"{stem}-{count}"
    taken.add(name)
    return [row | {ID: name} for row in rows]


def flatten(file: IO[bytes]) -> Flattened:
    """Raises Refused, also for a record that breaks the schema."""
    blocks = as_utf8(unpack(file, refusal.LARGEST_FILE).blocks)
    message, blocks = stream.recognise(blocks, list(MESSAGES.values()))
    flat = Flattened(message, rows=[], changed=[])
    taken: set[str] = set()
    for position, element in enumerate(chain.from_iterable(stream.records(blocks, message)), 1):
        if findings := schema_findings(message, element, None):
            raise Refused(Reason.STRUCTURE, f"Record {position}: {findings[0].message}")
        record = read_record(message, element)
        assert record
        for content in by_side(message, _content_of(message, record)):
            if not _survives_a_sheet(message, record.action, content):
                flat.changed.append(position)
            flat.rows.extend(named_rows(message, record.action, content, taken))
        if len(flat.rows) >= LAST_ROW:
            raise Refused(Reason.TOO_LARGE, f"A sheet may have up to {LAST_ROW:,} rows.")
    return flat


def _content_of(message: Message, record: Record) -> Content:
    content: Content = orjson.loads(record.as_json().as_sent)
    if message.levels:
        content[LEVEL] = record.fields[message.numbers.level]
    return content


def _survives_a_sheet(message: Message, action: str, content: Content) -> bool:
    rows = rows_of(message, action, content)
    rebuilt = build(message, dict(enumerate(rows))).record
    return _plain(rebuilt) == _plain(message.record_of(action, content))


def _plain(content: object) -> object:
    """Without what makes no difference: a sign that says plus, and the spelling of a flag."""
    if isinstance(content, list):
        return [_plain(item) for item in content]
    if isinstance(content, dict):
        return {name: _plain(value) for name, value in content.items() if name != "Sgn" or value in ("false", "0")}
    return {"true": "1", "false": "0"}.get(str(content), content)
