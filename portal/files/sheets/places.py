"""Where in the XML each field can go, for one action and type of SFT."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from portal.standards.iso20022.message import Message, Step
from portal.standards.sftr.auth052 import TYPE_ELEMENTS
from portal.standards.sftr.places import SIDE, TERM

Line = tuple[Step, ...]  # from just below the action's element


class Places(NamedTuple):
    values: dict[str, list[Line]]  # by field
    shown: dict[str, dict[str, Line]]  # by field and code: where an element's presence is the value
    groups: dict[str, str]  # by field: the part that further rows repeat, if it lies in one


def code_shown(step: Step) -> str:
    assert step.shows
    return step.shows[1] if isinstance(step.shows[1], str) else str(step.shows[1]).lower()


def repeats_in_rows(step: Step) -> bool:
    """A sheet has one side and one term."""
    return step.opens and step.repeats and step.group not in (SIDE.name, TERM.name)


def _lines(step: Step, above: Line, others: set[str]) -> Iterator[Line]:
    for below in step.below.values():
        if below.name not in others:
            yield (*above, below)
            yield from _lines(below, (*above, below), others)


@cache
def places_of(message: Message, action: str, sft_type: str) -> Places:
    places = Places(defaultdict(list), defaultdict(dict), {})
    for line in _lines(message.plan(action), (), {name for code, name in TYPE_ELEMENTS.items() if code != sft_type}):
        step = line[-1]
        if step.shows:
            places.shown[step.shows[0]][code_shown(step)] = line
        if step.number:
            places.values[step.number].append(line)
        for number in filter(None, (step.number, step.currency_number, step.shows and step.shows[0])):
            places.groups[number] = next((each.group for each in reversed(line) if repeats_in_rows(each)), "")
    return Places(dict(places.values), dict(places.shown), places.groups)


@cache
def kind_of(message: Message, number: str) -> str:
    """The XML Schema type of a field's value: decimal, date, dateTime, time, boolean or string."""
    shown = message.fields[number].places
    if message.fields[number].format.letters:
        return "string"
    if isinstance(shown, dict):
        return "boolean" if True in shown.values() else "string"
    lines = (line for action in message.actions for line in _lines(message.plan(action), (), set()))
    return next((getattr(line[-1].child.shape, "base", "") for line in lines if line[-1].number == number), "string")
