"""Reads one record: a single pass gives both its values by field number and its lossless content as JSON.

The pass is over text with no layout: a record as libxml2 writes it out again, or a plain one from the file itself.
Walking lxml's tree from Python takes twice as long.
"""

import copy
import re
from hashlib import sha256
from html import unescape
from typing import Any, NamedTuple

import orjson
from lxml import etree

from portal.standards.formats import BOOLEANS, Flaw, Malformed, NotAnLei, shortest

from .facets import surely_fits
from .message import Message, Role, Step
from .moves import Event, work_out
from .shapes import Leaf

# Values by field number. A number is the text of its shortest spelling; what cannot be read is None.
# The currency of an amount that has no field for it is under a key such as "2.56 currency".
Part = dict[str, Any]
# Elements by name: text, a nested Content, or a list of either. An amount is {"Ccy": ..., "value": ...}.
Content = dict[str, Any]

_SPLIT = re.compile(">([^<]+)<").split
_NEEDS_ESCAPING = re.compile(r'[&"\\\t\n]').search
_PARTY_FLAWS = (Flaw.NOT_AN_LEI, Flaw.LEI, Flaw.CLIENT_CODE)
_LONGEST_TEXT = 500
_RECORD_ID = re.compile(rb'\{"TechRcrdId":"(?:[^"\\]|\\.)*",?').match


class Misformed(NamedTuple):
    part: Part
    number: str
    text: str
    error: Malformed


class Record:
    """One record of a message, read."""

    __slots__ = ("_json", "_respelt", "action", "fields", "groups", "is_plain", "misformed")

    def __init__(self, message: Message, written: str) -> None:
        self.is_plain = True  # proved well-formed and valid by this pass alone
        self.fields: Part = {}  # those that belong to no group
        self.groups: dict[str, list[Part]] = {}
        self.misformed: list[Misformed] = []
        self._respelt: dict[int, str] = {}  # the plainest spelling of a value, by its place in the JSON
        items = _SPLIT(written)  # a run of tags, a value, a run of tags, …
        texts = items[1::2]
        if _NEEDS_ESCAPING("".join(texts)):
            self.is_plain = False
            texts = [unescape(text) if "&" in text else text for text in texts]
            items[1::2] = [orjson.dumps(text).decode()[1:-1] for text in texts]
        texts.append("")

        step, parts, place = message.start, {"": self.fields}, 0
        for text in texts:
            run = items[place]
            step, items[place], events, group, number, read = step.moves.get(run) or work_out(step, run)
            if events:
                self._happen(events, parts)
            if number:
                try:
                    parts[group][number] = read(text)
                except (Malformed, KeyError):
                    self._take_with_care(step, text, parts[group], items, place + 1)
            elif text:
                self._take_with_care(step, text, parts[group], items, place + 1)
            place += 2
        self._json = items
        self.action: str = self.fields.get(message.numbers.action, "")
        self.is_plain &= step is message.start

    @property
    def record_id(self) -> str | None:
        return self.fields.get("id")

    def _happen(self, events: tuple[Event, ...], parts: dict[str, Part]) -> None:
        for group, opens, key, value, several, error in events:
            if opens:
                parts[group] = {}
                members = self.groups.setdefault(group, [])
                members.append(parts[group])
                if len(members) > opens:
                    self.is_plain = False
            elif not key:
                self.is_plain = False
            elif several:
                parts[group].setdefault(key, []).append(value)
            else:
                parts[group][key] = value
            if error:
                self.misformed.append(Misformed(parts[group], error[0], str(value), error[1]))

    def _take_with_care(self, step: Step, text: str, part: Part, json: list[str], place: int) -> None:
        """For whatever is unusual: space around a value, another spelling, a sign, a repeated or malformed value."""
        value: Any
        if step.several and step.quick:
            try:
                value = step.quick(text)
                return part.setdefault(step.number, []).append(value)  # type: ignore[no-any-return]
            except (Malformed, KeyError):
                pass
        role, shape = step.role, step.child.shape
        if not (isinstance(shape, Leaf) and surely_fits(shape)(text)):
            self.is_plain = False
        value = text
        if role is Role.BRANCH:
            json[place] = ""
        elif role is not Role.TEXT and role is not Role.FOREIGN:
            value = text = text.strip()
            json[place] = orjson.dumps(text).decode()[1:-1]
            if role is Role.NUMBER:
                value = plain = shortest(text)
            elif role is not Role.MOMENT:
                value = BOOLEANS.get(text)
                plain = None if value is None else str(value).lower()
            if role is not Role.MOMENT and plain and plain != text:
                self._respelt[place] = plain
        if role is Role.SIGN and value is False and part.get(step.within) not in (None, "0"):
            part[step.within] = "-" + part[step.within].lstrip("-")
        if not step.number:
            return
        if step.read and value is not None:
            try:
                value = step.read(value)
            except Malformed as error:
                self.misformed.append(Misformed(part, step.number, text, error.with_traceback(None)))
                value = NotAnLei(text) if error.flaw in _PARTY_FLAWS else value if error.usable else None
        if step.several:
            part.setdefault(step.number, []).append(value)
        else:
            part[step.number] = value

    def as_json(self) -> tuple[bytes, bytes]:
        """The content as it was sent; and with numbers and booleans in their plainest spelling, for `digest`."""
        as_sent = f"{{{''.join(self._json)}}}".encode()
        if not self._respelt:
            return as_sent, as_sent
        plain = self._json.copy()
        for place, text in self._respelt.items():
            plain[place] = text
        return as_sent, f"{{{''.join(plain)}}}".encode()


