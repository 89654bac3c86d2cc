"""Reads one record: a single pass gives both its values by field number and its lossless content as JSON.

The pass is over text with no layout: a record as libxml2 writes it out again, or a plain one from the file itself.
Walking lxml's tree from Python takes twice as long.
"""

import copy
import re
from functools import cache
from hashlib import sha256
from html import unescape
from typing import Any, NamedTuple

import orjson
from lxml import etree

from portal.standards.formats import BOOLEANS, Flaw, Malformed, NotAnLei, shortest

from .facets import surely_fits
from .message import Message, Role, Step
from .moves import Event, Move, before_any, work_out
from .shapes import Leaf

# Values by field number. A number is the text of its shortest spelling; what cannot be read is None.
# The currency of an amount that has no field for it is under a key such as "2.56 currency".
Part = dict[str, Any]
# Elements by name: text, a nested Content, or a list of either. An amount is {"Ccy": ..., "value": ...}.
Content = dict[str, Any]

_split_at_texts = re.compile(">([^<][^<]*+)<").split  # as [^<]+, but passes sooner over "><"
_match_record_id = re.compile(rb'\{"TechRcrdId":"(?:[^"\\]|\\.)*",?').match
_PARTY_FLAWS = (Flaw.NOT_AN_LEI, Flaw.LEI, Flaw.CLIENT_CODE)
_LONGEST_TEXT = 500


class Misformed(NamedTuple):
    part: Part
    number: str
    text: str
    error: Malformed


class ContentJson(NamedTuple):
    as_sent: bytes
    normalised: bytes  # with numbers and booleans in their plainest spelling, for `digest`


@cache
def _first_move(message: Message) -> Move:
    return before_any(message.start)


class Record:
    """One record of a message, read."""

    __slots__ = ("_items", "_json", "_respelt", "action", "fields", "groups", "is_plain", "misformed")

    def __init__(self, message: Message, written: str) -> None:
        self.is_plain = True  # proved well-formed and valid by this pass alone
        self.fields: Part = {}  # those that belong to no group
        self.groups: dict[str, list[Part]] = {}
        self.misformed: list[Misformed] = []
        self._respelt: dict[int, str] = {}  # the plainest spelling of a value, by its place in the JSON

        # A run of tags, a text, a run of tags, and so on. Once each run is replaced by its move's JSON, the list
        # joins up into the content, and no text has been copied.
        items = _split_at_texts(written)
        texts = items[1::2]
        joined = "".join(texts)
        if "&" in joined or '"' in joined or "\\" in joined or "\t" in joined or "\n" in joined:
            self.is_plain = False
            texts = [unescape(text) if "&" in text else text for text in texts]
            items[1::2] = [orjson.dumps(text).decode()[1:-1] for text in texts]
        texts.append("")  # nothing follows the last run

        move = _first_move(message)
        open_parts = {"": self.fields}  # the latest member of each group
        place = 0
        # This runs for every value of every record, so a usual value costs one look-up and one call, and no more.
        for text in texts:
            try:
                move = move.onward[items[place]]
            except KeyError:
                move = work_out(move.step, items[place])
            items[place] = move.json
            if move.events:
                self._apply(move.events, open_parts)
            if move.number:
                read = move.read
                try:
                    open_parts[move.group][move.number] = read(text)
                except (Malformed, KeyError):
                    self._take_with_care(move.step, text, open_parts[move.group], items, place + 1)
            elif text:
                self._take_with_care(move.step, text, open_parts[move.group], items, place + 1)
            place += 2

        self._items = items
        self._json: ContentJson | None = None
        self.action: str = self.fields.get(message.numbers.action, "")
        if move.step is not message.start:  # some element was left open
            self.is_plain = False

    @property
    def record_id(self) -> str | None:
        return self.fields.get("id")

    def _apply(self, events: tuple[Event, ...], open_parts: dict[str, Part]) -> None:
        for event in events:
            if event.most_members:
                members = self.groups.setdefault(event.group, [])
                open_parts[event.group] = {}
                members.append(open_parts[event.group])
                if len(members) > event.most_members:
                    self.is_plain = False
            elif not event.key:  # DOUBT
                self.is_plain = False
            elif event.several:
                open_parts[event.group].setdefault(event.key, []).append(event.value)
            else:
                open_parts[event.group][event.key] = event.value
            if bad := event.bad_currency:
                self.misformed.append(Misformed(open_parts[event.group], bad.number, str(event.value), bad.error))

    def _take_with_care(self, step: Step, text: str, part: Part, json: list[str], place: int) -> None:
        """For whatever is unusual: space around a value, another spelling, a sign, a repeated or malformed value.

        Most records have a few such values, so this is kept to one call.
        """
        value: Any
        if step.several and step.quick:
            try:
                value = step.quick(text)
            except (Malformed, KeyError):
                pass
            else:
                part.setdefault(step.number, []).append(value)
                return

        shape = step.child.shape
        if not (isinstance(shape, Leaf) and surely_fits(shape)(text)):
            self.is_plain = False

        role = step.role
        if role is Role.BRANCH:  # text between elements is no part of the content
            json[place] = ""
            return
        if role is Role.TEXT or role is Role.FOREIGN:
            value = text
        else:
            text = text.strip()  # XML Schema ignores space around anything but a string
            json[place] = orjson.dumps(text).decode()[1:-1]
            if role is Role.MOMENT:
                value = text
            elif role is Role.NUMBER:
                value = shortest(text)
                if value is not None and value != text:
                    self._respelt[place] = value
            else:
                value = BOOLEANS.get(text)
                if text in ("1", "0"):
                    self._respelt[place] = "true" if value else "false"

        if role is Role.SIGN and value is False and part.get(step.within) not in (None, "0"):
            part[step.within] = "-" + part[step.within].lstrip("-")
        if not step.number:
            return

        if step.read and value is not None:
            try:
                value = step.read(value)
            except Malformed as error:
                self.misformed.append(Misformed(part, step.number, text, error.with_traceback(None)))
                if error.flaw in _PARTY_FLAWS:
                    value = NotAnLei(text)
                elif not error.usable:
                    value = None
        if step.several:
            part.setdefault(step.number, []).append(value)
        else:
            part[step.number] = value

    def as_json(self) -> ContentJson:
        """The first call joins the record's many small strings, and frees them."""
        if self._json is None:
            items = self._items
            as_sent = _as_an_object(items)
            for place, text in self._respelt.items():
                items[place] = text
            self._json = ContentJson(as_sent, _as_an_object(items) if self._respelt else as_sent)
            items.clear()
        return self._json


