"""What the columns of an extract hold, as far as making a map needs to know."""

import re
from collections.abc import Sequence
from typing import IO, NamedTuple

from .headers import look_into
from .map_files import LONGEST_TEXT
from .maps import ColumnMap, plain

_MOST_CELLS = 200_000  # somebody waits for the page
_MOST_VALUES = 300
_MOST_IN_A_FOOTER = 2  # cells
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?", re.IGNORECASE)


class SeenColumn(NamedTuple):
    heading: str
    values: Sequence[str] = ()  # the first that differ, in the order of the file
    has_repeats: bool = False
    shown: Sequence[str] = ()  # the same, as a person sees them: 2.15% for a workbook's 0.0215


class Survey(NamedTuple):
    columns: list[SeenColumn]
    rows: int = 0  # that were looked at
    is_whole: bool = True  # whether those are all

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    def column(self, heading: str) -> SeenColumn | None:
        return next((column for column in self.columns if plain(column.heading) == plain(heading)), None)


def survey(file: IO[bytes]) -> Survey | None:
    """None if the file is no table. Raises Refused."""
    file.seek(0)
    top = look_into(file, most_rows=0)
    if not top:
        return None
    most_rows = max(_MOST_CELLS // len(top.headings), 1)
    glance = look_into(file, most_rows=most_rows)
    assert glance
    rows = [row for row in glance.rows if not _is_a_footer(row)]
    shown_rows = [row for row in glance.shown if not _is_a_footer(row)]
    columns: dict[str, SeenColumn] = {}
    for place, written in enumerate(glance.headings):
        if heading := " ".join(written.split()):
            texts = _texts_at(place, rows)
            distinct = list(dict.fromkeys(texts))
            shown = list(dict.fromkeys(_texts_at(place, shown_rows)))
            seen = SeenColumn(
                heading, distinct[:_MOST_VALUES], has_repeats=len(distinct) < len(texts), shown=shown[:_MOST_VALUES]
            )
            columns.setdefault(plain(heading), seen)
    return Survey(list(columns.values()), rows=len(glance.rows), is_whole=len(glance.rows) < most_rows)


def _texts_at(place: int, rows: list[list[str]]) -> list[str]:
    return [row[place] for row in rows if 0 < len(row[place]) <= LONGEST_TEXT]


def _is_a_footer(row: list[str]) -> bool:
    """Or a row of totals. Its words would be taken for new codes each day."""
    filled = [text for text in row if text]
    if len(filled) <= _MOST_IN_A_FOOTER < len(row) // 2:
        return True
    return bool(filled) and bool(_TOTAL.fullmatch(filled[0]))


def without_a_file(column_map: ColumnMap) -> Survey:
    """The columns that a map knows, for changing it when no extract is at hand."""
    headings = dict.fromkeys([*column_map.headings_by_key.values(), *column_map.ignored])
    return Survey([SeenColumn(heading) for heading in headings])
