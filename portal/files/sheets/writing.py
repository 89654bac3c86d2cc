"""Writes rows as CSV or XLSX, so that each value comes back the same, from a spreadsheet too."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO, Any

import orjson

from portal.standards.fields import Kind, Need
from portal.standards.iso20022.message import Message
from portal.standards.jurisdiction import LOCAL
from portal.standards.refusal import Reason, Refused

from . import marks
from .columns import ID, REASONS, heading_of, keys_of, number_in
from .places import FORMS, kind_of, places_of

# Excel's own limits
LAST_ROW = 1_048_576
LONGEST_CELL = 32_767
_LONGEST_PROMPT = 255

_ROWS_TO_FILL = 1000  # below the last, that have drop-downs too
_ABOUT_ID = "Your own name for the report. Rows that share one are one report with several components."
_WIDTHS_OF_HELP = {"Column": 44, "In a new report": 16, "What it holds": 70, "Codes": 70}


class Unread(str):
    """A cell that could not be read. It is never marked as exact text, which would make it a value."""

    __slots__ = ()


def keys_for(message: Message, sft_type: str = "", action: str | None = None) -> list[str]:
    """The columns that apply to a type of SFT: for one action, or for any."""
    kinds = [kind for kind in message.kinds if kind.sft_type == sft_type and action in (None, kind.action)]
    placed = {message.numbers.action}
    if message.levels:
        placed.add(message.numbers.level)
    for kind in kinds:
        placed.update(places_of(message, kind.action, sft_type).groups)

    def applies(number: str) -> bool:
        is_allowed = any(message.fields[number].need(kind) is not Need.FORBIDDEN for kind in kinds)
        return is_allowed and number in placed and number not in LOCAL.deleted_fields

    return [key for key in keys_of(message) if key == ID or applies(number_in(key))]


def codes_of(message: Message, key: str) -> Mapping[str, str]:
    if key not in message.fields:
        return {}
    its_format = message.fields[key].format
    names = {"true": "Yes", "false": "No"} if kind_of(message, key) == "boolean" else its_format.codes
    return {its_format.in_sheet(code): name for code, name in names.items()}


def meaning_of(message: Message, key: str) -> str:
    if key in message.fields:
        return f"{message.fields[key].meaning} {message.fields[key].format.words}."
    if key == ID:
        return _ABOUT_ID
    number, what = key.split()
    if what == "currency":
        _its_own, *fallbacks = message.conventions.currencies[number]
        return f"The currency of {number}, if it is not that of {', or else '.join(fallbacks[:2])}."
    return f"The form of {number}, if it is not the usual one: {', '.join(FORMS.values())}."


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
    """In constant memory. The columns are `keys`, or else those that the rows use.

    With the `kind` of a new report, a workbook says what is mandatory. Raises Refused, before anything is written,
    if a workbook cannot hold the rows.
    """
    # Enough for the header to be known as one.
    used = {ID, message.numbers.action, message.numbers.timestamp, message.numbers.counterparty}
    last_row = 1
    with TemporaryFile() as spool:  # the header comes first, but is known last
        for row in rows:
            last_row += 1
            cells = _for_csv(message, row) if extension == "csv" else _for_a_workbook(message, row, last_row)
            used.update(cells)
            spool.write(orjson.dumps(cells, option=orjson.OPT_APPEND_NEWLINE))
        spool.seek(0)
        keys = keys or [key for key in (REASONS, *keys_of(message)) if key in used]
        if extension == "csv":
            _write_csv(out, message, keys, map(orjson.loads, spool))
        else:
            _write_workbook(out, message, keys, map(orjson.loads, spool), kind=kind, last_row=last_row)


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


def _write_workbook(
    out: IO[bytes],
    message: Message,
    keys: Sequence[str],
    rows: Iterator[dict[str, str]],
    *,
    kind: Kind | None,
    last_row: int,
) -> None:
    import xlsxwriter

    columns = {key: column for column, key in enumerate(keys)}
    options = {"constant_memory": True, "use_zip64": True, "strings_to_formulas": False, "strings_to_urls": False}
    with TemporaryDirectory() as folder, xlsxwriter.Workbook(out, options | {"tmpdir": folder}) as book:
        sheets = _Worksheets(book, message, kind, last_row=min(last_row + _ROWS_TO_FILL, LAST_ROW - 1))
        for key, column in columns.items():
            sheets.add_column(column, key)
        for line, row in enumerate(rows, 1):
            for key, text in row.items():
                if text and key in columns:
                    sheets.reports.write_string(line, columns[key], text)


class _Worksheets:
    """The reports, the help on each of their columns, and the hidden lists behind their drop-downs."""

    def __init__(self, book: Any, message: Message, kind: Kind | None, *, last_row: int) -> None:
        self._message = message
        self._kind = kind
        self._last_row = last_row

        text = {"num_format": "@"}
        wrapped = text | {"text_wrap": True, "valign": "top"}
        heading = wrapped | {"bold": True, "bottom": 1}
        self._text = book.add_format(text)
        self._wrapped = book.add_format(wrapped)
        self._heading = book.add_format(heading | {"bg_color": "#F3F5F8"})
        self._mandatory_heading = book.add_format(heading | {"bg_color": "#DBE9FB"})

        self.reports = book.add_worksheet("Reports")
        self.reports.set_row(0, 48)
        self.reports.freeze_panes(1, 1)
        self._help = book.add_worksheet("Help")
        self._help.write_row(0, 0, list(_WIDTHS_OF_HELP), self._heading)
        for column, width in enumerate(_WIDTHS_OF_HELP.values()):
            self._help.set_column(column, column, width, self._wrapped)
        self._lists = book.add_worksheet("Codes")
        self._lists.hide()

    def add_column(self, column: int, key: str) -> None:
        heading = heading_of(self._message, key)
        if key == REASONS:
            self.reports.set_column(column, column, 70, self._wrapped)
            self.reports.write_string(0, column, heading, self._heading)
            return
        field = self._message.fields.get(key)
        need = field.need(self._kind) if field and self._kind else None
        self.reports.set_column(column, column, 22, self._text)
        self.reports.write_string(
            0, column, heading, self._mandatory_heading if need is Need.MANDATORY else self._heading
        )

        codes = codes_of(self._message, key)
        meaning = meaning_of(self._message, key)
        listed = "; ".join(f"{code} {name}" for code, name in codes.items())
        self._help.write_row(column + 1, 0, [heading, _in_words(need), meaning, listed])
        self._add_prompt(column, key, meaning, list(codes))

    def _add_prompt(self, column: int, key: str, meaning: str, codes: list[str]) -> None:
        """With a drop-down, if there are codes."""
        from xlsxwriter.utility import xl_range_abs

        validation = {"validate": "any", "input_title": key, "input_message": meaning[:_LONGEST_PROMPT]}
        if codes:
            self._lists.write_row(column, 0, codes, self._text)  # in constant memory, a sheet is written row by row
            cells = xl_range_abs(column, 0, column, len(codes) - 1)
            validation |= {"validate": "list", "source": f"=Codes!{cells}", "error_type": "warning"}
        self.reports.data_validation(1, column, self._last_row, column, validation)


def _in_words(need: Need | None) -> str:
    if need is None:
        return ""
    return "not reported" if need is Need.FORBIDDEN else need
