"""What a run of tags between two values means.

A record is a series of values with tags between them, such as `</EvtDt><ExctnDtTm>`. Few such runs exist, so each is
worked out once, as a move: where it leads, which groups it opens, and the JSON that stands for it.
"""

import re
from html import unescape
from typing import NamedTuple

import orjson

from ..formats import Malformed, Reader, read_currency
from .message import Role, Step

_TAG = re.compile(r"(/?)(?:[^\s:/]+:)?([^\s/]+)(.*)", re.DOTALL).fullmatch
_CURRENCY = re.compile(r'\sCcy="([^"]*)"').search
_MOST_MOVES = 500  # from one element; only nonsense makes so many


class Event(NamedTuple):
    """What happens to the report's values on the way."""

    group: str
    opens: bool  # a new member of the group
    key: str = ""
    value: str | bool = ""
    several: bool = False
    error: tuple[str, Malformed] | None = None  # with the number of the field at fault


class Move(NamedTuple):
    step: Step  # the element whose text comes next
    json: str
    events: tuple[Event, ...]
    group: str
    number: str  # the field to store the text under, if the quick way will do
    read: Reader


def work_out(origin: Step, run: str) -> Move:
    """`run` lacks its first < and last >. The record has only elements that the message knows."""
    step, json, just_closed = origin, [], None
    events: list[Event] = []
    for tag in run.lstrip("<").rstrip(">").split("><"):
        found = _TAG(tag)
        assert found
        is_end, name, attributes = found.groups()
        if not is_end:
            step = step.below[name]
            json.append(_opening(step, just_closed, attributes, events))
            just_closed = None
        if is_end or attributes.endswith("/"):
            json.append(_closing(step, just_closed))
            assert step.above
            just_closed, step = step, step.above
    move = Move(step, "".join(json), tuple(events), step.group, step.number if step.quick else "", step.quick or str)
    if len(origin.moves) < _MOST_MOVES and len(run) < 2000:
        origin.moves[run] = move
    return move


def _opening(step: Step, sibling: Step | None, attributes: str, events: list[Event]) -> str:
    if step.opens:
        events.append(Event(step.group, True))
    if step.shows:
        events.append(Event(step.group, False, *step.shows))
    if step.mark:
        events.append(Event("", False, *step.mark))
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
        events.append(Event(step.group, False, key, currency, step.several_currencies, error))
    return f'{start}{{"Ccy":{orjson.dumps(currency).decode()},"value":"'


def _closing(step: Step, last_child: Step | None) -> str:
    if step.role is not Role.BRANCH:
        return '"}' if step.has_currency or step.role is Role.FOREIGN else '"'
    return ("]" if last_child and last_child.repeats else "") + ("}" if step.path else "")
