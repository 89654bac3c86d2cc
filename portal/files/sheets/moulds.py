"""Writes reports as XML, building only the first of each shape. The others are cast in its mould.

Where a cell goes in the XML depends on which cells the report has, on its codes, and on which elements each value
would fit, but not on the value itself. Two reports that agree in all that differ only in the texts of their elements.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from functools import cache
from typing import NamedTuple, Self

from portal.standards.iso20022.facets import surely_fits
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.shapes import Leaf
from portal.standards.iso20022.writer import element

from .building import Built
from .columns import number_in
from .entering import Entered
from .places import groups_for, steps_of

_MOST_MOULDS = 5000
_MOST_ROWS = 30  # of a report that is worth a mould
_OPENS = "\ue000"  # these two stand for the braces of a slot until the XML's own have been doubled
_CLOSES = "\ue001"
_NEEDS_CARE = re.compile(f'[&<>"\r{_OPENS}{_CLOSES}]')


class Written(NamedTuple):
    xml: str
    built: Built  # without its record


class _Slot(str):
    """A value that knows its place among those of its report, and can so be found again in what is built."""

    __slots__ = ("place",)
    place: int  # -1 for the first without its minus, -2 for the second, and so on

    @classmethod
    def at(cls, place: int, text: str) -> Self:
        slot = cls(text)
        slot.place = place
        return slot

    def removeprefix(self, prefix: str, /) -> str:
        assert prefix == "-"
        return self.at(~self.place, super().removeprefix(prefix))


class _Mould(NamedTuple):
    pattern: str  # for str.format: the values, and after them those of `unsigned` without their minus
    unsigned: list[int]
    members: dict[str, list[int]]  # as in Built, but counting the report's own rows from 0


_moulds: dict[Hashable, _Mould | None] = {}  # by shape. None: such a report has troubles.


@cache
def _tests_of(message: Message, key: str) -> list[Callable[[str], object]] | None:
    """Whether a value fits each element that may hold it. None for a key whose very value decides its place."""
    field = message.fields.get(key)
    if field is None:
        return None if key.endswith(" unit") else []
    numbers = message.numbers
    is_shown = isinstance(field.places, Mapping) or key in (numbers.action, numbers.type, numbers.level)
    if is_shown or field.several or field.format.letters or field.format.separator:
        return None
    shapes = dict.fromkeys(step.child.shape for step in steps_of(message, key))
    return [surely_fits(shape) for shape in shapes if isinstance(shape, Leaf)]


class Caster:
    """Writes reports of one message. It remembers each value that it has met, so it is kept for a few thousand."""

    def __init__(self, message: Message) -> None:
        self._message = message
        self._traits: dict[str, dict[str, str]] = defaultdict(dict)  # by key and value

    def write(self, report: Entered) -> Written:
        values = [text for cells in report.rows.values() for text in cells.values()]
        shape = None if report.unreadable or _NEEDS_CARE.search("".join(values)) else self._shape_of(report)
        mould = self._mould_for(shape, report) if shape else None
        if mould is None:
            built = report.built(self._message)
            return Written(element("Rpt", built.record), built._replace(record={}))
        rows = list(report.rows)
        members = {group: [rows[count] for count in counts] for group, counts in mould.members.items()}
        xml = mould.pattern.format(*values, *[values[place][1:] for place in mould.unsigned])
        return Written(xml, Built(record={}, troubles=report.remarks, members=members, is_whole=True))

    def _shape_of(self, report: Entered) -> Hashable:
        """None if it is not worth a mould."""
        rows = list(report.rows.values())
        further = self._what_further_rows_add(rows) if len(rows) > 1 else ()
        if further is None:
            return None
        known = self._traits
        traits = []
        for number, cells in report.rows.items():
            traits += [known[key].get(text) or self._trait_of(key, text) for key, text in cells.items()]
            if report.supplied:
                traits += [key for key in cells if (number, key) in report.supplied]
            traits.append("the row ends")
        return None if "" in traits else (self._message.name, tuple(traits), further)

    def _trait_of(self, key: str, text: str) -> str:
        """All that decides where the value goes. "" if another value has a say in that."""
        tests = _tests_of(self._message, key)
        if tests is None:
            may_be_a_currency = key.endswith(" unit") and text.isupper()
            trait = "" if may_be_a_currency else f"{key}={text}"
        else:
            answers = [text.startswith("-"), text.isalpha(), *[test(text) for test in tests]]
            trait = f"{key}:" + "".join(["y" if answer else "n" for answer in answers])
        self._traits[key][text] = trait
        return trait

    def _what_further_rows_add(self, rows: list[dict[str, str]]) -> tuple[bool, ...] | None:
        """For each part of each, whether it is new or repeats the first row. None if it is neither."""
        if len(rows) > _MOST_ROWS:
            return None
        numbers = self._message.numbers
        first = rows[0]
        action = self._message.fields[numbers.action].format.in_xml(first.get(numbers.action, ""))
        groups = groups_for(self._message, action, first.get(numbers.type, ""))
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

    def _mould_for(self, shape: Hashable, report: Entered) -> _Mould | None:
        try:
            return _moulds[shape]
        except KeyError:
            if len(_moulds) >= _MOST_MOULDS:
                _moulds.clear()
            mould = _moulds[shape] = self._made_from(report)
            return mould

    def _made_from(self, report: Entered) -> _Mould | None:
        count = 0
        slotted: dict[int, dict[str, str]] = {}
        for number, cells in report.rows.items():
            slotted[number] = {}
            for key, text in cells.items():
                slotted[number][key] = text if _tests_of(self._message, key) is None else _Slot.at(count, text)
                count += 1
        built = report._replace(rows=slotted, remarks=[]).built(self._message)
        if built.troubles:
            return None

        unsigned: list[int] = []

        def opened(content: object) -> object:
            if isinstance(content, dict):
                return {name: opened(value) for name, value in content.items()}
            if isinstance(content, list):
                return [opened(item) for item in content]
            if not isinstance(content, _Slot):
                return content
            if content.place >= 0:
                return f"{_OPENS}{content.place}{_CLOSES}"
            unsigned.append(~content.place)
            return f"{_OPENS}{count + len(unsigned) - 1}{_CLOSES}"

        xml = element("Rpt", opened(built.record))
        pattern = xml.replace("{", "{{").replace("}", "}}").replace(_OPENS, "{").replace(_CLOSES, "}")
        rows = list(report.rows)
        members = {group: [rows.index(row) for row in its_rows] for group, its_rows in built.members.items()}
        return _Mould(pattern, unsigned, members)
