"""Reads stored content back as a record, without writing it as XML first. A test holds the two ways equal."""

from collections import defaultdict

import orjson

from portal.standards.formats import Malformed, Reader

from .message import Message, Role, Step
from .moves import DOUBT, Event, work_out
from .reader import Content, ContentJson, Part, Record

# An element: its step, events, group, number and reader as in a `Move`, and then its own children.
# A plain tuple in a plain dict, since the interpreter has quick paths for those and none for their subclasses.
_Element = tuple[Step, tuple[Event, ...], str, str, Reader, "_Children"]
_Children = dict[str, _Element]  # by opening tag, as each is first met

_OUTSIDE_A_RECORD: dict[Message, _Children] = defaultdict(dict)


def _met(parent: Step, children: _Children, tag: str) -> _Element:
    move = work_out(parent, tag)
    events = tuple(event for event in move.events if event is not DOUBT)
    children[tag] = (move.step, events, move.group, move.number, move.read, {})
    return children[tag]


class StoredRecord(Record):
    """Of content that met the schema when it was stored."""

    __slots__ = ("_open_parts", "_stored")

    def __init__(self, message: Message, action: str, json: str) -> None:
        self.is_plain = False
        self.fields = {}
        self.groups = {}
        self.misformed = []
        self._respelt = {}
        self._stored = json.encode()
        content = orjson.loads(self._stored)
        self._open_parts: dict[str, Part] = {"": self.fields}  # the latest member of each group
        self._read({"Rpt": message.record_of(action, content)}, message.start, _OUTSIDE_A_RECORD[message])
        self.action = self.fields.get(message.numbers.action, "")

    def _read(self, content: Content, parent: Step, children: _Children) -> None:
        for name, value in content.items():
            step, events, group, number, read, below = children.get(name) or _met(parent, children, name)
            if type(value) is not str:
                if type(value) is list:
                    for repeat in value:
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

    def as_json(self) -> ContentJson:
        """It is not normalised, since nobody asks whether what is stored is a duplicate."""
        return ContentJson(as_sent=self._stored, normalised=self._stored)
