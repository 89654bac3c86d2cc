"""Which column of one sheet gives which field. It is small, so that any process can be given it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from portal.standards.iso20022.message import Message
from portal.standards.regimes import MESSAGES

from .columns import ID, letter
from .maps import TIME_OF_DAY, ColumnMap

_LONGEST_HEADING = 60


@dataclass(frozen=True)
class Layout:
    message_name: str
    columns: Mapping[str, int]  # each key's place, from 0
    name_place: int | None  # of the column whose equal cells join rows into one report
    column_map: ColumnMap | None = None
    own_headings: Mapping[str, str] = field(default_factory=dict)  # by key, in a sheet that has a map
    times: Mapping[str, int] = field(default_factory=dict)  # by a timestamp's key: the place of its time, if apart

    @property
    def message(self) -> Message:
        return MESSAGES[self.message_name]

    @cached_property
    def constants(self) -> Mapping[str, str]:
        constants = self.column_map.constants if self.column_map else {}
        return {key: text for key, text in constants.items() if not key.endswith(TIME_OF_DAY)}

    @cached_property
    def copies(self) -> list[str]:
        """The keys that another field's column fills as well.

        An id is on every row, and a time of day is read with its date, so neither is such a key.
        """
        copies = self.column_map.copies if self.column_map else {}
        return [key for key in copies if key != ID and not key.endswith(TIME_OF_DAY)]

    @cached_property
    def own_columns(self) -> dict[str, int]:
        return {key: place for key, place in self.columns.items() if key not in self.copies}

    @property
    def time_zone(self) -> str | None:
        return self.column_map.time_zone if self.column_map else None

    @property
    def keys(self) -> list[str]:
        """All that the sheet or its map may give."""
        return list(dict.fromkeys([*self.columns, *self.constants]))

    def translated(self, key: str, text: str) -> str:
        return self.column_map.translated(key, text) if self.column_map else text

    def letter_of(self, key: str | None) -> str | None:
        return letter(self.columns[key]) if key is not None and key in self.columns else None

    def column_in_words(self, key: str) -> str:
        """It has no colon before a space, since that is what parts a finding's place from its message."""
        if heading := self.own_headings.get(key):
            plain_heading = " ".join(heading[:_LONGEST_HEADING].split()).replace(": ", " ")
            return f"column {self.letter_of(key)} (“{plain_heading}”)"
        return f"column {self.letter_of(key)}"

    def where(self, row: int, key: str | None) -> str:
        if key is not None and key in self.columns:
            return f"Row {row}, {self.column_in_words(key)}"
        return f"Row {row}, the map's constant" if key in self.constants else f"Row {row}"
