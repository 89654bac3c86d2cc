"""Writes reports as XML, building only the first of each shape. The others are cast in its mould.

A side has no say in the rest of its report, nor that in the side. So a mould is put together from a pattern for each,
and a file needs each kind of side and each kind of rest built once, and not every pair.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from operator import getitem, itemgetter
from typing import NamedTuple

from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import element

from .building import Built
from .columns import number_in
from .entering import Entered
from .memo import Memo
from .patterns import Pattern, Stretch, column_of, pattern_of, slot_name
from .places import fields_of_a_side, groups_for

_MOST_MOULDS = 8000
_MOST_ROWS = 30  # of a report that is worth a mould

_Shape = tuple[Message, tuple[str, ...], tuple[bool, ...]]  # with the traits, and what further rows add


class Written(NamedTuple):
    xml: str
    built: Built  # without its record


class _Mould(NamedTuple):
    parts: Stretch
    # Takes each slot's value from among the report's, which are followed by those of `unsigned` without their minus.
    pick: Callable[[list[str]], Sequence[str]]
    unsigned: list[int]
    members: dict[str, list[int]]  # as in Pattern


_moulds: dict[_Shape, _Mould | None] = {}  # None: such a report has troubles
_patterns: dict[_Shape, Pattern | None] = {}  # of a side, or of the rest


def _joined(first: Stretch, second: Stretch) -> Stretch:
    return [*first[:-1], sys.intern(first[-1] + second[0]), *second[1:]]


def _mould_of(report: Entered, *, side: Pattern, rest: Pattern) -> _Mould | None:
    parts = _joined(_joined(rest.before_the_side, side.side), rest.after_the_side)
    slots = parts[1::2]
    if len(slots) < 2:  # of which itemgetter gives no tuple
        return None
    names = [slot_name(count, key) for count, cells in enumerate(report.rows.values()) for key in cells]
    without_a_minus = [name for name in slots if name[0] == "-"]
    places = {name: place for place, name in enumerate(names + without_a_minus)}
    unsigned = [places[name[1:]] for name in without_a_minus]
    return _Mould(parts, itemgetter(*map(places.__getitem__, slots)), unsigned, rest.members)


class Caster:
    """Writes reports of one message. It remembers each value that it has met, so it is kept for some thousands."""

    def __init__(self, message: Message) -> None:
        self._message = message
        self._traits: Memo[str, Memo[str, str]] = Memo(lambda key: Memo(column_of(message, key).trait_of))

    def write(self, report: Entered) -> Written:
        mould = None if report.unreadable else self._mould_for(report)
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
        parts[1::2] = mould.pick(values)
        return Written("".join(parts), Built(record={}, troubles=report.remarks, members=members, is_whole=True))

    def _mould_for(self, report: Entered) -> _Mould | None:
        """None if it has troubles, or is not worth a mould."""
        further = self._what_further_rows_add(list(report.rows.values())) if len(report.rows) > 1 else ()
        if further is None:
            return None
        shape = self._shape_of(report, further)
        try:
            return _moulds[shape]
        except KeyError:
            _, traits, _ = shape
            if not all(traits):
                return None
            if len(_moulds) >= _MOST_MOULDS:
                _moulds.clear()
            mould = _moulds[shape] = self._new_mould_for(report, further)
            return mould

    def _shape_of(self, report: Entered, further: tuple[bool, ...]) -> _Shape:
        traits: list[str] = []
        for number, cells in report.rows.items():
            traits += map(getitem, map(self._traits.__getitem__, cells), cells.values())
            if report.supplied:
                traits += [key for key in cells if (number, key) in report.supplied]
            traits.append("the row ends")
        return self._message, tuple(traits), further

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

    def _new_mould_for(self, report: Entered, further: tuple[bool, ...]) -> _Mould | None:
        message = self._message
        numbers = message.numbers
        first = report.rows[report.first_row]
        action = self._action_in(first)
        in_a_side = fields_of_a_side(message, action) if action in message.actions else frozenset()
        side_keys = {key for key in first if number_in(key) in in_a_side}
        if numbers.counterparty not in side_keys:
            whole = self._pattern_for(report.rows, report, further)
            return _mould_of(report, side=whole, rest=whole) if whole else None

        with_its_kind = {*side_keys, numbers.action, numbers.type, numbers.level}
        only_the_side = {report.first_row: {key: text for key, text in first.items() if key in with_its_kind}}
        left_out = side_keys - {numbers.counterparty}  # which keeps the side's place in the rest
        only_the_rest = {
            number: {key: text for key, text in cells.items() if key not in left_out}
            for number, cells in report.rows.items()
        }
        side = self._pattern_for(only_the_side, report, further=())
        rest = self._pattern_for(only_the_rest, report, further)
        return _mould_of(report, side=side, rest=rest) if side and rest else None

    def _pattern_for(self, rows: dict[int, dict[str, str]], of: Entered, further: tuple[bool, ...]) -> Pattern | None:
        """Of some of a report's cells."""
        part = Entered(rows, unreadable=[], remarks=[], supplied=of.supplied)
        shape = self._shape_of(part, further)
        try:
            return _patterns[shape]
        except KeyError:
            if len(_patterns) >= _MOST_MOULDS:
                _patterns.clear()
            pattern = _patterns[shape] = pattern_of(self._message, part)
            return pattern
