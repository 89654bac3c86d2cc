"""Reads a CSV or XLSX file of reports, and writes it as ISO 20022."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import IO, NamedTuple

from portal.files.workbooks import LAST_ROW, Cell, Row, as_written
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import element, opening
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import MESSAGES, REGIMES

from .building import Built, build
from .cells import Speller, is_per_cent
from .columns import ID, REASONS, columns_in, letter, meanings
from .headers import HeadedTable, find_table, tidy
from .maps import ColumnMap
from .troubles import Flaw, Trouble


class Entered(NamedTuple):
    """One report."""

    rows: dict[int, dict[str, str]]  # by row and column. A cell that cannot be read is as it was written.
    unreadable: list[Trouble]

    @property
    def first_row(self) -> int:
        return next(iter(self.rows))

    def built(self, message: Message) -> Built:
        """From the cells that could be read. One that could not is not called missing as well."""
        unreadable = {(trouble.row, trouble.key) for trouble in self.unreadable}
        readable = {}
        for row, cells in self.rows.items():
            readable[row] = {key: text for key, text in cells.items() if (row, key) not in unreadable}
        built = build(message, readable)
        others = [trouble for trouble in built.troubles if (trouble.row, trouble.key) not in unreadable]
        return built._replace(troubles=self.unreadable + others)


class XmlRecord(NamedTuple):
    xml: str
    entered: Entered
    built: Built


@dataclass
class Sheet:
    message: Message
    columns: dict[str, int]  # each key's place
    entered: list[Entered]

    def reports(self) -> Iterator[Entered]:
        """In the order of their first rows."""
        return iter(self.entered)

    def xml_opening(self) -> str:
        """On one line."""
        document = opening(self.message.name, self.message.body).replace("\n", "")
        header = element("RptHdr", self.message.header_for(len(self.entered)))
        return f"{document}{header}<TradData>"

    def xml_records(self) -> Iterator[XmlRecord]:
        """A report is on the line that has the number of its first row."""
        line = 1
        for report in self.entered:
            built = report.built(self.message)
            down_to_its_line = "\n" * (report.first_row - line)
            record = element("Rpt", built.record).replace("\n", "&#10;")
            yield XmlRecord(down_to_its_line + record, report, built)
            line = report.first_row

    def xml_closing(self) -> str:
        nothing_to_report = "" if self.entered else element("DataSetActn", "NOTX")
        return f"{nothing_to_report}\n</TradData></{self.message.body}></Document>\n"


def read_sheet(file: IO[bytes], regime: str, column_map: ColumnMap | None = None) -> Sheet | None:
    """None if it is no sheet at all. Raises Refused."""
    try:
        table = find_table(file, regime)
        return _read(table) if table else None
    finally:
        file.seek(0)


def _read(table: HeadedTable) -> Sheet:
    message = table.message
    _expect_its_regime(message, table.headings)
    columns = columns_in(message, table.headings, table.header_row)
    rows = _cells_by_key(table.rows, columns)
    every_cell = chain.from_iterable(cells.items() for cells in rows.values())
    speller = Speller(message, every_cell, has_points=table.has_points)

    reports: dict[str | int, Entered] = {}  # by id. A row with none is a report of its own.
    for number in list(rows):
        cells = rows.pop(number)  # so that the sheet is not in memory twice
        name = as_written(cells[ID]) if ID in cells else number
        report = reports.setdefault(name, Entered(rows={}, unreadable=[]))
        texts = report.rows.setdefault(number, {})
        for key, cell in cells.items():
            try:
                if text := speller.text_of(key, cell):
                    texts[key] = text
                if is_per_cent(cell):
                    _take_as_a_percentage(message, key, cells, texts)
            except ValueError as error:
                texts[key] = as_written(cell)
                report.unreadable.append(Trouble(Flaw.UNREADABLE, number, key, texts[key], why=str(error)))
    return Sheet(message, columns, list(reports.values()))


def _expect_its_regime(message: Message, headings: list[str]) -> None:
    """The regimes use the same numbers, so the column of the action has to tell them apart."""
    if _has_its_action(message, headings):
        return
    for rival in MESSAGES.values():
        if rival.regime != message.regime and _has_its_action(rival, headings):
            cause = f"The columns look like those of {REGIMES[rival.regime]}, and not of {REGIMES[message.regime]}."
            raise Refused(Reason.COLUMNS, f"{cause} Send the sheet under the regime {rival.regime}.")


def _has_its_action(message: Message, headings: list[str]) -> bool:
    """And its identifier, if the message has one."""
    keys = {key for heading in headings for key in meanings(message, heading)}
    numbers = message.numbers
    return numbers.action in keys and (not numbers.identifier or numbers.identifier in keys)


def _cells_by_key(rows: Iterator[Row], columns: dict[str, int]) -> dict[int, dict[str, Cell]]:
    """By the number of their row, and without what is empty."""
    keys = {place: key for key, place in columns.items()}
    by_row = {}
    for row in rows:
        filled = {place: cell for place, cell in enumerate(tidy(row.cells)) if cell != ""}
        if filled and row.number > LAST_ROW:
            raise Refused(Reason.TOO_LARGE, f"The sheet has more than {LAST_ROW:,} rows. Split it, or send XML.")
        if unheaded := filled.keys() - keys.keys():
            where = f"Row {row.number}, column {letter(min(unheaded))}"
            raise Refused(Reason.COLUMNS, f"{where} has a value but no heading. Is a separator not in quotes?")
        if cells := {keys[place]: cell for place, cell in filled.items() if keys[place] != REASONS}:
            by_row[row.number] = cells
    return by_row


def _take_as_a_percentage(message: Message, key: str, cells: dict[str, Cell], texts: dict[str, str]) -> None:
    """A price that is written with % is one, whatever currency stands beside it."""
    if message.conventions.usual_forms.get(key) == "Pctg":
        texts.setdefault(f"{key} unit", "%")
    for number, field in message.fields.items():
        if field.qualifies == key and as_written(cells.get(number, "")).upper() == "U":
            raise ValueError(f"The cell is a percentage, but {field} says that it is in units.")
