"""What a run of tags between two values means.

A record is a series of values with tags between them, such as `</EvtDt><ExctnDtTm>`. Few such runs exist, so each is
worked out once, as a move: where it leads, which groups it opens, and the JSON that stands for it.
"""

import re
import sys
from dataclasses import dataclass
from html import unescape
from typing import NamedTuple

import orjson

from portal.standards.formats import Malformed, Reader, read_currency

from .message import Role, Step

_TAG = re.compile(r"(?P<slash>/?)(?:[^\s:/]+:)?(?P<name>[^\s/]+)(?P<attributes>.*)", re.DOTALL)
_CURRENCY = re.compile(r'\sCcy="([^"]*)"')
# Only nonsense goes beyond these, and it is not worth remembering.
_MOST_MOVES = 500  # from one element
_LONGEST_RUN = 2000


class Unreadable(Exception):
    """The tags are not the message's. Only a record that libxml2 has not seen can be unreadable."""


class BadCurrency(NamedTuple):
    number: str  # of the field at fault
    error: Malformed


@dataclass(frozen=True, slots=True)
class Event:
    """What a tag does to the record's values: it starts a member of a group, or it gives a key a value."""

    group: str = ""  # empty for the fields that belong to none
    most_members: int = 0  # if it starts a member: how many the schema allows
    key: str = ""
    value: str | bool = ""
    several: bool = False  # the key holds a list
    bad_currency: BadCurrency | None = None


DOUBT = Event()  # does neither: the run is not one that we can vouch for without libxml2


@dataclass(frozen=True, slots=True)
class Move:
    """It repeats some of what its step knows, so that the reader need look no further."""

    step: Step  # the element whose text comes next
    onward: dict[str, "Move"]  # the moves from there
    json: str
    events: tuple[Event, ...]
    group: str
    number: str  # the field to store the text under, if it has one value and a quick reader
    read: Reader


def before_any(start: Step) -> Move:
    return Move(start, onward=start.moves, json="", events=(), group="", number="", read=str)


def work_out(origin: Step, run: str) -> Move:
    """`run` lacks its first < and last >, except at the ends of the record."""
    tags = run if origin.above else run.removeprefix("<")
    walk = _Walk(origin)
    for tag in tags.removesuffix(">").split("><"):
        walk.follow(tag)

    step = walk.step
    has_left_the_record = step.above is None
    is_end_of_text = run.endswith(">")
    if not walk.is_sure or step.role is Role.FOREIGN or has_left_the_record != is_end_of_text:
        walk.events.append(DOUBT)

    move = Move(
        step=step,
        onward=step.moves,
        json="".join(walk.json),
        events=tuple(walk.events),
        group=step.group,
        number=step.number if step.quick and not step.several else "",
        read=step.quick or str,
    )
    if len(origin.moves) < _MOST_MOVES and len(run) < _LONGEST_RUN:
        origin.moves[run] = move
    return move


class _Walk:
    """Follows the tags of one run through the message's shape."""

    def __init__(self, origin: Step) -> None:
        self.step = origin  # the innermost element that is open
        self.json: list[str] = []
        self.events: list[Event] = []
        follows_stray_text = origin.role is Role.BRANCH and origin.above is not None
        self.is_sure = not follows_stray_text  # that the run is well-formed and valid
        self._just_closed: Step | None = None
        self._is_first_tag = True

    def follow(self, tag: str) -> None:
        parsed = _TAG.fullmatch(tag)
        if not parsed:
            raise Unreadable
        if not parsed["slash"]:
            self._open(tag, parsed["name"], parsed["attributes"])
        if parsed["slash"] or parsed["attributes"].endswith("/"):
            self._close(tag)
        self._is_first_tag = False

    def _open(self, tag: str, name: str, attributes: str) -> None:
        step = self.step.below.get(name)
        if step is None:
            raise Unreadable
        if not (_may_follow(step, self._just_closed) and _is_bare(step, tag)):
            self.is_sure = False
        currency = _currency_in(attributes) if step.has_currency else ""
        self.events += _events_of(step, currency)
        self.json.append(_opening_json(step, self._just_closed, currency))
        self.step = step
        self._just_closed = None

    def _close(self, tag: str) -> None:
        step = self.step
        if step.above is None:
            raise Unreadable
        # A leaf has text only if its closing tag is the first of a run.
        is_filled = _is_complete(step, self._just_closed) if step.below else self._is_first_tag
        if not is_filled or tag != f"/{step.name}":
            self.is_sure = False
        self.json.append(_closing_json(step, self._just_closed))
        self.step = step.above
        self._just_closed = step


