"""Rows that stand among the reports but are none: totals, units, notes, and the header over again."""

import re
from collections.abc import Sequence
from enum import Enum

from portal.files.rows import Cell, Number, as_written
from portal.files.spelling.numbers import readings_of
from portal.files.spelling.signs import currencies_of, figure_in
from portal.standards.identifiers import ISIN_SHAPE, LEI_SHAPE

from .blanks import trimmed
from .columns import ID, meanings, number_in
from .layout import Layout
from .maps import plain
from .places import groups_for, kind_of

_MOST_CELLS_OF_A_NOTE = 4
_WORD_FOR_TOTAL = (
    r"(?:grand ?|sub-? ?|sous-)?tota+l[eis]?|totaux|totalt|sum|summ[ae]|suma|somm[ae]|gesamt\w*|zwischensumme|insgesamt"
    r"|ergebnis|razem|celkem|spolu|skupaj|ukupno|összesen|yhteensä|kokku|kopā|iš viso|i alt|σύνολο|общо"
)
_TOTAL = re.compile(rf"(?:.* )?(?:{_WORD_FOR_TOTAL})(?:[ :].*)?", re.IGNORECASE)
_RULER = re.compile(r"[-=_+*~` ]{3,}|-+")
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*%.*|.*(?:yy|jj|aa|hh).*|(?:in )?(?:[A-Z]{3}|bps?|pct|per ?cent|basis points|days|units?)"
    r"|amount|currency|number|numeric|decimal|integer|date|time|datetime|timestamp|text",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"\S+\s+\S.*|.*:|[#*(©].*|//.*|eof|end|trailer|trl|footer|confidential|count|rows|records",
    re.IGNORECASE | re.DOTALL,
)


class Aside(Enum):
    TOTALS = "a row of totals"
    UNITS = "a row of units"
    HEADER = "the header over again"
    RULER = "a ruled line"
    NOTE = "a footer or a note"
    UNFINISHED = "a footer, or else what is left of a row where the file is cut short"
    UNMAPPED = "a row that has values only in columns that are ignored"


def has_an_identifier(texts: Sequence[str]) -> bool:
    return any(LEI_SHAPE.fullmatch(text) or ISIN_SHAPE.fullmatch(text) for text in map(str.upper, texts))


def _is_a_figure(cell: Cell) -> bool:
    return isinstance(cell, Number) or bool(readings_of(figure_in(trimmed(as_written(cell))).digits))


class Asides:
    def __init__(self, layout: Layout, headings: Sequence[str]) -> None:
        self._layout = layout
        self._message = layout.message
        self._headings = headings
        self._first_place = next(place for place, heading in enumerate(headings) if heading)
        self._kinds = {key: kind_of(self._message, key) for key in layout.own_columns if key in self._message.fields}

    def kind_of_row(self, cells: list[Cell], *, is_the_first: bool) -> Aside | None:
        """Of a row that is not blank and has no action type. None if it may be a report, or part of one."""
        if not self._layout.column_map and self._has_a_bare_isin(cells):  # as most further rows have
            return None
        texts = {place: text for place, cell in enumerate(cells) if cell != "" and (text := trimmed(as_written(cell)))}
        mapped = {key: texts[place] for key, place in self._layout.own_columns.items() if place in texts}
        if has_an_identifier([self._as_listed(key, text) for key, text in mapped.items()]):
            return None
        if all(_RULER.fullmatch(text) for text in texts.values()):
            return Aside.RULER
        if len(mapped) > 1 and all(self._is_a_heading(key, text) for key, text in mapped.items()):
            return Aside.HEADER
        if self._is_totals(cells, texts, mapped):
            return Aside.TOTALS
        if is_the_first and self._is_units(mapped):
            return Aside.UNITS
        if self._is_a_note(texts, mapped):
            return Aside.NOTE
        return Aside.UNMAPPED if self._layout.column_map and not mapped else None

    def _has_a_bare_isin(self, cells: list[Cell]) -> bool:
        filled = filter(None, map(cells.__getitem__, self._layout.own_columns.values()))
        return any(type(cell) is str and ISIN_SHAPE.fullmatch(cell) for cell in filled)

    def _as_listed(self, key: str, text: str) -> str:
        """A party's name may stand for its LEI. What a map makes of any other value says nothing of the row."""
        column_map = self._layout.column_map
        return column_map.translated(key, text) if column_map and column_map.lists(key, text) else text

    def _is_a_heading(self, key: str, text: str) -> bool:
        heading = self._headings[self._layout.columns[key]]
        return plain(text) in (plain(heading), plain(heading.rpartition(" (")[0])) or (
            not text[-1].isdigit() and key in meanings(self._message, text[:300])
        )

    def _is_totals(self, cells: list[Cell], texts: dict[int, str], mapped: dict[str, str]) -> bool:
        labels = [text for text in texts.values() if _TOTAL.fullmatch(text[:100])]
        columns = self._layout.columns
        rest = [key for key, text in mapped.items() if text not in labels and not currencies_of(text)]
        if not all(_is_a_figure(cells[columns[key]]) for key in rest):
            return False
        if labels:
            return True
        # With no label, a sum in a column that no further row could add to shows what it is.
        groups = groups_for(self._message, action="", sft_type="")
        are_all_sums = all(self._kinds.get(key) == "decimal" for key in rest) and len(rest) == len(texts)
        return are_all_sums and any(groups.get(number_in(key)) == "" for key in rest)

    def _is_units(self, mapped: dict[str, str]) -> bool:
        measured = [text for key, text in mapped.items() if self._kinds.get(key) in ("decimal", "date", "dateTime")]
        names = [mapped.get(key, "") for key in (ID, self._message.numbers.identifier)]
        if any(re.search("[1-9]", text) for text in measured + names) or any(map(_is_a_figure, measured)):
            return False
        return any(_UNIT.fullmatch(text[:100]) or currencies_of(text) for text in measured)

    def _is_a_note(self, texts: dict[int, str], mapped: dict[str, str]) -> bool:
        first = min(texts)
        if first > self._first_place or not _NOTE.fullmatch(texts[first][:300]):
            return False
        is_sparse = len(texts) <= min(_MOST_CELLS_OF_A_NOTE, len(self._headings) / 2)
        groups = groups_for(self._message, action="", sft_type="")
        may_be_a_member = any(groups.get(number_in(key)) for key in mapped if self._layout.columns[key] != first)
        return len(texts) == 1 or (is_sparse and not may_be_a_member)
