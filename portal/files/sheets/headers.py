"""Finds the table of reports in a CSV or XLSX file: its header, and the rows below that."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice, takewhile
from typing import IO, NamedTuple

from portal.files.delimited import dialects_of, rows_of
from portal.files.opening import open_table
from portal.files.rows import Cell, Merged, Row, as_shown, as_written
from portal.files.tables import HEADER_WITHIN
from portal.files.texts import Text
from portal.files.xlsx.workbook import Workbook
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import REGIMES

from .blanks import trimmed
from .columns import UnknownHeadings, message_headed
from .habits import Habits
from .maps import ColumnMap, plain
from .other_sheets import Found, choose_among, remarks_on_the_others

_LONGEST_HEADING = 300
_WORDS = re.compile(r"(?!.*[0-9]{5})[^0-9]*[^\W\d_].*", re.DOTALL)  # as a heading has, and a value seldom
_MOST_TOLD = 8

IsAHeader = Callable[[list[str]], object]


class HeadedTable(NamedTuple):
    header_row: int
    headings: list[str]  # by place
    rows: Iterator[Row]  # below the header
    habits: Habits  # as far as they follow from the kind of file
    merged: Sequence[Merged] = ()
    hidden_columns: Collection[int] = ()
    remarks: Sequence[str] = ()  # on the sheets that are not read
    never_read: Collection[int] = ()  # the places of columns that we write ourselves
    above: Sequence[Row] = ()  # the header


class Glance(NamedTuple):
    """The top of a table, whatever its headings."""

    header_row: int
    headings: list[str]  # by place. A column with none has "", and the second “Ccy” is “Ccy (2)”.
    rows: list[list[str]]  # the first below the header, each as long as the headings
    shown: list[list[str]]  # the same rows, as a person sees them


def _texts_of(row: Row, text_of: Callable[[Cell], str] = as_written) -> list[str]:
    return [trimmed(text_of(cell)[:_LONGEST_HEADING]) for cell in row.cells]


def told_apart(headings: Iterable[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for heading in headings:
        seen[plain(heading)] += 1
        count = seen[plain(heading)]
        distinct.append(f"{heading} ({count})" if heading and count > 1 else heading)
    return distinct


def _top(rows: Iterator[Row]) -> list[Row]:
    """Those among which a header may be. What is broken among them is told when they are read in earnest."""
    top = []
    try:
        for row in islice(rows, HEADER_WITHIN):
            top.append(row)
    except Refused:
        if not top:
            raise
    return top


def _header_among(top: list[Row], is_a_header: IsAHeader) -> Row | None:
    return next((row for row in top if is_a_header(_texts_of(row))), None)


def _above(header: Row, rows: Iterable[Row]) -> list[Row]:
    return list(takewhile(lambda row: row.number < header.number, rows))


def _below(header: Row, rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if row.number > header.number)


def find_table(file: IO[bytes], regime: str, column_map: ColumnMap | None, fewest_headings: int) -> HeadedTable | None:
    """None if the file is XML, or empty. Raises Refused."""
    opened = open_table(file)
    if opened is None:
        return None

    def is_a_header(headings: list[str]) -> object:
        if column_map:
            return not column_map.fit_to(told_apart(headings)).missing
        return message_headed(headings, regime, fewest_headings)

    table = _in_a_workbook(opened, is_a_header) if isinstance(opened, Workbook) else _in_text(opened, is_a_header)
    if table is None:
        raise _without_a_header(opened, regime, column_map)
    return table._replace(headings=told_apart(table.headings)) if column_map else table


def _in_text(text: Text, is_a_header: IsAHeader) -> HeadedTable | None:
    for dialect in dialects_of(text):
        top = _top(rows_of(text, dialect))
        if header := _header_among(top, is_a_header):
            habits = Habits(
                has_points=dialect.delimiter == ",", legacy_encoding="" if text.is_unicode else text.encoding
            )
            rows = rows_of(text, dialect, header.number)
            return HeadedTable(header.number, _texts_of(header), rows, habits, above=_above(header, top))
    return None


def _in_a_workbook(workbook: Workbook, is_a_header: IsAHeader) -> HeadedTable | None:
    found = []
    for sheet in workbook.sheets:
        if header := _header_among(_top(sheet.rows()), is_a_header):
            found.append(Found(sheet, header, first_below=next(_below(header, sheet.rows()), None)))
    if not found:
        return None
    chosen = choose_among(found)
    sheet, header, _ = chosen
    headed = [each.sheet for each in found]
    return HeadedTable(
        header_row=header.number,
        headings=_texts_of(header),
        rows=_below(header, sheet.rows()),
        habits=Habits(is_a_workbook=True),
        merged=sheet.merged,
        hidden_columns=sheet.hidden_columns,
        above=_above(header, sheet.rows()),
        remarks=remarks_on_the_others([other for other in workbook.sheets if other not in headed], chosen),
    )


def _without_a_header(opened: Workbook | Text, regime: str, column_map: ColumnMap | None) -> Refused:
    glance = _glance_at(opened, most_rows=0)
    if glance is None and isinstance(opened, Text):
        return Refused(
            Reason.NOT_XML,
            f"The file is neither XML nor a sheet: none of its first {HEADER_WITHIN} lines has headings with commas,"
            " semicolons, tabs or bars between them.",
        )
    cure = "Head each column with a field's number or name."
    if glance is None:
        return UnknownHeadings(f"No sheet has a header in its first {HEADER_WITHIN} rows. {cure}")
    if column_map:
        missing = _quoted(column_map.fit_to(glance.headings).missing)
        return UnknownHeadings(f"The header, in row {glance.header_row}, lacks these columns of the map: {missing}.")
    for other, name in REGIMES.items():
        if other != regime and message_headed(glance.headings, other):
            cause = f"The columns look like those of {name}, and not of {REGIMES[regime]}."
            return Refused(Reason.COLUMNS, f"{cause} Send the sheet under the regime {other}.")
    headings = _quoted([heading for heading in glance.headings if heading])
    return UnknownHeadings(f"The headings in row {glance.header_row} are not those of our fields: {headings}. {cure}")


def _quoted(headings: Sequence[str]) -> str:
    more = f" and {len(headings) - _MOST_TOLD} more" if len(headings) > _MOST_TOLD else ""
    return ", ".join(f"“{heading[:60]}”" for heading in headings[:_MOST_TOLD]) + more


def look_into(file: IO[bytes], most_rows: int = 200) -> Glance | None:
    """None if the file is no table at all. Raises Refused."""
    try:
        opened = open_table(file)
        return _glance_at(opened, most_rows) if opened else None
    finally:
        file.seek(0)


def _likeness_to_a_header(row: Row) -> tuple[bool, int]:
    """More is likelier. A title has few cells, a row of group names repeats itself, and values have figures."""
    headings = _texts_of(row)
    if any(message_headed(headings, regime) for regime in REGIMES):
        return True, 0
    words = [heading for heading in headings if _WORDS.fullmatch(heading)]
    if _are_all_ours(headings):
        words = [heading for heading in headings if heading]
    return False, len(words) + len(set(words))


def _are_all_ours(headings: list[str]) -> bool:
    """Such as 2.1 and 2.23, which are too few for a sheet of reports, and are no words."""
    filled = sum(map(bool, headings))
    return any(message_headed(headings, regime, fewest=filled) for regime in REGIMES)


def _likeliest_header(top: list[Row]) -> Row | None:
    wide = [row for row in top if sum(map(bool, _texts_of(row))) > 1]
    return max(wide, key=_likeness_to_a_header, default=None)


def _glance_at(opened: Workbook | Text, most_rows: int) -> Glance | None:
    if isinstance(opened, Text):
        dialect = dialects_of(opened)[0]
        header = _likeliest_header(_top(rows_of(opened, dialect)))
        if header is None:
            return None
        rows = rows_of(opened, dialect, header.number)
    else:
        visible = [sheet for sheet in opened.sheets if not sheet.is_hidden]
        headers = {place: row for place, sheet in enumerate(visible) if (row := _likeliest_header(_top(sheet.rows())))}
        if not headers:
            return None
        likeliest = max(headers, key=lambda place: _likeness_to_a_header(headers[place]))
        header = headers[likeliest]
        rows = _below(header, visible[likeliest].rows())
    headings = told_apart(_texts_of(header))
    padding = [""] * len(headings)
    written = []
    shown = []
    for row in islice(rows, most_rows):
        written.append((_texts_of(row) + padding)[: len(headings)])
        shown.append((_texts_of(row, as_shown) + padding)[: len(headings)])
    return Glance(header.number, headings, written, shown)
