"""Reads a CSV or XLSX file of reports, and writes it as ISO 20022."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO, NamedTuple

from portal.files.tables import DELIMITERS, HEADER_WITHIN, BadFile, from_text, text_lines
from portal.files.workbooks import LAST_ROW, Cell, Row, as_written, is_workbook, sheets_of
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import element, opening
from portal.standards.refusal import MB, Reason, Refused
from portal.standards.regimes import MESSAGES, REGIMES

from .building import Built, build
from .cells import Speller, is_per_cent
from .columns import ID, REASONS, columns_in, letter, meanings, message_headed
from .troubles import Flaw, Trouble

LARGEST_CSV = 64 * MB
_IS_XML = re.compile(r"\s*<([?!]|[\w.:-]*(Document|BizData))").match


class Entered(NamedTuple):
    """One report."""

    rows: dict[int, dict[str, str]]  # by row and column. A cell that cannot be read is as it was written.
    unreadable: list[Trouble]

    def built(self, message: Message) -> Built:
        bad = {(each.row, each.key) for each in self.unreadable}
        built = build(
            message,
            {
                row: {key: text for key, text in held.items() if (row, key) not in bad}
                for row, held in self.rows.items()
            },
        )
        others = [each for each in built.troubles if (each.row, each.key) not in bad]
        return built._replace(troubles=self.unreadable + others)


@dataclass
class Sheet:
    message: Message
    columns: dict[str, int]  # each key's place
    reports: list[Entered]

    def as_xml(self) -> Iterator[tuple[str, Built | None]]:
        """In pieces, with the report of each. A report is on the line that has the number of its first row."""
        header = element("RptHdr", self.message.header_for(len(self.reports)))
        yield opening(self.message.name, self.message.body).replace("\n", "") + f"{header}<TradData>", None
        line = 1
        for report in self.reports:
            built, row = report.built(self.message), next(iter(report.rows))
            yield "\n" * (row - line) + element("Rpt", built.record).replace("\n", "&#10;"), built
            line = row
        yield (
            f"{element('DataSetActn', 'NOTX') * (not self.reports)}\n</TradData></{self.message.body}></Document>\n",
            None,
        )


class _Found(NamedTuple):
    message: Message
    header: Row
    rows: Iterator[Row]
    has_points: bool


def read_sheet(file: IO[bytes], regime: str) -> Sheet | None:
    """None if it is no sheet at all. Raises Refused."""
    try:
        found = (_in_a_workbook if is_workbook(file) else _in_text)(file, regime)
        return found and _read(found)
    finally:
        file.seek(0)


def _tidy(cells: list[Cell]) -> list[Cell]:
    return [each.strip().strip("\u200b\ufeff") if type(each) is str else each for each in cells]


def _headed(rows: Iterator[Row], regime: str, *, has_points: bool) -> _Found | None:
    for number, cells in islice(rows, HEADER_WITHIN):
        if message := message_headed([as_written(each)[:300] for each in _tidy(cells)], regime):
            return _Found(message, (number, _tidy(cells)), rows, has_points)
    return None


def _in_a_workbook(file: IO[bytes], regime: str) -> _Found:
    headed = {name: found for name, rows in sheets_of(file) if (found := _headed(rows, regime, has_points=True))}
    filled = {
        name: found._replace(rows=chain([row], found.rows))
        for name, found in headed.items()
        if (row := next(found.rows, None))
    }
    if len(filled) > 1:
        raise Refused(
            Reason.SHEET,
            f"The sheets {' and '.join(f'“{name}”' for name in filled)} each have reports. Send them one to a file.",
        )
    if not headed:
        raise Refused(
            Reason.COLUMNS,
            f"No sheet has a header in its first {HEADER_WITHIN} rows. Head each column with a field's number or name.",
        )
    return next(iter((filled or headed).values()))


def _in_text(file: IO[bytes], regime: str) -> _Found | None:
    lines, start = text_lines(file, largest=LARGEST_CSV), list[str]()
    with suppress(BadFile):  # whatever is wrong with it, the reader of XML will say
        for line in islice(lines, HEADER_WITHIN):
            if not "".join(start).strip() and _IS_XML(line):
                return None
            start.append(line)
    for delimiter in DELIMITERS:
        with suppress(Refused):
            if _headed(_rows(iter(start), delimiter), regime, has_points=False):
                break
    else:
        return None
    lines = text_lines(file, largest=LARGEST_CSV)
    found = _headed(_rows(lines, delimiter), regime, has_points=delimiter == ",")
    return found and found._replace(rows=_rows(lines, delimiter, found.header[0]))


def _rows(lines: Iterator[str], delimiter: str, header: int = 0) -> Iterator[Row]:
    """Above the header, a title may use quotation marks as it likes."""
    number, reader = header, csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=bool(header))
    try:
        for number, cells in enumerate(reader, header + 1):
            if any(cells):
                yield number, [from_text(each.strip()) for each in cells]
    except csv.Error as error:
        said = f"Row {number + 1}: a quoted cell is broken, or the file is cut short ({error})."
        raise Refused(Reason.SHEET, said) from None
    except BadFile as error:
        raise Refused(Reason.SHEET, str(error)) from None


def _expect_its_regime(message: Message, headings: list[str]) -> None:
    """The regimes use the same numbers, so the column of the action has to tell them apart."""

    def has_its_action(each: Message) -> bool:
        keys = {key for heading in headings for key in meanings(each, heading)}
        return {each.numbers.action, each.numbers.identifier or each.numbers.action} <= keys

    rivals = (each for each in MESSAGES.values() if each.regime != message.regime)
    for rival in () if has_its_action(message) else filter(has_its_action, rivals):
        said = f"The columns look like those of {REGIMES[rival.regime]}, and not of {REGIMES[message.regime]}."
        raise Refused(Reason.COLUMNS, f"{said} Send the sheet under the regime {rival.regime}.")


def _expect_a_percentage(message: Message, key: str, cells: dict[str, Cell], texts: dict[str, str]) -> None:
    """A price that is written with % is one, whatever currency stands beside it."""
    if message.conventions.usual_forms.get(key) == "Pctg":
        texts.setdefault(f"{key} unit", "%")
    for number, field in message.fields.items():
        if field.qualifies == key and as_written(cells.get(number, "")).upper() == "U":
            raise ValueError(f"The cell is a percentage, but {field} says that it is in units.")


def _read(found: _Found) -> Sheet:
    message, (header_row, headings) = found.message, found.header
    _expect_its_regime(message, [as_written(each) for each in headings])
    columns = columns_in(message, [as_written(each) for each in headings], header_row)
    keys, rows = {place: key for key, place in columns.items()}, dict[int, dict[str, Cell]]()
    for number, cells in found.rows:
        filled = {place: cell for place, cell in enumerate(_tidy(cells)) if cell != ""}
        if filled and number > LAST_ROW:
            raise Refused(Reason.TOO_LARGE, f"The sheet has more than {LAST_ROW:,} rows. Split it, or send XML.")
        for place in sorted(filled.keys() - keys.keys())[:1]:
            raise Refused(
                Reason.COLUMNS,
                f"Row {number}, column {letter(place)} has a value but no heading. Is a separator not in quotes?",
            )
        if held := {keys[place]: cell for place, cell in filled.items() if keys[place] != REASONS}:
            rows[number] = held
    speller = Speller(message, (each for held in rows.values() for each in held.items()), has_points=found.has_points)
    reports: dict[str | int, Entered] = {}
    for number in list(rows):
        cells_of = rows.pop(number)
        report = reports.setdefault(as_written(cells_of[ID]) if ID in cells_of else number, Entered({}, []))
        texts = report.rows[number] = {}
        for key, cell in cells_of.items():
            try:
                if text := speller.text_of(key, cell):
                    texts[key] = text
                if is_per_cent(cell):
                    _expect_a_percentage(message, key, cells_of, texts)
            except ValueError as error:
                texts[key] = as_written(cell)
                report.unreadable.append(Trouble(Flaw.UNREADABLE, number, key, texts[key], str(error)))
    return Sheet(message, columns, list(reports.values()))