def _as_an_object(items: list[str]) -> bytes:
    return f"{{{''.join(items)}}}".encode()


def digest(action: str, normalised: bytes) -> bytes:
    """Two reports have the same digest if they differ only in TechRcrdId, layout and spelling."""
    record_id = _match_record_id(normalised)
    start = record_id.end() if record_id else len(b"{")
    return sha256(action.encode() + normalised[start:]).digest()[:16]


def read_record(message: Message, record: etree._Element, *, is_valid: bool = True) -> Record | None:
    """The report in a `Rpt` element, which is used up. None if it holds no action that the message knows."""
    if not is_valid:
        _keep_what_is_known(message, record, message.start.below["Rpt"])
        if not _keep_first_action(message, record):
            return None
    written = etree.tostring(record, encoding="unicode", with_tail=False)
    if "Envlp" in written:
        _turn_foreign_content_into_text(message, record)
        written = etree.tostring(record, encoding="unicode", with_tail=False)
    return Record(message, written)


def _keep_what_is_known(message: Message, element: etree._Element, step: Step) -> None:
    """Makes a record that breaks the schema readable, so that it still says whose it is and what else is wrong."""
    currency = element.get("Ccy")
    element.attrib.clear()
    if currency is not None and step.has_currency:
        element.set("Ccy", currency)

    if element.text and step.role not in (Role.BRANCH, Role.FOREIGN):
        element.text = element.text[:_LONGEST_TEXT]
    else:
        element.text = None

    seen = set()
    for child in list(element):
        child.tail = None
        name = str(child.tag).removeprefix(message.tag(""))
        is_in_our_namespace = name != child.tag
        below = step.below.get(name) if is_in_our_namespace else None
        if below is None or (name in seen and not below.repeats):
            child.clear()  # or lxml moves all that is in it, in time that grows as its square
            element.remove(child)
        else:
            seen.add(name)
            _keep_what_is_known(message, child, below)


def _keep_first_action(message: Message, record: etree._Element) -> bool:
    """Returns whether there is one."""
    parent = record
    if message.levels and len(record):
        del record[1:]
        parent = record[0]
    del parent[1:]
    return len(parent) == 1


def _turn_foreign_content_into_text(message: Message, record: etree._Element) -> None:
    action = "*/*" if message.levels else "*"
    for envelope in record.xpath(f"{action}/*/*[local-name() = 'Envlp']"):
        foreign = "".join(map(_standing_alone, envelope))
        envelope.clear()
        envelope.text = foreign


def _standing_alone(foreign: etree._Element) -> str:
    """With just the namespaces that it uses, so that it means the same in any other document."""
    alone = copy.deepcopy(foreign)
    written = etree.tostring(alone, encoding="unicode", with_tail=False)
    has_default_namespace = None in alone.nsmap
    if has_default_namespace:
        return written
    return re.sub(r"^<[^\s/>]+", r'\g<0> xmlns=""', written)
