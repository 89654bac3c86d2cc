"""What a run of tags between two values means.

A record is a series of values with tags between them, such as `</EvtDt><ExctnDtTm>`. Few such runs exist, so each is
worked out once, as a move: where it leads, which groups it opens, and the JSON that stands for it.
"""

import re
import sys
from html import unescape
from typing import NamedTuple

import orjson

from portal.standards.formats import Malformed, Reader, read_currency

from .message import Role, Step

_TAG = re.compile(r"(/?)(?:[^\s:/]+:)?([^\s/]+)(.*)", re.DOTALL).fullmatch
_CURRENCY = re.compile(r'\sCcy="([^"]*)"').search
_MOST_MOVES = 500  # from one element; only nonsense makes so many


class Unreadable(Exception):
    """Only a record that libxml2 has not seen can be."""


class Event(NamedTuple):
    """What happens to the record's values on the way."""

    group: str
    opens: int  # if it starts a member of the group: how many the schema allows
    key: str = ""
    value: str | bool = ""
    several: bool = False
    error: tuple[str, Malformed] | None = None  # with the number of the field at fault


DOUBT = Event("", 0)  # the run is not one that we can vouch for without libxml2


class Move(NamedTuple):
    step: Step  # the element whose text comes next
    json: str
    events: tuple[Event, ...]
    group: str
    number: str  # the field to store the text under, if it has one value and a quick reader
    read: Reader


def work_out(origin: Step, run: str) -> Move:
    """`run` lacks its first < and last >, except at the ends of the record."""
    step, json, just_closed = origin, [], None
    events: list[Event] = []
    is_sure = origin.role is not Role.BRANCH or origin.above is None
    for count, tag in enumerate((run if origin.above else run.removeprefix("<")).removesuffix(">").split("><")):
        found = _TAG(tag)
        if not found:
            raise Unreadable
        is_end, name, attributes = found.groups()
        if not is_end:
            if name not in step.below:
                raise Unreadable
            step = step.below[name]
            is_sure &= _may_follow(step, just_closed) and _is_bare(step, tag)
            json.append(_opening(step, just_closed, attributes, events))
            just_closed = None
        if is_end or attributes.endswith("/"):
            if step.above is None:
                raise Unreadable
            is_sure &= tag == f"/{step.name}" and (_is_complete(step, just_closed) if step.below else count == 0)
            json.append(_closing(step, just_closed))
            just_closed, step = step, step.above
    if not is_sure or step.role is Role.FOREIGN or run.endswith(">") != (step.above is None):
        events.append(DOUBT)
    number = step.number if step.quick and not step.several else ""
    move = Move(step, "".join(json), tuple(events), step.group, number, step.quick or str)
    if len(origin.moves) < _MOST_MOVES and len(run) < 2000:
        origin.moves[run] = move
    return move


def _is_bare(step: Step, tag: str) -> bool:
    return bool(re.fullmatch(step.name + (' Ccy="[A-Z]{3}"' if step.has_currency else ""), tag))


def _after(parent: Step, sibling: Step | None) -> list[Step]:
    children = list(parent.below.values())
    return children[children.index(sibling) + 1 :] if sibling else children


def _may_follow(step: Step, sibling: Step | None) -> bool:
    assert step.above
    if sibling is step:  # a limit on repeats is kept only by counting a group's members
        return step.child.most is None or (step.repeats and step.opens)
    if step.above.is_choice:
        return sibling is None
    later = _after(step.above, sibling)
    return step in later and not any(each.child.least for each in later[: later.index(step)])


def _is_complete(step: Step, last_child: Step | None) -> bool:
    if step.is_choice:
        return last_child is not None
    return not any(each.child.least for each in _after(step, last_child))


def _opening(step: Step, sibling: Step | None, attributes: str, events: list[Event]) -> str:
    if step.opens:
        events.append(Event(step.group, step.child.most if step.repeats and step.child.most else sys.maxsize))
    if step.shows:
        events.append(Event(step.group, 0, *step.shows))
    if step.mark:
        events.append(Event("", 0, *step.mark))
    if not step.path:  # the record and its action are no part of the content
        return ""
    if sibling is step and step.repeats:
        start = ","
    else:
        start = (
            f'{"]" if sibling and sibling.repeats else ""}{"," if sibling else ""}"{step.name}":{"[" * step.repeats}'
        )
    if step.role is Role.BRANCH:
        return start + "{"
    if step.role is Role.FOREIGN:
        return start + '{"xml":"'
    if not step.has_currency:
        return start + '"'
    named = _CURRENCY(attributes)
    currency = unescape(named[1])[:40] if named else ""
    if owner := step.currency_number or step.number:
        error = None
        try:
            read_currency(currency)
        except Malformed as malformed:
            error = owner, malformed.with_traceback(None)
        key = step.currency_number or f"{owner} currency"
        events.append(Event(step.group, 0, key, currency, step.several_currencies, error))
    return f'{start}{{"Ccy":{orjson.dumps(currency).decode()},"value":"'


def _closing(step: Step, last_child: Step | None) -> str:
    if step.role is not Role.BRANCH:
        return '"}' if step.has_currency or step.role is Role.FOREIGN else '"'
    return ("]" if last_child and last_child.repeats else "") + ("}" if step.path else "")
