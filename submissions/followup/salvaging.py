"""Reads a record whose action is missing or unknown. The log has nothing of it, so its mend could not be told."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import IO

import orjson
from django.core.files.storage import default_storage
from lxml import etree

from portal.db.bulk import execute
from portal.files.archives import Content
from portal.files.sheets.reading import read_sheet
from portal.standards.iso20022 import stream
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.reader import read_record
from portal.standards.iso20022.text import as_utf8
from portal.standards.iso20022.writer import document
from portal.standards.refusal import LARGEST_FILE, MOST_RECORDS
from portal.standards.regimes import MESSAGES
from submissions.log import report_ids
from submissions.log.models import Outcome, Submission

from .mends import Sent, widest_action
from .models import Rejection

_AT_ONCE = 1000

Numbered = Iterator[tuple[int, etree._Element]]  # records, each with its position


def salvage(outcome: Outcome) -> None:
    file = outcome.submission
    unreadable = Rejection.objects.as_system().filter(
        action="", report__gte=report_ids.report_id(file.pk, 0), report__lt=report_ids.report_id(file.pk + 1, 0)
    )
    if not unreadable.exists():
        return
    is_wanted = bytearray(MOST_RECORDS + 1)  # by position. A set of millions would be heavy.
    for position in unreadable.values_list("report__position", flat=True).iterator(_AT_ONCE):
        is_wanted[position] = True
    message = MESSAGES[outcome.message]
    contents: dict[int, str] = {}
    with default_storage.open(file.stored_as) as stored:
        if outcome.is_from_a_sheet:
            records = _in_the_sheet(stored, file, is_wanted)
        else:
            records = _in_the_xml(stored, message, is_wanted)
        for position, record in records:
            if read := read_record(message, record, is_valid=False):
                contents[report_ids.report_id(file.pk, position)] = read.as_json().as_sent.decode()
            if len(contents) == _AT_ONCE:
                _keep(contents)
                contents = {}
    _keep(contents)


def _keep(contents: dict[int, str]) -> None:
    execute(
        f"""UPDATE {Rejection._meta.db_table} SET salvaged = content
            FROM unnest(%s::int8[], %s::text[]) AS read (report, content) WHERE report_id = read.report""",
        [list(contents), list(contents.values())],
    )


def _in_the_xml(stored: IO[bytes], message: Message, is_wanted: bytearray) -> Numbered:
    """With a known action in place of whatever stood there."""
    blocks = as_utf8(Content(stored, LARGEST_FILE).blocks())
    for position, record in enumerate(chain.from_iterable(stream.records(blocks, message)), 1):
        if is_wanted[position]:
            for action in record.iterfind("*/*" if message.levels else "*"):
                action.tag = message.tag(message.actions[widest_action(message)])
            yield position, record


def _in_the_sheet(stored: IO[bytes], file: Submission, is_wanted: bytearray) -> Numbered:
    sheet = read_sheet(stored, file.regime, file.column_map)
    assert sheet
    message = sheet.message
    action = {message.numbers.action: widest_action(message)}
    for position, entered in enumerate(sheet.reports(), 1):
        if is_wanted[position]:
            rows = entered.rows | {entered.first_row: entered.rows[entered.first_row] | action}
            troubles = [trouble for trouble in entered.unreadable if trouble.key not in action]
            built = entered._replace(rows=rows, unreadable=troubles).built(message)
            xml = "".join(document(message, [built.record]))
            for record in chain.from_iterable(stream.records([xml.encode()], message)):
                yield position, record


def as_salvaged(report: Sent, content: str) -> Sent:
    numbers = report.message.numbers
    first_values = {value.number: value.text for value in reversed(replace(report, content=content).values)}
    return replace(
        report,
        content=content,
        record_id=report.record_id or orjson.loads(content).get("TechRcrdId", ""),
        uti=first_values.get(numbers.identifier, ""),
        counterparty=first_values.get(numbers.counterparty, ""),
        other=first_values.get(numbers.other, ""),
    )
