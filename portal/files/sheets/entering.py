"""Turns the rows of one report, as they stand in the file, into clean cells."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import compress
from operator import getitem, itemgetter
from typing import NamedTuple

from portal.files.rows import Cell, Moment, Number, as_shown
from portal.files.spelling import Unsettled
from portal.standards.iso20022.message import Message

from .blanks import is_null
from .building import Built, build
from .cells import clean_spelling, is_a_currency, spell, text_in
from .columns import number_in
from .habits import Habits
from .layout import Layout
from .maps import TIME_OF_DAY
from .memo import Memo
from .moments import with_its_time
from .money import expect_the_currency, heed_sign, thousandths
from .places import groups_for
from .spelt import Spelt
from .troubles import Flaw, Trouble
from .words import expect_whole_units

_NEEDLESS = (Flaw.NO_PLACE, Flaw.UNUSED)


class RawRow(NamedTuple):
    number: int
    cells: list[Cell]  # by place, and at least as many as there are headings
    troubles: list[Trouble]  # that only its place in the file shows


class Entered(NamedTuple):
    """One report."""

    rows: dict[int, dict[str, str]]  # by row and column. A cell that cannot be read is as it was written.
    unreadable: list[Trouble]
    remarks: list[Trouble]  # on how something was read
    supplied: set[tuple[int, str]]  # the row and key of each value that the map gave as a constant or a copy

    @property
    def first_row(self) -> int:
        return next(iter(self.rows))

    def built(self, message: Message) -> Built:
        """From the cells that could be read. One that could not is not called missing as well."""
        unreadable = {(trouble.row, trouble.key) for trouble in self.unreadable}
        readable = self.rows
        if unreadable:
            readable = {
                row: {key: text for key, text in cells.items() if (row, key) not in unreadable}
                for row, cells in self.rows.items()
            }
        built = build(message, readable)
        unreadable_keys = {trouble.key for trouble in self.unreadable}

        def is_worth_saying(trouble: Trouble) -> bool:
            if trouble.flaw in _NEEDLESS and (trouble.row, trouble.key) in self.supplied:
                return False
            # A cell that is left out leaves its currency unused, and its further rows with nothing to agree with.
            if unreadable and trouble.flaw is Flaw.UNUSED:
                return False
            if trouble.flaw in (Flaw.CONFLICT, Flaw.MISSING) and trouble.key in unreadable_keys:
                return False
            return (trouble.row, trouble.key) not in unreadable

        return built._replace(troubles=[*self.unreadable, *filter(is_worth_saying, built.troubles), *self.remarks])


def _spelt(layout: Layout, habits: Habits, key: str, cell: Cell) -> Spelt:
    column_map = layout.column_map
    if column_map and key in column_map.codes:
        text = text_in(cell, habits)
        if is_a_currency(layout.message, key):
            expect_whole_units(text)  # a translation cannot divide the figure
        if column_map.translates(key, text):
            cell = column_map.translated(key, text)
    return spell(layout.message, key, cell, habits, is_a_copy=key in layout.copies)


def _speller_for(layout: Layout, habits: Habits, key: str) -> Callable[[Cell], str]:
    """It gives "" for a cell that stands for nothing, or of which there is more to say than its spelling."""
    is_translated = layout.column_map and key in layout.column_map.codes
    clean = None if is_translated else clean_spelling(layout.message, key)

    def spelling_of(cell: Cell) -> str:
        if clean and type(cell) is str and clean.fullmatch(cell):
            return cell
        try:
            spelt = _spelt(layout, habits, key, cell)
        except ValueError:
            return ""
        return "" if spelt.sign or spelt.remark else spelt.text

    return spelling_of


class Clerk:
    """Enters reports of one sheet. It remembers each value that it has spelt, so it is kept for some thousands."""

    def __init__(self, layout: Layout, habits: Habits) -> None:
        self._layout = layout
        self._habits = habits
        self._message = layout.message
        self._known: Memo[str, Memo[Cell, str]] = Memo(lambda key: Memo(_speller_for(layout, habits, key)))
        self._keys = [key for key in layout.own_columns if key not in layout.times]
        self._known_by_column = [self._known[key] for key in self._keys]
        # With two more, since itemgetter gives no tuple of one.
        self._cells_under_the_keys = itemgetter(*(layout.columns[key] for key in self._keys), 0, 0)
        self._timed_keys = layout.times.keys() & layout.own_columns.keys()
        self._supplies = list(dict.fromkeys([*layout.copies, *layout.constants]))

    def enter(self, rows: Sequence[RawRow]) -> Entered:
        report = Entered(rows={}, unreadable=[], remarks=[], supplied=set())
        signs: dict[tuple[int, str], str] = {}
        for row in rows:
            self._take_row(report, row, signs)
            for key in self._timed_keys:
                self._take_if_new(report, row.number, key, self._cell_of(row, key), signs)
            for trouble in row.troubles:
                (report.unreadable if trouble.flaw is Flaw.UNREADABLE else report.remarks).append(trouble)
        if self._supplies:
            self._supply(report, rows, signs)
        for (number, key), sign in signs.items():
            try:
                heed_sign(self._message, key, sign, report.rows[number], first=report.rows[report.first_row])
            except ValueError as error:
                report.unreadable.append(Trouble(Flaw.UNREADABLE, number, key, report.rows[number][key], str(error)))
        if self._habits.currencies and not report.unreadable:
            self._heed_headed_currencies(report)
        if self._habits.is_a_workbook and len(rows) == 1 and not report.unreadable:
            self._remark_on_thousandths(report, rows[0])
        return report

    def _take_row(self, report: Entered, row: RawRow, signs: dict[tuple[int, str], str]) -> None:
        """Most cells are empty or known, and no Python runs for those."""
        cells = self._cells_under_the_keys(row.cells)
        filled = [cell != "" for cell in cells] if self._habits.is_a_workbook else cells  # where False is a value
        keys = compress(self._keys, filled)
        texts = list(map(getitem, compress(self._known_by_column, filled), compress(cells, filled)))
        if all(texts):
            report.rows[row.number] = dict(zip(keys, texts, strict=True))
            return
        report.rows[row.number] = {}
        for key in keys:
            self._take_if_new(report, row.number, key, row.cells[self._layout.columns[key]], signs)

    def _heed_headed_currencies(self, report: Entered) -> None:
        first = report.rows[report.first_row]
        for number, texts in report.rows.items():
            for key, currency in self._habits.currencies:
                if key not in texts:
                    continue
                try:
                    expect_the_currency(self._message, key, currency, first | texts)
                except ValueError as error:
                    report.unreadable.append(Trouble(Flaw.UNREADABLE, number, key, texts[key], str(error)))

    def _cell_of(self, row: RawRow, key: str) -> Cell:
        cell = row.cells[self._layout.columns[key]]
        if key not in self._layout.times:
            return cell
        day = as_shown(cell) if isinstance(cell, Moment) else text_in(cell, self._habits)
        of_day = row.cells[self._layout.times[key]]
        text = text_in(of_day, self._habits)
        if day and (translated := self._layout.translated(key + TIME_OF_DAY, text)) != text:
            of_day = translated
        return with_its_time(day, of_day)

    def _has_no_cell(self, row: RawRow, key: str) -> bool:
        """One that the map translates to nothing is there all the same."""
        if key not in self._layout.columns:
            return True
        text = text_in(self._cell_of(row, key), self._habits)
        return not text or (is_null(text) and self._habits.writes_null)

    def _take(self, report: Entered, row: int, key: str, cell: Cell, signs: dict[tuple[int, str], str]) -> None:
        texts = report.rows[row]
        try:
            spelt = _spelt(self._layout, self._habits, key, cell)
        except ValueError as error:
            texts[key] = text_in(cell, self._habits)
            doubt = error.doubt if isinstance(error, Unsettled) else None
            report.unreadable.append(Trouble(Flaw.UNREADABLE, row, key, texts[key], str(error), doubt))
            return
        if spelt.text:
            texts[key] = spelt.text
        if spelt.sign:
            signs[row, key] = spelt.sign
        if spelt.remark:
            report.remarks.append(Trouble(spelt.flaw, row, key, spelt.text, spelt.remark))

    def _supply(self, report: Entered, rows: Sequence[RawRow], signs: dict[tuple[int, str], str]) -> None:
        """Gives the map's copies and constants, where the report's action and type have a place for them."""
        message = self._message
        numbers = message.numbers
        first = report.rows[report.first_row]
        own_texts = {number: dict(texts) for number, texts in report.rows.items()}

        def give(row: RawRow, key: str) -> None:
            texts = report.rows[row.number]
            if key in texts:
                return
            if key in self._layout.copies:
                self._take_if_new(report, row.number, key, self._cell_of(row, key), signs)
            if key in self._layout.constants and self._has_no_cell(row, key):
                self._take_if_new(report, row.number, key, self._layout.constants[key], signs)
            if key in texts:
                report.supplied.add((row.number, key))

        full_rows = [row for row in rows if own_texts[row.number] == own_texts[report.first_row]]
        for key in (numbers.action, numbers.type, numbers.level if message.levels else ""):
            for row in full_rows if key in self._supplies else ():
                give(row, key)
        action = message.fields[numbers.action].format.in_xml(first.get(numbers.action, ""))
        groups = groups_for(message, action, first.get(numbers.type, ""))
        with_a_column = _groups_of(self._layout.own_columns, groups)
        members = {row.number: _groups_of(own_texts[row.number], groups) for row in rows}
        for key in self._supplies:
            group = groups.get(number_in(key))
            if group is None:
                continue
            is_for_members = group and group in with_a_column
            for row in [row for row in rows if group in members[row.number]] if is_for_members else full_rows:
                give(row, key)

    def _take_if_new(self, report: Entered, row: int, key: str, cell: Cell, signs: dict[tuple[int, str], str]) -> None:
        if text := self._known[key][cell]:
            report.rows[row][key] = text
        else:
            self._take(report, row, key, cell, signs)

    def _remark_on_thousandths(self, report: Entered, row: RawRow) -> None:
        texts = report.rows[row.number]
        for key, why in thousandths(self._message, texts).items():
            if key in self._layout.columns and isinstance(row.cells[self._layout.columns[key]], Number):
                report.remarks.append(Trouble(Flaw.CELL_READING, row.number, key, texts[key], why))


def _groups_of(keys: Collection[str], groups: Mapping[str, str]) -> set[str | None]:
    return {groups.get(number_in(key)) for key in keys}
