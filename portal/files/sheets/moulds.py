"""Writes reports as XML, building only the first of each shape. The others are cast in its mould.

A side has no say in the rest of its report, nor that in the side. So a mould is put together from a pattern for each,
and a file needs as many reports built as it has kinds of side plus kinds of rest, not one for every pair.
"""

import sys
from collections import defaultdict
from collections.abc import Hashable, Mapping
from operator import getitem
from typing import NamedTuple

from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import element

from .building import Built
from .columns import number_in
from .entering import Entered
from .memo import Memo
from .patterns import EDGE, SIDE_SLOT, Pattern, column_of, pattern_of, slot_name
from .places import fields_of_a_side, groups_for

_MOST_MOULDS = 8000
_MOST_ROWS = 30  # of a report that is worth a mould

_Shape = tuple[Message, tuple[str, ...], tuple[bool, ...]]  # with the traits, and what further rows add


class Written(NamedTuple):
    xml: str
    built: Built  # without its record


class _Mould(NamedTuple):
    parts: list[str]  # of the XML. Every second one is a slot.
    places: list[int]  # of each slot's value: among the report's, and after them those of `unsigned` without a minus
    unsigned: list[int]
    members: dict[str, list[int]]  # as in Pattern


_moulds: dict[_Shape, _Mould | None] = {}  # None: such a report has troubles
_patterns: dict[Hashable, Pattern] = {}  # by the shape of a side, or of the rest


def _mould_of(pattern: Pattern, report: Entered) -> _Mould:
    parts = list(map(sys.intern, pattern.xml.replace(SIDE_SLOT, pattern.side).split(EDGE)))  # most moulds share them
    names = [slot_name(count, key) for count, cells in enumerate(report.rows.values()) for key in cells]
    without_a_minus = [name for name in parts[1::2] if name.startswith("-")]
    places = {name: place for place, name in enumerate(names + without_a_minus)}
    unsigned = [places[name[1:]] for name in without_a_minus]
    return _Mould(parts, [places[name] for name in parts[1::2]], unsigned, pattern.members)


class Caster:
    """Writes reports of one message. It remembers each value that it has met, so it is kept for some thousands."""

    def __init__(self, message: Message) -> None:
        self._message = message
        self._traits: Memo[str, Memo[str, str]] = Memo(lambda key: Memo(column_of(message, key).trait_of))

    def write(self, report: Entered) -> Written:
        shape = None if report.unreadable else self._shape_of(report)
        mould = self._mould_for(shape, report) if shape else None
        if mould is None:
            built = report.built(self._message)
            return Written(element("Rpt", built.record), built._replace(record={}))
        rows = list(report.rows)
        members = {group: [rows[count] for count in counts] for group, counts in mould.members.items()}
        values: list[str] = []
        for cells in report.rows.values():
            values += cells.values()
        for place in mould.unsigned:
            values.append(values[place][1:])
        parts = mould.parts.copy()
        parts[1::2] = [values[place] for place in mould.places]
        return Written("".join(parts), Built(record={}, troubles=report.remarks, members=members, is_whole=True))

    def _shape_of(self, report: Entered) -> _Shape | None:
        """None if it is not worth a mould."""
        further = self._what_further_rows_add(list(report.rows.values())) if len(report.rows) > 1 else ()
        if further is None:
            return None
        traits: list[str] = []
        for number, cells in report.rows.items():
            traits += map(getitem, map(self._traits.__getitem__, cells), cells.values())
            if report.supplied:
                traits += [key for key in cells if (number, key) in report.supplied]
            traits.append("the row ends")
        return (self._message, tuple(traits), further) if all(traits) else None

    def _what_further_rows_add(self, rows: list[dict[str, str]]) -> tuple[bool, ...] | None:
        """For each part of each, whether it is new or repeats the first row. None if it is neither."""
        if len(rows) > _MOST_ROWS:
            return None
        numbers = self._message.numbers
        first = rows[0]
        groups = groups_for(self._message, self._action_in(first), first.get(numbers.type, ""))
        are_new = []
        for count, cells in enumerate(rows[1:], 1):
            parts: dict[str, dict[str, str]] = defaultdict(dict)
            for key, text in cells.items():
                parts[groups.get(number_in(key), "")][key] = text
            for group, part in parts.items():
                is_new = not part.items() <= first.items()
                if is_new and (not group or any(part.items() <= earlier.items() for earlier in rows[1:count])):
                    return None
                are_new.append(is_new)
        return tuple(are_new)

    def _action_in(self, first_row: Mapping[str, str]) -> str:
        action = self._message.numbers.action
        return self._message.fields[action].format.in_xml(first_row.get(action, ""))

    def _mould_for(self, shape: _Shape, report: Entered) -> _Mould | None:
        try:
            return _moulds[shape]
        except KeyError:
            if len(_moulds) >= _MOST_MOULDS:
                _moulds.clear()
            _, _, further = shape
            pattern = self._pattern_for(report, further)
            mould = _moulds[shape] = _mould_of(pattern, report) if pattern else None
            return mould

    def _pattern_for(self, report: Entered, further: tuple[bool, ...]) -> Pattern | None:
        message = self._message
        first = report.rows[report.first_row]
        action = self._action_in(first)
        in_a_side = fields_of_a_side(message, action) if action in message.actions else frozenset()
        side: list[Hashable] = []
        rest: list[Hashable] = []
        for count, (number, cells) in enumerate(report.rows.items()):
            for key, text in cells.items():
                trait = self._traits[key][text]
                traits = side if count == 0 and number_in(key) in in_a_side else rest
                traits.append(("supplied", trait) if (number, key) in report.supplied else trait)
            rest.append("the row ends")
        of_the_side = (message, action, first.get(message.numbers.type), first.get(message.numbers.level), *side)
        of_the_rest = (message, further, bool(side), *rest)

        with_that_side = _patterns.get(of_the_side)
        with_that_rest = _patterns.get(of_the_rest)
        if with_that_side and with_that_rest:
            return with_that_rest._replace(side=with_that_side.side)
        pattern = pattern_of(message, report, cuts_out_the_side=bool(side))
        if pattern:
            if len(_patterns) >= _MOST_MOULDS:
                _patterns.clear()
            _patterns[of_the_side] = _patterns[of_the_rest] = pattern
        return pattern