def digest(action: str, plain: bytes) -> bytes:
    """Two reports have the same digest if they differ only in TechRcrdId, layout and spelling."""
    named = _RECORD_ID(plain)
    return sha256(action.encode() + plain[named.end() if named else 1 :]).digest()[:16]


def read_record(message: Message, record: etree._Element, *, is_valid: bool = True) -> Record | None:
    """The report in a `Rpt` element, which is used up. None if it holds no action that the message knows."""
    if not is_valid:
        _keep_what_is_known(message, record, message.start.below["Rpt"])
        for parent in (record, *record[: bool(message.levels)]):
            del parent[1:]
            if not len(parent):
                return None
    written = etree.tostring(record, encoding="unicode", with_tail=False)
    if "Envlp" in written:
        for envelope in record.xpath("*/" * bool(message.levels) + "*/*/*[local-name() = 'Envlp']"):
            foreign = "".join(map(_standing_alone, envelope))
            envelope.clear()
            envelope.text = foreign
        written = etree.tostring(record, encoding="unicode", with_tail=False)
    return Record(message, written)


def _standing_alone(foreign: etree._Element) -> str:
    """With just the namespaces that it uses, so that it means the same in any other document."""
    alone = copy.deepcopy(foreign)
    written = etree.tostring(alone, encoding="unicode", with_tail=False)
    return written if None in alone.nsmap else re.sub(r"^<[^\s/>]+", r'\g<0> xmlns=""', written)


def _keep_what_is_known(message: Message, element: etree._Element, step: Step) -> None:
    """Makes a record that breaks the schema readable, so that it still says whose it is and what else is wrong."""
    currency = element.get("Ccy")
    element.attrib.clear()
    if currency is not None and step.has_currency:
        element.set("Ccy", currency)
    element.text = None if step.role in (Role.BRANCH, Role.FOREIGN) else (element.text or "")[:_LONGEST_TEXT] or None
    seen = set()
    for child in list(element):
        child.tail = None
        name = str(child.tag).removeprefix(message.tag(""))
        below = step.below.get(name) if name != child.tag else None
        if below is None or (name in seen and not below.repeats):
            child.clear()  # or lxml moves all that is in it, in time that grows as its square
            element.remove(child)
        else:
            seen.add(name)
            _keep_what_is_known(message, child, below)
