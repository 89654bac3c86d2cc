"""Reports as a sheet: those of an XML file, and the rejected ones of any file. No Django."""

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
from portal.standards.iso20022.reader import Content, read_record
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
    rows, count = rows_of(message, action, content), 1
    name = wanted = rows[0].get(ID, "").strip()
    if not name and len(rows) == 1:
        return rows
    while not name or name in taken:
        name, count = f"{wanted[:130] or 'report'}-{len(taken) + count}", count + 1
    taken.add(name)
    return [row | {ID: name} for row in rows]


def flatten(file: IO[bytes]) -> Flattened:
    """Raises Refused, also for a record that breaks the schema."""
    message, blocks = stream.recognise(as_utf8(unpack(file, refusal.LARGEST_FILE).blocks), list(MESSAGES.values()))
    flat, taken = Flattened(message, [], []), set[str]()
    for position, written in enumerate((each for some in stream.records(blocks, message) for each in some), 1):
        for finding in schema_findings(message, written, None):
            raise Refused(Reason.STRUCTURE, f"Record {position}: {finding.message}")
        record = read_record(message, written)
        assert record
        level = {LEVEL: record.fields[message.numbers.level]} if message.levels else {}
        for content in by_side(message, orjson.loads(record.as_json()[0]) | level):
            rows = rows_of(message, record.action, content)
            if _plain(build(message, dict(enumerate(rows))).record) != _plain(
                message.record_of(record.action, content)
            ):
                flat.changed.append(position)
            flat.rows.extend(named_rows(message, record.action, content, taken))
        if len(flat.rows) >= LAST_ROW:
            raise Refused(Reason.TOO_LARGE, f"A sheet may have up to {LAST_ROW:,} rows.")
    return flat


def _plain(held: object) -> object:
    """Without what makes no difference: a sign that says plus, and the spelling of a flag."""
    if isinstance(held, list):
        return [_plain(each) for each in held]
    if isinstance(held, dict):
        return {name: _plain(each) for name, each in held.items() if name != "Sgn" or each in ("false", "0")}
    return {"true": "1", "false": "0"}.get(str(held), held)
