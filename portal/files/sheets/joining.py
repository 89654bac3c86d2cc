"""Decides which report each row belongs to."""

import re
import unicodedata

from portal.files.rows import Cell

from .blanks import is_null
from .cells import text_in
from .columns import number_in
from .habits import Habits
from .layout import Layout
from .marks import unmarked
from .places import groups_for
from .spool import Name
from .troubles import WHOLE_ROW, Flaw, Trouble


def _letters_and_digits(name: bytes) -> str:
    text = unicodedata.normalize("NFKC", name.decode(errors="ignore"))
    return re.sub(r"[\W_]", "", text).casefold()


class Joiner:
    """Is shown the rows of reports, from the top down."""

    def __init__(self, layout: Layout, habits: Habits) -> None:
        self._layout = layout
        self._habits = habits
        numbers = layout.message.numbers
        self._action = numbers.action
        self._actions = layout.message.actions
        self._identifier = numbers.identifier or numbers.counterparty
        self._kind_and_parties = (self._identifier, numbers.action, numbers.counterparty, numbers.other)
        self._name_above: Name | None = None
        self._first_above: list[Cell] = []  # the first of the rows above that have that name

    def name_of(self, number: int, cells: list[Cell], troubles: list[Trouble]) -> Name:
        """Adds to `troubles`, if the row has no id and may be taken in two ways."""
        name: Name | None = self._own_name(cells)
        if name is None and self._name_above is not None:
            if self._is_a_further_row(cells):
                why = (
                    "The row has no id, and is read as a further row of the report above it."
                    " To leave no doubt, give both the same id."
                )
                troubles.append(Trouble(Flaw.ROW_READING, number, WHOLE_ROW, None, why))
                name = self._name_above
            elif self._may_be_the_same_report(cells):
                why = (
                    "The row has no id, and is read as a report of its own, although the row above has the same"
                    " identifier and action type. If it adds a component to that report, give both the same id."
                )
                troubles.append(Trouble(Flaw.ROW_READING, number, WHOLE_ROW, None, why))
        if name is None:
            name = number
        elif self._name_above not in (None, name) and self._is_a_further_row(cells):
            name = self._unless_a_slip(name)
        if name != self._name_above:
            self._name_above = name
            self._first_above = cells
        return name

    def _own_name(self, cells: list[Cell]) -> bytes | None:
        if self._layout.name_place is None:
            return None
        cell = cells[self._layout.name_place]
        if type(cell) is str and cell.isascii() and cell.isalnum() and not is_null(cell):  # as most are
            return cell.encode()
        text = unmarked(cell) if isinstance(cell, str) else None
        if text is None:
            text = text_in(cell, self._habits)
            if not text or is_null(text):
                return None
        return text.encode(errors="surrogatepass")

    def _unless_a_slip(self, name: Name) -> Name:
        """“Repo” below “repo” joins it. That report is then rejected, and not taken without the row."""
        above = self._name_above
        if not isinstance(name, bytes) or not isinstance(above, bytes):
            return name
        return above if _letters_and_digits(name) == _letters_and_digits(above) else name

    def _text(self, cells: list[Cell], key: str) -> str:
        place = self._layout.columns.get(key)
        text = "" if place is None else text_in(cells[place], self._habits)
        return "" if is_null(text) else text

    def _is_a_further_row(self, cells: list[Cell]) -> bool:
        """It could be no report by itself, and has something that a report may have several of."""
        place = self._layout.columns.get(self._action)
        if (place is not None and cells[place] in self._actions) or self._text(cells, self._action):
            return False
        identifier = self._text(cells, self._identifier)
        if self._action in self._layout.columns:
            may_stand_alone = identifier not in ("", self._text(self._first_above, self._identifier))
        else:
            may_stand_alone = bool(identifier) or self._identifier not in self._layout.columns
        if may_stand_alone:
            return False
        groups = groups_for(self._layout.message, action="", sft_type="")
        return any(groups.get(number_in(key)) and self._text(cells, key) for key in self._layout.own_columns)

    def _may_be_the_same_report(self, cells: list[Cell]) -> bool:
        """It differs from the row above only in what a report may have several of."""
        above = self._first_above
        if not self._text(cells, self._identifier):
            return False
        if any(self._text(cells, key) != self._text(above, key) for key in self._kind_and_parties):
            return False
        groups = groups_for(self._layout.message, action="", sft_type="")
        differing = [key for key in self._layout.own_columns if self._text(cells, key) != self._text(above, key)]
        return bool(differing) and all(groups.get(number_in(key)) for key in differing)
