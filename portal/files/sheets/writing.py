"""Writes rows as CSV or XLSX. Every cell is text, so a spreadsheet changes none and runs none."""

import io
from collections.abc import Iterable, Mapping, Sequence

from portal.files.tables import csv_lines
from portal.standards.fields import Kind, Need
from portal.standards.iso20022.message import Message
from portal.standards.jurisdiction import LOCAL

from .building import FORMS
from .columns import ID, REASONS, heading_of, keys_of
from .places import kind_of, places_of

_ROWS_TO_FILL = 1000
_ABOUT_ID = "Your own name for the report. Rows that share one are one report with several components."


def keys_for(message: Message, sft_type: str = "", action: str | None = None) -> list[str]:
    """The columns that apply to a type of SFT: for one action, or for any."""
    kinds = [each for each in message.kinds if each.sft_type == sft_type and action in (None, each.action)]
    placed = {number for each in kinds for number in places_of(message, each.action, sft_type).groups}
    levels = [message.numbers.level] if message.levels else []

    def applies(number: str) -> bool:
        is_allowed = any(message.fields[number].need(each) is not Need.FORBIDDEN for each in kinds)
        return (
            is_allowed and number not in LOCAL.deleted_fields and number in (*placed, message.numbers.action, *levels)
        )

    return [key for key in keys_of(message) if key == ID or applies(key.split()[0])]


def codes_of(message: Message, key: str) -> Mapping[str, str]:
    if key not in message.fields:
        return {}
    shape = message.fields[key].format
    names = {"true": "Yes", "false": "No"} if kind_of(message, key) == "boolean" else shape.codes
    return {shape.in_sheet(code): name for code, name in names.items()}


def meaning_of(message: Message, key: str) -> str:
    if key in message.fields:
        return f"{message.fields[key].meaning} {message.fields[key].format.words}."
    if key == ID:
        return _ABOUT_ID
    number, what = key.split()
    if what == "currency":
        usual = ", or else ".join(message.conventions.currencies[number][1:3])
        return f"The currency of {number}, if it is not that of {usual}."
    return f"The form of {number}, if it is not the usual one: {', '.join(FORMS.values())}."


def used_keys(message: Message, rows: Iterable[Mapping[str, str]]) -> list[str]:
    used = {ID, message.numbers.action, message.numbers.timestamp, message.numbers.counterparty}.union(*rows)
    return [key for key in (REASONS, *keys_of(message)) if key in used]


def written(
    extension: str, message: Message, keys: Sequence[str], rows: Sequence[Mapping[str, str]], kind: Kind | None = None
) -> bytes:
    """With the `kind` of a new report, a workbook says what is mandatory."""
    table = [[heading_of(message, key) for key in keys], *([row.get(key, "") for key in keys] for row in rows)]
    return "".join(csv_lines(table)).encode() if extension == "csv" else _workbook(message, keys, table, kind)


def _workbook(message: Message, keys: Sequence[str], table: list[list[str]], kind: Kind | None) -> bytes:
    import xlsxwriter

    held = io.BytesIO()
    with xlsxwriter.Workbook(held, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        sheet, guide, lists = (book.add_worksheet(name) for name in ("Reports", "Help", "Codes"))
        text, wrapped = (
            book.add_format({"num_format": "@"}),
            book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"}),
        )
        heading = {"bold": True, "text_wrap": True, "valign": "top", "num_format": "@", "bottom": 1}
        plain, mandatory = (
            book.add_format(heading | {"bg_color": "#F3F5F8"}),
            book.add_format(heading | {"bg_color": "#DBE9FB"}),
        )
        guide.write_row(0, 0, ["Column", "In a new report", "What it holds", "Codes"], plain)
        for place, width in enumerate((44, 16, 70, 70)):
            guide.set_column(place, place, width, wrapped)
        for place, key in enumerate(keys):
            sheet.set_column(place, place, 70 if key == REASONS else 22, wrapped if key == REASONS else text)
            need = message.fields[key].need(kind) if kind and key in message.fields else None
            sheet.write_string(0, place, table[0][place], mandatory if need is Need.MANDATORY else plain)
            if key == REASONS:
                continue
            codes, meaning = codes_of(message, key), meaning_of(message, key)
            listed = "; ".join(f"{code} {name}" for code, name in codes.items())
            guide.write_row(
                place + 1,
                0,
                [table[0][place], "not reported" if need is Need.FORBIDDEN else need or "", meaning, listed],
            )
            check = {"validate": "any", "input_title": key, "input_message": meaning[:255]}
            if codes:
                lists.write_column(0, place, list(codes), text)
                column = xlsxwriter.utility.xl_range_abs(0, place, len(codes) - 1, place)
                check |= {"validate": "list", "source": f"=Codes!{column}", "error_type": "warning"}
            sheet.data_validation(1, place, len(table) + _ROWS_TO_FILL, place, check)
        for line, cells in enumerate(table[1:], 1):
            for place, cell in enumerate(cells):
                if cell:
                    sheet.write_string(line, place, cell[:32_000])
        sheet.set_row(0, 48)
        sheet.freeze_panes(1, 1)
        lists.hide()
    return held.getvalue()
