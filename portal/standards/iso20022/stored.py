"""Reads stored content back as a record, without writing it as XML first. A test holds the two ways equal."""

from collections import defaultdict
from functools import lru_cache
from typing import Self

import orjson

from portal.standards.formats import Malformed, Reader

from .message import Message, Role, Step
from .moves import DOUBT, Event, work_out
from .reader import Content, ContentJson, Part, Record

# An element: its step, events, group, number and reader as in a `Move`, and then its own children.
# A plain tuple in a plain dict, since the interpreter has quick paths for those and none for their subclasses.
_Element = tuple[Step, tuple[Event, ...], str, str, Reader, "_Children"]
_Children = dict[str, _Element | None]  # by opening tag, as each is first met. None: it is passed over.

_OUTSIDE_A_RECORD: dict[tuple[Message, frozenset[str]], _Children] = defaultdict(dict)  # with the fields ignored
_BESIDE_A_SIDE: dict[Step, _Children] = defaultdict(dict)


def _met(parent: Step, children: _Children, tag: str) -> _Element:
    move = work_out(parent, tag)
    events = tuple(event for event in move.events if event is not DOUBT)
    element: _Element = (move.step, events, move.group, move.number, move.read, {})
    children[tag] = element
    return element


def _has_only(numbers: frozenset[str], step: Step) -> bool:
    """Whether the element tells nothing but those fields."""
    told = {step.within, step.number, step.currency_number, step.shows.number if step.shows else ""} - {""}
    if step.opens or step.mark or not told <= numbers:
        return False
    return all(_has_only(numbers, below) for below in step.below.values())


class StoredRecord(Record):
    """Of content that met the schema when it was stored. Its parts are only to be read."""

    __slots__ = ("_ignored", "_open_parts", "_side_group", "_stored")

    def __init__(self, message: Message, action: str, json: str, ignored: frozenset[str] = frozenset()) -> None:
        """It may lack the fields that are `ignored`."""
        self._begin(ignored, side_group=message.groups[0].name)
        self._stored = json.encode()
        content = orjson.loads(self._stored)
        self._read({"Rpt": message.record_of(action, content)}, message.start, _OUTSIDE_A_RECORD[message, ignored])
        self.action = self.fields.get(message.numbers.action, "")

    @classmethod
    @lru_cache(maxsize=4096)
    def _of_a_side_alone(cls, step: Step, json: bytes) -> Self:
        """A firm's reports have the same few sides, which are much of each. So records share them."""
        record = cls.__new__(cls)
        record._begin(ignored=frozenset(), side_group=None)
        assert step.above
        record._read({step.name: orjson.loads(json)}, step.above, _BESIDE_A_SIDE[step])
        return record

    def _begin(self, ignored: frozenset[str], side_group: str | None) -> None:
        self._ignored = ignored
        self._side_group = side_group
        self.is_plain = False
        self.fields = {}
        self.groups = {}
        self.misformed = []
        self._respelt = {}
        self._open_parts: dict[str, Part] = {"": self.fields}  # the latest member of each group

    def _read(self, content: Content, parent: Step, children: _Children) -> None:
        for name, value in content.items():
            try:
                element = children[name]
            except KeyError:
                is_ignored = _has_only(self._ignored, parent.below[name])
                element = children[name] = None if is_ignored else _met(parent, children, name)
            if element is None:
                continue
            step, events, group, number, read, below = element
            if type(value) is not str:
                if type(value) is list:
                    for repeat in value:
                        if step.opens and group == self._side_group:
                            self._take_in(self._of_a_side_alone(step, orjson.dumps(repeat)))
                        else:
                            self._read({name: repeat}, parent, children)
                    continue
                if step.below:
                    if events:
                        self._apply(events, self._open_parts)
                    self._read(value, step, below)
                    continue
                if step.has_currency:
                    tag = f'{name} Ccy="{value["Ccy"]}"'
                    _, events, *_ = children.get(tag) or _met(parent, children, tag)
                    value = value["value"]
            if events:
                self._apply(events, self._open_parts)
            if number:
                try:
                    self._open_parts[group][number] = read(value)
                except (Malformed, KeyError):
                    self._take_with_care(step, value, self._open_parts[group], json=[""], place=0)
            elif step.number or step.role is Role.SIGN:
                self._take_with_care(step, value, self._open_parts[group], json=[""], place=0)

    def _take_in(self, other: Record) -> None:
        self.fields.update(other.fields)
        self.misformed += other.misformed
        for group, members in other.groups.items():
            self.groups.setdefault(group, []).extend(members)

    def as_json(self) -> ContentJson:
        """There is nothing to take a digest of, since nobody asks whether what is stored is a duplicate."""
        return ContentJson(self._stored, normalised=b"{}")
