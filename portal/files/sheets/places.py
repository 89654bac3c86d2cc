"""Where in the XML each field can go, for one action and type of SFT."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from portal.standards.fields import Field, Need
from portal.standards.formats import Never
from portal.standards.iso20022.message import Message, Step
from portal.standards.iso20022.values import UNITS
from portal.standards.sftr.auth052 import TYPE_ELEMENTS
from portal.standards.sftr.places import SIDE, TERM

Line = tuple[Step, ...]  # the elements down to one place, from just below the action's element
FORMS = UNITS | {"Unit": "units"}  # of a price or spread, by element
_NOT_FROM_A_SHEET = ("UnitPric/Othr", "IndrctPtcpt")


class Places(NamedTuple):
    values: dict[str, list[Line]]  # by field
    shown: dict[str, dict[str, Line]]  # by field and code: where an element's presence is the value
    groups: dict[str, str]  # by field: the part that further rows repeat, or "" if it lies in none


def field_shown(step: Step) -> str:
    """The number of the field to which the element's presence gives a value, or ""."""
    return step.shows.number if step.shows else ""


def code_shown(step: Step) -> str:
    assert step.shows
    code = step.shows.value
    return code if isinstance(code, str) else str(code).lower()


@cache
def repeats_in_rows(step: Step) -> bool:
    """A sheet has one term. A second side is built apart."""
    return step.opens and step.repeats and step.group not in (SIDE.name, TERM.name)


def _lines_below(step: Step, above: Line = (), left_out: Collection[str] = ()) -> Iterator[Line]:
    for below in step.below.values():
        if below.name not in left_out:
            line = (*above, below)
            yield line
            yield from _lines_below(below, line, left_out)


@cache
def places_of(message: Message, action: str, sft_type: str) -> Places:
    places = Places(values={}, shown={}, groups={})
    of_other_types = {element for code, element in TYPE_ELEMENTS.items() if code != sft_type}
    for line in _lines_below(message.plan(action), left_out=of_other_types):
        step = line[-1]
        if step.shows:
            places.shown.setdefault(field_shown(step), {})[code_shown(step)] = line
        if step.number:
            places.values.setdefault(step.number, []).append(line)
        for number in (step.number, step.currency_number, field_shown(step)):
            if number:
                places.groups[number] = _innermost_group(line)
    return places


@cache
def lines_for(message: Message, action: str, sft_type: str, number: str) -> list[Line]:
    """The places of a field that a sheet can fill."""
    return [
        line
        for line in places_of(message, action, sft_type).values[number]
        if not isinstance(line[-1].read, Never) and not any(part in line[-1].path for part in _NOT_FROM_A_SHEET)
    ]


@cache
def qualifier_of(message: Message, number: str) -> Field | None:
    """The field that says what kind of value this one has."""
    return next((field for field in message.fields.values() if field.qualifies == number), None)


@cache
def fields_of_a_side(message: Message, action: str) -> frozenset[str]:
    """Empty, if the message has room for only one side."""
    numbers = set()
    for line in _lines_below(message.plan(action)):
        if any(step.opens and step.repeats and step.group == SIDE.name for step in line):
            numbers |= {line[-1].number, line[-1].currency_number, field_shown(line[-1])}
    return frozenset(numbers - {""})


def _innermost_group(line: Line) -> str:
    return next((step.group for step in reversed(line) if repeats_in_rows(step)), "")


@cache
def kind_of(message: Message, number: str) -> str:
    """The XML Schema type of a field's value: decimal, date, dateTime, time, boolean or string."""
    field = message.fields[number]
    if field.format.letters:
        return "string"
    if isinstance(field.places, dict):
        return "boolean" if True in field.places.values() else "string"
    steps = steps_of(message, number)
    return getattr(steps[0].child.shape, "base", "") if steps else "string"


@cache
def _steps_by_field(message: Message) -> dict[str, list[Step]]:
    steps: dict[str, list[Step]] = {}
    for action in message.actions:
        for line in _lines_below(message.plan(action)):
            if line[-1].number:
                steps.setdefault(line[-1].number, []).append(line[-1])
    return steps


def steps_of(message: Message, number: str) -> list[Step]:
    """The elements whose text is the field's value, in any kind of report."""
    return _steps_by_field(message).get(number, [])


@cache
def currency_columns(message: Message, number: str) -> tuple[str, ...]:
    """Those that may give the currency of an amount, in the order in which they are tried."""
    for step in steps_of(message, number):
        if step.currency_number:
            return (step.currency_number,)
    return message.conventions.currencies.get(number, ())


def groups_for(message: Message, action: str, sft_type: str) -> Mapping[str, str]:
    """`Places.groups` of the fields that such a report may have. An action or type that is unknown stands for any."""
    return _groups_for(
        message, action if action in message.actions else "", sft_type if sft_type in TYPE_ELEMENTS else ""
    )


@cache
def _groups_for(message: Message, action: str, sft_type: str) -> dict[str, str]:
    of_the_action = [kind for kind in message.kinds if action in ("", kind.action)]
    kinds = [kind for kind in of_the_action if kind.sft_type == sft_type] or of_the_action
    groups: dict[str, str] = {}
    for kind in kinds:
        for number, group in places_of(message, kind.action, kind.sft_type).groups.items():
            if number not in message.fields or message.fields[number].need(kind) is not Need.FORBIDDEN:
                groups[number] = groups.get(number) or group
    return groups
