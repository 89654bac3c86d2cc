"""Writes an XLSX workbook row by row: the reports as text, with help and drop-downs."""

from collections.abc import Iterator, Sequence
from tempfile import TemporaryDirectory
from typing import IO, Any

from portal.files.rows import LAST_ROW
from portal.standards.fields import Kind, Need
from portal.standards.iso20022.message import Message

from .columns import REASONS, heading_of
from .guidance import codes_of, meaning_of

# Excel's own limits
LONGEST_CELL = 32_767
_LONGEST_PROMPT = 255

_ROWS_TO_FILL = 1000  # below the last, that have drop-downs too
_WIDTHS_OF_HELP = {"Column": 44, "In a new report": 16, "What it holds": 70, "Codes": 70}


def write_workbook(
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
