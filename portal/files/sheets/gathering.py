"""Goes through a table once: sets aside what is no report, learns the file's habits, and spools the rest."""

from collections import Counter

from portal.files.rows import LAST_COLUMN, Cell, Row, as_written
from portal.standards.refusal import Reason, Refused

from .asides import Aside, Asides
from .blanks import is_null, trimmed
from .captions import currency_in, expect_only_a_title, expect_the_usual_unit, remark_on_its_zone
from .columns import UnknownHeadings, letter
from .entering import RawRow
from .habits import Habits, Observer
from .headers import HeadedTable
from .joining import Joiner
from .layout import Layout
from .merges import Merges
from .spool import Name, Spool
from .troubles import WHOLE_ROW, Flaw, Trouble

_AT_ONCE = 500  # rows
_HIDDEN_ROW = "The row is hidden or filtered out, and is read all the same. If it is not to be reported, delete it."
_HIDDEN_COLUMN = "The column is hidden, and is read all the same, here and below. If it is not meant, delete it."


class Gatherer:
    def __init__(self, table: HeadedTable, layout: Layout, spool: Spool) -> None:
        self._table = table
        self._layout = layout
        self._spool = spool
        self._last_heading = max(place for place, heading in enumerate(table.headings, 1) if heading)
        self._unheaded = [place for place, heading in enumerate(table.headings[: self._last_heading]) if not heading]
        self._asides = Asides(layout, table.headings)
        self._joiner = Joiner(layout, table.habits)
        self._merges = Merges(table.merged, layout) if table.merged else None
        self._observer = Observer(layout)

        message = layout.message
        action = message.fields[message.numbers.action]
        self._action_place = layout.own_columns.get(action.number)
        self._actions = {*message.actions, *action.format.letters}

        self._held: list[tuple[Name, RawRow]] = []  # not yet spooled. The last stays until another follows it.
        self._count = 0  # of the rows of reports
        self._left_out: dict[Aside, int] = {}  # since the last of those: the first row of each kind
        self._left_out_counts: Counter[Aside] = Counter()
        self._short_rows = 0
        self._last_row: Row | None = None  # of a report, unless something was left out after it
        self._to_tell: dict[str, tuple[Flaw, str]] = {}  # by key: at the column's first value
        self._has_told_of_null = False
        self._currencies: dict[str, str] = {}  # by key, as its captions name them

    def gather(self) -> Habits:
        """Raises Refused."""
        table = self._table
        if self._last_heading > LAST_COLUMN:
            raise Refused(Reason.TOO_LARGE, f"A sheet may have up to {LAST_COLUMN} columns. Leave out the others.")
        for row in table.above:
            expect_only_a_title(row, table.headings)
        self._heed_captions(table.headings, table.header_row)
        for key, place in self._layout.own_columns.items():
            if place in table.hidden_columns:
                self._to_tell[key] = (Flaw.HIDDEN, _HIDDEN_COLUMN)
        for row in table.rows:
            self._take(row)
        if self._last_row:
            self._expect_no_cut(self._last_row)
        if self._left_out and not self._count:
            aside, number = next(iter(self._left_out.items()))
            cure = "If there is nothing to report, send the header alone."
            raise Refused(Reason.SHEET, f"The sheet has no report: row {number} is {aside.value}. {cure}")
        self._tell_what_was_left_out()
        self._release(self._held)
        return self.habits()

    def habits(self) -> Habits:
        """As far as the rows have shown them."""
        return self._observer.habits(self._table.habits)._replace(currencies=tuple(self._currencies.items()))

    def _heed_captions(self, captions: list[str], row: int) -> None:
        for key, place in self._layout.columns.items():
            expect_the_usual_unit(self._layout, key, captions[place], row)
            if currency := currency_in(self._layout, key, captions[place]):
                self._currencies[key] = currency
            if remark := remark_on_its_zone(self._layout, key, captions[place]):
                self._to_tell[key] = (Flaw.CELL_READING, remark)

    def _take(self, row: Row) -> None:
        cells = row.cells
        if len(cells) < self._last_heading:
            cells = cells + [""] * (self._last_heading - len(cells))
        if not self._has_an_action(cells) and self._is_set_aside(row, cells):
            return
        if self._unheaded or len(cells) > self._last_heading:
            self._expect_headings(row.number, cells)
        if self._merges:
            self._merges.fill(row.number, cells)
        troubles: list[Trouble] = []
        name = self._joiner.name_of(row.number, cells, troubles)
        if self._merges:
            troubles += self._merges.troubles_of(row.number, name)
        if row.is_hidden:
            troubles.append(Trouble(Flaw.HIDDEN, row.number, WHOLE_ROW, None, _HIDDEN_ROW))
        if self._is_short(row):
            self._short_rows += 1
            if self._short_rows == 1:
                troubles.append(self._on_a_short_row(row))
        if self._to_tell:
            troubles += self._on_first_values(row.number, cells)

        if self._held and self._left_out:
            self._tell_what_was_left_out()
        if len(self._held) >= _AT_ONCE:
            self._release(self._held)
            self._held = []
        self._held.append((name, RawRow(row.number, cells[: self._last_heading], troubles)))
        if self._left_out:
            self._tell_what_was_left_out()
        self._count += 1
        self._last_row = row

    def _has_an_action(self, cells: list[Cell]) -> bool:
        if self._action_place is None:
            return False
        cell = cells[self._action_place]
        if cell in self._actions:
            return True
        action = self._layout.message.numbers.action
        return self._layout.translated(action, trimmed(as_written(cell))).upper() in self._actions

    def _is_set_aside(self, row: Row, cells: list[Cell]) -> bool:
        filled = (place for place, cell in enumerate(cells) if cell != "" and trimmed(as_written(cell)))
        if all(place in self._table.never_read for place in filled):
            return True
        aside = self._asides.kind_of_row(cells, is_the_first=not self._count)
        if aside is None:
            return False
        if aside is Aside.NOTE and row.lacks_its_end and as_written(cells[0])[:1].isdigit():
            aside = Aside.UNFINISHED
        if aside is Aside.UNITS:
            self._heed_captions(list(map(as_written, cells)), row.number)
        self._left_out.setdefault(aside, row.number)
        self._left_out_counts[aside] += 1
        self._last_row = None
        return True

    def _tell_what_was_left_out(self) -> None:
        """With the report that is nearest above, or else the first."""
        for aside, number in self._left_out.items():
            more = self._left_out_counts[aside] - 1
            others = f" So {'is 1 more' if more == 1 else f'are {more:,} more'} like it." if more else ""
            why = f"This is {aside.value}, not a report, and is left out.{others} It changes no report beside it."
            _, nearest = self._held[-1]
            nearest.troubles.append(Trouble(Flaw.LEFT_OUT, number, WHOLE_ROW, None, why))
        self._left_out.clear()
        self._left_out_counts.clear()

    def _expect_headings(self, number: int, cells: list[Cell]) -> None:
        """A map ignores any other column, but in a text a cell beyond the last heading shows that others have moved."""
        has_a_map = self._layout.column_map is not None
        if has_a_map and self._table.habits.is_a_workbook:
            return
        beyond = range(len(self._table.headings) if has_a_map else self._last_heading, len(cells))
        for place in beyond if has_a_map else (*self._unheaded, *beyond):
            if trimmed(as_written(cells[place])):
                fault = f"Row {number}, column {letter(place)} has a value but no heading."
                if place < self._last_heading or self._table.habits.is_a_workbook:
                    raise UnknownHeadings(f"{fault} Head the column, or remove it.")
                raise Refused(Reason.COLUMNS, f"{fault} Is a separator not in quotes?")

    def _is_short(self, row: Row) -> bool:
        return len(row.cells) < self._last_heading and not self._table.habits.is_a_workbook

    def _on_a_short_row(self, row: Row) -> Trouble:
        why = (
            f"The row has {len(row.cells)} cells, but the header has {self._last_heading}. The rest are read as empty,"
            " here and in any other such row. Check that no cell is lost, and that the file is not cut short."
        )
        return Trouble(Flaw.ROW_READING, row.number, WHOLE_ROW, None, why)

    def _expect_no_cut(self, last: Row) -> None:
        """Some programs leave off the empty cells at the end of a row, but then they seldom do so only once."""
        if not self._is_short(last):
            return
        if self._short_rows > 1:
            _, held = self._held[-1]
            held.troubles.append(self._on_a_short_row(last))
        elif last.lacks_its_end:
            cause = f"The file is cut short: it ends in row {last.number}, after {len(last.cells)} cells"
            cure = "Send it again. If that row is whole, end it with a line break."
            raise Refused(Reason.CUT_SHORT, f"{cause} of {self._last_heading}. {cure}")

    def _on_first_values(self, number: int, cells: list[Cell]) -> list[Trouble]:
        troubles = []
        for key, (flaw, why) in list(self._to_tell.items()):
            if text := trimmed(as_written(cells[self._layout.columns[key]])):
                troubles.append(Trouble(flaw, number, key, text, why))
                del self._to_tell[key]
        return troubles

    def _release(self, held: list[tuple[Name, RawRow]]) -> None:
        self._observer.learn_from([row.cells for _, row in held])
        if self._observer.writes_null and not self._has_told_of_null:
            self._tell_of_null([row for _, row in held])
        self._spool.add(held)

    def _tell_of_null(self, rows: list[RawRow]) -> None:
        for row in rows:
            for key, place in self._layout.columns.items():
                if is_null(text := trimmed(as_written(row.cells[place]))):
                    why = "It is read as an empty cell, here and wherever else the file has it."
                    row.troubles.append(Trouble(Flaw.CELL_READING, row.number, key, text, why))
                    self._has_told_of_null = True
                    return
