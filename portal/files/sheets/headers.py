"""Finds the table of reports in a CSV or XLSX file: its header, and the rows below that."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO, NamedTuple

from portal.files.tables import DELIMITERS, HEADER_WITHIN, BadFile, from_text, text_lines
from portal.files.workbooks import Cell, Row, as_written, is_workbook, sheets_of
from portal.standards.iso20022.message import Message
from portal.standards.refusal import MB, Reason, Refused

from .columns import UnknownHeadings, message_headed

LARGEST_CSV = 64 * MB
_START_OF_XML = re.compile(r"\s*<([?!]|[\w.:-]*(Document|BizData))")


class HeadedTable(NamedTuple):
    message: Message  # whose fields head the columns
    header_row: int
    headings: list[str]
    rows: Iterator[Row]  # below the header
    has_points: bool  # as its decimal mark, unless its numbers show otherwise


def find_table(file: IO[bytes], regime: str) -> HeadedTable | None:
    """None if the file is no sheet at all. Raises Refused."""
    if is_workbook(file):
        return _in_a_workbook(file, regime)
    return _in_text(file, regime)


class Glance(NamedTuple):
    """The top of a table, whatever its headings."""

    header_row: int
    headings: list[str]  # by place. A column with none has "".
    rows: list[list[str]]  # the first below the header, each as long as the headings


def look_into(file: IO[bytes], most_rows: int = 200) -> Glance | None:
    """None if the file is no table at all. Raises Refused."""
    try:
        if is_workbook(file):
            starts = [list(islice(sheet.rows, HEADER_WITHIN + most_rows)) for sheet in sheets_of(file)]
        else:
            lines = _first_lines(file)
            starts = [list(_rows(iter(lines), delimiter)) for delimiter in DELIMITERS]
    finally:
        file.seek(0)
    candidates = [(row, start) for start in starts for row in start[:HEADER_WITHIN]]
    if not candidates:
        return None
    header, start = max(candidates, key=lambda each: sum(cell != "" for cell in each[0].cells))
    headings = [as_written(cell) for cell in tidy(header.cells)]
    below = [[as_written(cell) for cell in tidy(row.cells)] for row in start if row.number > header.number]
    rows = [(cells + [""] * len(headings))[: len(headings)] for cells in below[:most_rows]]
    return Glance(header.number, headings, rows) if len(headings) > 1 else None


def tidy(cells: list[Cell]) -> list[Cell]:
    return [cell.strip().strip("\u200b\ufeff") if type(cell) is str else cell for cell in cells]


def _headed(rows: Iterator[Row], regime: str, *, has_points: bool) -> HeadedTable | None:
    for row in islice(rows, HEADER_WITHIN):
        headings = [as_written(cell) for cell in tidy(row.cells)]
        if message := message_headed([heading[:300] for heading in headings], regime):
            return HeadedTable(message, header_row=row.number, headings=headings, rows=rows, has_points=has_points)
    return None


def _in_a_workbook(file: IO[bytes], regime: str) -> HeadedTable:
    headed = {}
    for sheet in sheets_of(file):
        if table := _headed(sheet.rows, regime, has_points=True):
            headed[sheet.name] = table
    if not headed:
        raise UnknownHeadings(
            f"No sheet has a header in its first {HEADER_WITHIN} rows. Head each column with a field's number or name.",
        )
    with_reports = {}
    for name, table in headed.items():
        if first := next(table.rows, None):
            with_reports[name] = table._replace(rows=chain([first], table.rows))
    if len(with_reports) > 1:
        names = " and ".join(f"“{name}”" for name in with_reports)
        raise Refused(Reason.SHEET, f"The sheets {names} each have reports. Send them one to a file.")
    tables = with_reports or headed
    return next(iter(tables.values()))


def _in_text(file: IO[bytes], regime: str) -> HeadedTable | None:
    delimiter = _delimiter_of_a_header(_first_lines(file), regime)
    if not delimiter:
        return None
    lines = text_lines(file, largest=LARGEST_CSV)
    table = _headed(_rows(lines, delimiter), regime, has_points=delimiter == ",")
    if not table:
        return None
    return table._replace(rows=_rows(lines, delimiter, header_row=table.header_row))


def _first_lines(file: IO[bytes]) -> list[str]:
    """Those among which a header may be. XML has none."""
    lines: list[str] = []
    with suppress(BadFile):  # whatever is wrong with it, the reader of XML will say
        for line in islice(text_lines(file, largest=LARGEST_CSV), HEADER_WITHIN):
            is_the_start = not "".join(lines).strip()
            if is_the_start and _START_OF_XML.match(line):
                return []
            lines.append(line)
    return lines


def _delimiter_of_a_header(lines: list[str], regime: str) -> str | None:
    for delimiter in DELIMITERS:
        with suppress(Refused):
            if _headed(_rows(iter(lines), delimiter), regime, has_points=False):
                return delimiter
    return None


def _rows(lines: Iterator[str], delimiter: str, header_row: int = 0) -> Iterator[Row]:
    """Until the header has been found, a title may use quotation marks as it likes."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=header_row > 0)
    number = header_row
    try:
        for cells in reader:
            number += 1
            if any(cells):
                yield Row(number, [from_text(cell.strip()) for cell in cells])
    except csv.Error as error:
        message = f"Row {number + 1}: a quoted cell is broken, or the file is cut short ({error})."
        raise Refused(Reason.SHEET, message) from None
    except BadFile as error:
        raise Refused(Reason.SHEET, str(error)) from None
