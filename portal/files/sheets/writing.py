"""Writes rows as CSV or XLSX. Every cell is text, so a spreadsheet changes none and runs none."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from portal.files.tables import csv_lines
from portal.standards.fields import Kind, Need
from portal.standards.iso20022.message import Message
from portal.standards.jurisdiction import LOCAL

from .columns import ID, REASONS, heading_of, keys_of, number_in
from .places import FORMS, kind_of, places_of

_ROWS_TO_FILL = 1000  # below the last, that have drop-downs too
_LONGEST_CELL = 32_000  # these two are within what Excel takes
_LONGEST_PROMPT = 255
_ABOUT_ID = "Your own name for the report. Rows that share one are one report with several components."
_WIDTHS_OF_HELP = {"Column": 44, "In a new report": 16, "What it holds": 70, "Codes": 70}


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


def used_keys(message: Message, rows: Iterable[Mapping[str, str]]) -> list[str]:
    """With enough besides for the header to be known as one."""
    used = {ID, message.numbers.action, message.numbers.timestamp, message.numbers.counterparty}
    for row in rows:
        used.update(row)
    return [key for key in (REASONS, *keys_of(message)) if key in used]


def written(
    extension: str, message: Message, keys: Sequence[str], rows: Sequence[Mapping[str, str]], kind: Kind | None = None
) -> bytes:
    """With the `kind` of a new report, a workbook says what is mandatory."""
    if extension != "csv":
        return _as_a_workbook(message, keys, rows, kind)
    table = [[heading_of(message, key) for key in keys]]
    for row in rows:
        table.append([row.get(key, "") for key in keys])
    return "".join(csv_lines(table)).encode()


def _as_a_workbook(
    message: Message, keys: Sequence[str], rows: Sequence[Mapping[str, str]], kind: Kind | None
) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        sheets = _Worksheets(book, message, kind, last_row=1 + len(rows) + _ROWS_TO_FILL)
        for column, key in enumerate(keys):
            sheets.add_column(column, key)
        for line, row in enumerate(rows, 1):
            for column, key in enumerate(keys):
                if text := row.get(key):
                    sheets.reports.write_string(line, column, text[:_LONGEST_CELL])
    return file.getvalue()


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
            self._lists.write_column(0, column, codes, self._text)
            cells = xl_range_abs(0, column, len(codes) - 1, column)
            validation |= {"validate": "list", "source": f"=Codes!{cells}", "error_type": "warning"}
        self.reports.data_validation(1, column, self._last_row, column, validation)


def _in_words(need: Need | None) -> str:
    if need is None:
        return ""
    return "not reported" if need is Need.FORBIDDEN else need
