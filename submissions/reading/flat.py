"""Reports and states by field number, as CSV and as JSON."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import orjson

from portal.files.tables import csv_lines
from portal.standards.iso20022.message import Message, Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import UNITS, values_in


class Item(NamedTuple):
    content: Content
    action: str  # the report's, or for a state that of its latest report
    about: dict[str, Any]  # what the repository knows besides
    is_state: bool = False


def _members(message: Message, item: Item) -> dict[tuple[str, int], dict[str, str]]:
    """Values by group and member. A unit or currency that is no field of its own is under "2.56 unit"."""
    members: dict[tuple[str, int], dict[str, str]] = defaultdict(dict)
    with_units = _with_units(message)
    for number, group, member, text, unit in values_in(
        message.plan("CORR" if item.is_state else item.action), item.content
    ):
        own = members[group, member]
        shape = message.fields[number].format
        own[number] = (own[number] + (shape.separator or " ") if number in own else "") + shape.in_sheet(text)
        if unit and number in with_units:
            own[f"{number} unit"] = unit
    members["", 0][message.numbers.action] = message.fields[message.numbers.action].format.in_sheet(item.action)
    return members


@cache
def _with_units(message: Message) -> frozenset[str]:
    def below(step: Step) -> Iterator[str]:
        if step.number and (step.name in UNITS or (step.has_currency and not step.currency_number)):
            yield step.number
        for each in step.below.values():
            yield from below(each)

    return frozenset(below(message.start)) - {each.qualifies for each in message.fields.values()}


def as_csv(message: Message, items: Iterable[Item], about: list[str]) -> Iterator[str]:
    """A row for each item. Further rows with its `item` number hold further members of its repeated parts."""
    headings = {}
    for number, field in message.fields.items():
        headings[number] = str(field)
        if number in _with_units(message):
            headings[f"{number} unit"] = f"{number} unit"

    def rows() -> Iterator[list[object]]:
        yield ["item", "id", *about, *headings.values()]
        for count, item in enumerate(items, 1):
            lines: dict[int, dict[str, str]] = defaultdict(dict)
            for (_, member), values in _members(message, item).items():
                lines[max(member, 1)] |= values
            for member in sorted(lines):
                known = [item.about[name] if member == 1 else None for name in about]
                yield [count, item.content.get("TechRcrdId"), *known, *map(lines[member].get, headings)]

    return csv_lines(rows())


def as_object(message: Message, item: Item) -> dict[str, Any]:
    members = _members(message, item)
    groups = defaultdict(list)
    for (group, _), values in members.items():
        if group:
            groups[group].append(values)
    return {
        "id": item.content.get("TechRcrdId"),
        **item.about,
        "fields": members["", 0],
        "groups": groups,
        "iso20022": item.content,
    }


def json_list(head: dict[str, Any], objects: Iterable[dict[str, Any]]) -> Iterator[str]:
    """`head` with the objects under "records", streamed."""
    yield orjson.dumps(head | {"records": []}).decode()[:-2]
    separator = "\n"
    for each in objects:
        yield separator + orjson.dumps(each).decode()
        separator = ",\n"
    yield "\n]}\n"
