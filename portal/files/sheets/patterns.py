"""The XML of a report with slots in place of its values, and the traits that decide which other reports it fits.

Where a cell goes in the XML depends on which cells the report has, on its codes, and on which elements each value
would fit, but not on the value itself. Two reports that agree in all that differ only in the texts of their elements.
"""

import re
import sys
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple, Self, SupportsIndex

from portal.standards.iso20022.facets import surely_fits
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.shapes import Leaf
from portal.standards.iso20022.writer import element

from .entering import Entered
from .places import steps_of

_EDGE = "\ue000"  # on each side of a slot's name
_AROUND_THE_SIDE = "\ue001"
_NEEDS_CARE = re.compile(f'[&<>"\r{_EDGE}{_AROUND_THE_SIDE}]')

Stretch = list[str]  # of XML: a text, the name of a slot, a text, and so on


class Pattern(NamedTuple):
    before_the_side: Stretch  # all of it, if it has no side
    side: Stretch
    after_the_side: Stretch
    members: dict[str, list[int]]  # as in Built, but counting the report's own rows from 0


@cache
def slot_name(row_count: int, key: str) -> str:
    """With a minus before it, it stands for the value without its own."""
    return f"{row_count} {key}"


class _Slot(str):
    """A value that knows its cell, and can so be found again in what is built."""

    __slots__ = ("name",)
    name: str

    @classmethod
    def named(cls, name: str, text: str) -> Self:
        slot = cls(text)
        slot.name = name
        return slot

    def removeprefix(self, prefix: str, /) -> str:
        assert prefix == "-"
        return self.named(f"-{self.name}", super().removeprefix(prefix))

    def split(self, sep: str | None = None, maxsplit: SupportsIndex = -1) -> list[str]:
        assert super().split(sep, maxsplit) == [self]  # several words are never given a slot
        return [self]


class Column:
    """What the values of one key have to do with their place in the XML."""

    def __init__(self, message: Message, key: str) -> None:
        self._key = key
        self._tests = _tests_of(message, key)
        self._may_have_several = key in message.fields and message.fields[key].several
        self._may_have_a_sign_apart = any(step.above and "Sgn" in step.above.below for step in steps_of(message, key))

    def has_a_slot_for(self, text: str) -> bool:
        return self._tests is not None and not (self._may_have_several and text.split() != [text])

    def trait_of(self, text: str) -> str:
        """All that decides where the value goes. "" if no pattern will do for it."""
        if not text.isalnum() and _NEEDS_CARE.search(text):
            return ""
        if not self.has_a_slot_for(text):
            may_be_a_currency = self._key.endswith(" unit") and text.isupper()  # and then another value has a say
            return "" if may_be_a_currency else f"{self._key}={text}"
        trait = self._key + (
            "-" if self._may_have_a_sign_apart and text.startswith("-") else "a" if text.isalpha() else ":"
        )
        for test in self._tests or ():
            trait += "y" if test(text) else "n"
        return sys.intern(trait)


column_of = cache(Column)


def _tests_of(message: Message, key: str) -> list[Callable[[str], object]] | None:
    """Whether a value fits each element that may hold it. None for a key whose very value decides its place."""
    field = message.fields.get(key)
    if field is None:
        return None if key.endswith(" unit") else []
    numbers = message.numbers
    is_shown = isinstance(field.places, Mapping) or key in (numbers.action, numbers.type, numbers.level)
    if is_shown or field.format.letters or field.format.separator:
        return None
    shapes = dict.fromkeys(step.child.shape for step in steps_of(message, key))
    return [surely_fits(shape) for shape in shapes if isinstance(shape, Leaf)]


def pattern_of(message: Message, report: Entered) -> Pattern | None:
    """None if such a report has troubles."""
    slotted = {
        number: {
            key: _Slot.named(slot_name(count, key), text) if column_of(message, key).has_a_slot_for(text) else text
            for key, text in cells.items()
        }
        for count, (number, cells) in enumerate(report.rows.items())
    }
    built = report._replace(rows=slotted).built(message)
    if built.troubles:
        return None
    record = _opened(built.record)
    (content,) = record.values()
    if message.levels:
        (content,) = content.values()
    sides = message.sides_of(content)
    if len(sides) > 1:
        return None
    if sides:
        side = "".join(element(name, value) for name, value in sides[0].items())
        sides[0] = {"xml": f"{_AROUND_THE_SIDE}{side}{_AROUND_THE_SIDE}"}
    before, _, from_the_side = element("Rpt", record).partition(_AROUND_THE_SIDE)
    side, _, after = from_the_side.partition(_AROUND_THE_SIDE)
    rows = list(report.rows)
    members = {group: [rows.index(row) for row in its_rows] for group, its_rows in built.members.items()}
    return Pattern(_stretch(before), _stretch(side), _stretch(after), members)


def _opened(content: Any) -> Any:
    """With the name of each slot in place of its value."""
    if type(content) is dict:
        return {name: _opened(value) for name, value in content.items()}
    if type(content) is list:
        return list(map(_opened, content))
    return f"{_EDGE}{content.name}{_EDGE}" if type(content) is _Slot else content


def _stretch(xml: str) -> Stretch:
    return list(map(sys.intern, xml.split(_EDGE)))  # most patterns share them
