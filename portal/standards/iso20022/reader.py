"""Reads one record: a single walk gives both its lossless content and its values by field number.

The walk is forgiving, so that a record that breaks the schema still says whose it is and what else is wrong.
"""

import re
from functools import lru_cache
from hashlib import blake2b
from typing import Any, NamedTuple

import orjson
from lxml import etree

from ..formats import Flaw, Malformed, NotAnLei, Reader, read_currency
from .message import Message, Role, Step

# Values by field number. A number is the text of its shortest spelling; what cannot be read is None.
Part = dict[str, Any]
# Elements by name: text, a nested Content, or a list of either. An amount is {"Ccy": ..., "value": ...}.
Content = dict[str, Any]

_TEXT, _BRANCH, _NUMBER, _MOMENT, _SIGN, _FOREIGN = (
    Role.TEXT, Role.BRANCH, Role.NUMBER, Role.MOMENT, Role.SIGN, Role.FOREIGN,
)  # fmt: skip
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_SHORTEST = re.compile(r"-?[1-9][0-9]*(?:\.[0-9]*[1-9])?").fullmatch
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])0*([0-9]*)(?:\.([0-9]*))?").fullmatch
_PARTY_FLAWS = (Flaw.NOT_AN_LEI, Flaw.LEI, Flaw.CLIENT_CODE)


class Misformed(NamedTuple):
    part: Part
    number: str
    text: str
    error: Malformed


@lru_cache(maxsize=4096)
def _respell(text: str) -> str | None:
    found = _DECIMAL(text)
    if not found:
        return None
    number = f"{found[2] or '0'}.{(found[3] or '').rstrip('0')}".rstrip(".")
    return f"-{number}" if found[1] == "-" and number != "0" else number


class Report:
    """One record of a message, read."""

    __slots__ = ("_respelt", "_declared", "action", "content", "fields", "groups", "misformed", "record_id")

    def __init__(self, message: Message, action: str, element: etree._Element) -> None:
        self.action = action
        self.fields: Part = {message.action_field: action}  # those that belong to no group
        self.groups: dict[str, list[Part]] = {}
        self.misformed: list[Misformed] = []
        self._respelt: list[tuple[Content, str, str]] = []
        self._declared = message.fields
        self.content = self._walk(element, message.plans[action].below, self.fields)
        self.record_id: str | None = self.content.pop("TechRcrdId", None) or None

    def _walk(self, element: etree._Element, steps: dict[str, Step], part: Part) -> Content:
        content: Content = {}
        value: Any
        for child in element:
            step = steps.get(child.tag)  # type: ignore[arg-type]
            if step is None:
                continue
            role = step.role
            own = part
            if step.opens:
                own = {}
                self.groups.setdefault(step.opens, []).append(own)
            if step.shows:
                own[step.shows[0]] = step.shows[1]
            if role is _BRANCH:
                value = self._walk(child, step.below, own)
            elif role is _TEXT or role is _MOMENT:
                value = child.text or ""
                if role is _MOMENT:
                    value = value.strip()
                if step.number:
                    read = step.read
                    try:
                        known = read(value) if read else value
                    except Malformed as error:
                        known = self._misformed(part, step.number, value, error)
                    if step.several:
                        part.setdefault(step.number, []).append(known)
                    else:
                        part[step.number] = known
            elif role is _NUMBER:
                value = self._number(child, step, content, part)
            elif role is _FOREIGN:
                value = {"xml": "".join(_canonical(foreign) for foreign in child)}
            else:
                value = self._boolean(child, step, content, part)
            if step.repeats:
                content.setdefault(step.name, []).append(value)
            else:
                content[step.name] = value
        return content

    def _number(self, element: etree._Element, step: Step, content: Content, part: Part) -> str | Content:
        text = (element.text or "").strip()
        number = text if _SHORTEST(text) else _respell(text)
        if step.number:
            part[step.number] = number and step.read and self._read(step.read, number, part, step.number) or number
        if not step.has_currency:
            if number and number != text:
                self._respelt.append((content, step.name, number))
            return text
        currency = element.get("Ccy", "")
        amount = {"Ccy": currency, "value": text}
        if number and number != text:
            self._respelt.append((amount, "value", number))
        if owner := step.currency_number or step.number:
            self._read(read_currency, currency, part, owner)
        if step.currency_number:
            if self._declared[owner].several:
                part.setdefault(owner, []).append(currency)
            else:
                part[owner] = currency
        return amount

    def _boolean(self, element: etree._Element, step: Step, content: Content, part: Part) -> str:
        text = (element.text or "").strip()
        truth = _BOOLEANS.get(text)
        if len(text) == 1 and truth is not None:
            self._respelt.append((content, step.name, "true" if truth else "false"))
        if step.number:
            part[step.number] = truth
        elif step.role is _SIGN and truth is False and part.get(step.within) not in (None, "0"):
            part[step.within] = "-" + part[step.within].lstrip("-")
        return text

    def _read(self, read: Reader, text: str, part: Part, number: str) -> Any:
        try:
            return read(text)
        except Malformed as error:
            return self._misformed(part, number, text, error)

    def _misformed(self, part: Part, number: str, text: str, error: Malformed) -> str | None:
        self.misformed.append(Misformed(part, number, text, error.with_traceback(None)))
        if error.flaw in _PARTY_FLAWS:
            return NotAnLei(text)
        return text if error.usable else None

    def stored(self, content: Content) -> tuple[bytes, bytes]:
        """`content`, which is this report's or a share of it, as JSON; and a digest that ignores spelling."""
        as_sent = plain = orjson.dumps(content)
        if self._respelt:
            sent = [holder[key] for holder, key, _ in self._respelt]
            for holder, key, shortest in self._respelt:
                holder[key] = shortest
            plain = orjson.dumps(content)
            for (holder, key, _), text in zip(self._respelt, sent, strict=True):
                holder[key] = text
        return as_sent, blake2b(plain, digest_size=16, person=self.action.encode()).digest()


def _canonical(foreign: etree._Element) -> str:
    return etree.tostring(foreign, method="c14n2").decode()


def read_report(message: Message, record: etree._Element) -> Report | None:
    """The report in a `Rpt` element, or None if it holds no action that the message knows."""
    for element in record:
        if action := message.action_by_tag.get(element.tag):  # type: ignore[arg-type]
            return Report(message, action, element)
    return None
