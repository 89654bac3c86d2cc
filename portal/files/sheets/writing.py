"""Writes rows as CSV or XLSX, so that each value comes back the same, from a spreadsheet too."""

import csv
import io
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cache
from tempfile import TemporaryFile
from typing import IO

import orjson

from portal.files.rows import LAST_ROW
from portal.standards.fields import Kind
from portal.standards.iso20022.message import Message
from portal.standards.refusal import Reason, Refused

from . import marks
from .columns import ID, ITEM, REASONS, heading_of, keys_of
from .places import kind_of
from .workbook import LONGEST_CELL, write_workbook


class Unread(str):
    """A cell that could not be read. It is never marked as exact text, which would make it a value."""

    __slots__ = ()


def written(
    extension: str,
    message: Message,
    rows: Iterable[Mapping[str, str]],
    *,
    keys: Sequence[str] | None = None,
    kind: Kind | None = None,
) -> bytes:
    """A small sheet, as `write_sheet` writes it."""
    out = io.BytesIO()
    write_sheet(out, extension, message, rows, keys=keys, kind=kind)
    return out.getvalue()


def write_sheet(
    out: IO[bytes],
    extension: str,
    message: Message,
    rows: Iterable[Mapping[str, str]],
    *,
    keys: Sequence[str] | None = None,
    kind: Kind | None = None,
) -> None:
    """The rows wait on disk. The columns are `keys`, or else those that the rows use.

    With the `kind` of a new report, a workbook says what is mandatory. Raises Refused, before anything is written,
    if a workbook cannot hold the rows.
    """
    # Enough for the header to be known as one.
    used = {ID, message.numbers.action, message.numbers.timestamp, message.numbers.counterparty}
    last_row = 1
    with TemporaryFile() as spool, closing(_Items()) as items:  # the header comes first, but is known last
        for row in rows:
            last_row += 1
            cells = _for_csv(message, row) if extension == "csv" else _for_a_workbook(message, row, last_row)
            used.update(cells)
            items.note(row)
            spool.write(orjson.dumps(cells, option=orjson.OPT_APPEND_NEWLINE))
        spool.seek(0)
        if not items.are_needed:
            used.discard(ITEM)
        keys = keys or [key for key in (REASONS, ITEM, *keys_of(message)) if key in used]
        if extension == "csv":
            _write_csv(out, message, keys, map(orjson.loads, spool))
        else:
            write_workbook(out, message, keys, map(orjson.loads, spool), kind=kind, last_row=last_row)


def numbered(reports: Iterable[Sequence[Mapping[str, str]]]) -> Iterator[dict[str, str]]:
    """The rows of the reports, each with its report's number and id."""
    for count, rows in enumerate(reports, 1):
        of_the_report = {ITEM: str(count), ID: rows[0].get(ID, "")}
        for row in rows:
            yield {**row, **of_the_report}


class _Items:
    """Whether the rows need their reports' numbers, because their ids would join or part the wrong ones."""

    def __init__(self) -> None:
        self.are_needed = False
        self._item: str | None = None
        self._ids = sqlite3.connect("")  # in a temporary file, since there may be millions
        self._ids.execute("PRAGMA journal_mode = OFF")
        self._ids.execute("CREATE TABLE ids (hash INTEGER PRIMARY KEY)")

    def close(self) -> None:
        self._ids.close()

    def note(self, row: Mapping[str, str]) -> None:
        if self.are_needed or ITEM not in row:
            return
        record_id = row.get(ID)
        if row[ITEM] == self._item:
            self.are_needed = not record_id
        elif record_id:
            added = self._ids.execute("INSERT OR IGNORE INTO ids VALUES (?)", [hash(record_id)])
            self.are_needed = added.rowcount == 0
        self._item = row[ITEM]


@cache
def csv_marker(message: Message, key: str) -> Callable[[str], str]:
    """What marks a cell of that column, if it needs a mark."""
    if _is_an_amount(message, key):
        return lambda text: marks.value_for_csv(marks.unambiguous(text))
    is_typed = key in message.fields and kind_of(message, key) != "string"
    return marks.value_for_csv if is_typed or key == REASONS else marks.text_for_csv


@cache
def _is_an_amount(message: Message, key: str) -> bool:
    """Or a quantity. A rate or a price with three decimals is nothing unusual."""
    field = message.fields.get(key)
    return field is not None and kind_of(message, key) == "decimal" and not field.format.may_be_per_cent


def _for_csv(message: Message, row: Mapping[str, str]) -> dict[str, str]:
    cells = {}
    for key, text in row.items():
        mark = marks.value_for_csv if isinstance(text, Unread) else csv_marker(message, key)
        cells[key] = mark(text)
    return cells


def _for_a_workbook(message: Message, row: Mapping[str, str], number: int) -> dict[str, str]:
    if number > LAST_ROW:
        raise Refused(Reason.TOO_LARGE, f"A workbook ends at row {LAST_ROW:,}, and there are more rows. Take CSV.")
    cells = {}
    for key, text in row.items():
        if key == REASONS or isinstance(text, Unread):
            cell = str(text)
        elif _is_an_amount(message, key):
            cell = marks.unambiguous(text)
        else:
            cell = marks.text_for_a_workbook(text)
        if _is_too_long(cell):
            where = f"Row {number}, {heading_of(message, key)}"
            cause = f"a workbook's cell holds {LONGEST_CELL:,} characters, and this value has more"
            raise Refused(Reason.TOO_LARGE, f"{where}: {cause}. Take CSV.")
        cells[key] = cell
    return cells


def _is_too_long(cell: str) -> bool:
    """Excel counts in UTF-16, where some characters take two places."""
    return len(cell) > LONGEST_CELL // 2 and len(cell.encode("utf-16-le")) // 2 > LONGEST_CELL


def _write_csv(out: IO[bytes], message: Message, keys: Sequence[str], rows: Iterator[dict[str, str]]) -> None:
    text = io.TextIOWrapper(out, newline="", encoding="utf-8-sig")  # without a byte-order mark, Excel misreads UTF-8
    writer = csv.writer(text)
    writer.writerow(heading_of(message, key) for key in keys)
    for row in rows:
        writer.writerow(map(row.get, keys))
    text.detach()  # which flushes it, and leaves `out` open
