"""Gives each row the value of a merged cell that covers it. A workbook keeps that value in the top row only."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from portal.files.rows import Cell, Merged, as_written

from .columns import number_in
from .layout import Layout
from .places import groups_for
from .spool import Name
from .troubles import Flaw, Trouble


class _Open(NamedTuple):
    merged: Merged
    cell: Cell


class Merges:
    """Is shown the rows of reports, from the top down."""

    def __init__(self, merged: Iterable[Merged], layout: Layout) -> None:
        self._layout = layout
        self._keys = {place: key for key, place in layout.own_columns.items()}
        self._waiting = deque(sorted(merged, key=lambda each: each.rows.start))
        self._open: list[_Open] = []
        self._owners: dict[str, Name] = {}  # by the name of each open one: the report in whose row it starts

    def fill(self, number: int, cells: list[Cell]) -> None:
        self._open = [each for each in self._open if number in each.merged.rows]
        while self._waiting and self._waiting[0].rows.start <= number:
            merged = self._waiting.popleft()
            place = merged.places.start
            if merged.rows.start == number and place < len(cells) and cells[place] != "":
                self._open.append(_Open(merged, cells[place]))
        for merged, cell in self._open:
            cells[merged.places.start] = cell

    def troubles_of(self, number: int, name: Name) -> list[Trouble]:
        """Of the row that was filled last, which belongs to the report `name`."""
        self._owners = {merged.name: self._owners.get(merged.name, name) for merged, _ in self._open}
        troubles = []
        for merged, cell in self._open:
            keys = [key for place, key in self._keys.items() if place in merged.places]
            if not keys:
                continue
            text = as_written(cell)
            if len(keys) > 1 or merged.places.start not in self._keys:
                why = f"The merged cell {merged.name} could be for one of its columns, or for each. Unmerge it."
                troubles.append(Trouble(Flaw.UNREADABLE, number, keys[0], text, why))
            elif number > merged.rows.start and (self._owners[merged.name] != name or self._repeats(keys[0])):
                why = f"It comes from the merged cell {merged.name}, which is read as the value of each of its rows."
                troubles.append(Trouble(Flaw.CELL_READING, number, keys[0], text, f"{why} If it is not, unmerge it."))
        return troubles

    def _repeats(self, key: str) -> bool:
        return bool(groups_for(self._layout.message, action="", sft_type="").get(number_in(key)))