def _is_bare(step: Step, tag: str) -> bool:
    """Whether the opening tag has no prefix, and no attribute but the currency of an amount."""
    if step.has_currency:
        return bool(re.fullmatch(step.name + ' Ccy="[A-Z]{3}"', tag))
    return tag == step.name


def _children_after(parent: Step, sibling: Step | None) -> list[Step]:
    children = list(parent.below.values())
    return children[children.index(sibling) + 1 :] if sibling else children


def _are_all_optional(steps: list[Step]) -> bool:
    return not any(step.child.least for step in steps)


def _may_follow(step: Step, sibling: Step | None) -> bool:
    assert step.above
    if sibling is step:  # a limit on repeats is kept only by counting a group's members
        return step.child.most is None or (step.repeats and step.opens)
    if step.above.is_choice:
        return sibling is None
    later = _children_after(step.above, sibling)
    if step not in later:
        return False
    skipped = later[: later.index(step)]
    return _are_all_optional(skipped)


def _is_complete(step: Step, last_child: Step | None) -> bool:
    if step.is_choice:
        return last_child is not None
    return _are_all_optional(_children_after(step, last_child))


def _currency_in(attributes: str) -> str:
    attribute = _CURRENCY.search(attributes)
    return unescape(attribute[1])[:40] if attribute else ""


def _events_of(step: Step, currency: str) -> list[Event]:
    """Those of its opening tag."""
    events = []
    if step.opens:
        most_members = step.child.most if step.repeats and step.child.most else sys.maxsize
        events.append(Event(step.group, most_members=most_members))
    if step.shows:
        events.append(Event(step.group, key=step.shows.number, value=step.shows.value))
    if step.mark:
        events.append(Event(key=step.mark.key, value=step.mark.value))
    if step.has_currency and (step.currency_number or step.number):
        events.append(_currency_event(step, currency))
    return events


def _currency_event(step: Step, currency: str) -> Event:
    bad_currency = None
    try:
        read_currency(currency)
    except Malformed as error:
        bad_currency = BadCurrency(step.currency_number or step.number, error.with_traceback(None))
    key = step.currency_number or f"{step.number} currency"
    return Event(step.group, key=key, value=currency, several=step.several_currencies, bad_currency=bad_currency)


def _opening_json(step: Step, sibling: Step | None, currency: str) -> str:
    """All that comes between the sibling before it and its own first child or text."""
    if not step.path:  # the record and its action are no part of the content
        return ""
    key = _json_key(step, sibling)
    if step.role is Role.BRANCH:
        return key + "{"
    if step.role is Role.FOREIGN:
        return key + '{"xml":"'
    if step.has_currency:
        return key + '{"Ccy":' + orjson.dumps(currency).decode() + ',"value":"'
    return key + '"'


def _json_key(step: Step, sibling: Step | None) -> str:
    """An element that may repeat is a list, which stays open until another element follows or its parent closes."""
    if sibling is step and step.repeats:
        return ","
    key = f'"{step.name}":[' if step.repeats else f'"{step.name}":'
    if sibling is None:
        return key
    return f"],{key}" if sibling.repeats else f",{key}"


def _closing_json(step: Step, last_child: Step | None) -> str:
    if step.has_currency or step.role is Role.FOREIGN:
        return '"}'
    if step.role is not Role.BRANCH:
        return '"'
    end_of_list = "]" if last_child and last_child.repeats else ""
    return end_of_list + "}" if step.path else end_of_list
