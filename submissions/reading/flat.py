"""Reports and states by field number, as CSV and as JSON."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import orjson

from portal.files.sheets.columns import ID
from portal.files.sheets.places import FORMS
from portal.files.sheets.writing import csv_marker
from portal.files.tables import as_text, csv_lines
from portal.standards.iso20022.message import Message, Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import UNITS, values_in


class Item(NamedTuple):
    content: Content
    action: str  # the report's, or for a state that of its latest report
    about: dict[str, Any]  # what the repository knows besides
    is_state: bool = False


_Members = dict[tuple[str, int], dict[str, str]]
_SINGLE_FIELDS = ("", 0)  # in place of a group and a member, for the fields that do not repeat


def members_of(message: Message, item: Item, units: Mapping[str, str] = UNITS) -> _Members:
    """Values by group and member. A unit or currency that is no field of its own is under "2.56 unit"."""
    members: _Members = defaultdict(dict)
    have_units = with_units(message)
    plan = message.plan("CORR" if item.is_state else item.action)  # a CORR has a place for every field
    for value in values_in(plan, item.content, units):
        number = value.number
        member = members[value.group, value.member]
        its_format = message.fields[number].format
        text = its_format.in_sheet(value.text)
        if number in member:
            member[number] += (its_format.separator or " ") + text
        else:
            member[number] = text
        if value.unit and number in have_units:
            member[f"{number} unit"] = value.unit
    action = message.fields[message.numbers.action]
    members[_SINGLE_FIELDS][action.number] = action.format.in_sheet(item.action)
    return members


@cache
def with_units(message: Message) -> frozenset[str]:
    """The fields with a unit or currency that no other field gives."""

    def within(step: Step) -> Iterator[str]:
        has_its_own_currency = step.has_currency and not step.currency_number
        if step.number and (step.name in UNITS or has_its_own_currency):
            yield step.number
        for below in step.below.values():
            yield from within(below)

    return frozenset(within(message.start)) - {field.qualifies for field in message.fields.values()}


def as_csv(message: Message, items: Iterable[Item], about: list[str], last: Sequence[str] = ()) -> Iterator[str]:
    """A row for each item. Further rows with its `item` number hold further members of its repeated parts.

    What is known about an item stands before its fields, except for the `last` columns.
    """
    headings = {}
    for number, field in message.fields.items():
        headings[number] = str(field)
        if number in with_units(message):
            headings[f"{number} unit"] = f"{number} unit"

    columns = {key: place for place, key in enumerate(headings)}
    markers = {key: csv_marker(message, key) for key in (ID, *headings)}

    def rows() -> Iterator[list[str]]:
        yield ["item", "id", *about, *headings.values(), *last]
        for count, item in enumerate(items, 1):
            record_id = markers[ID](item.content.get("TechRcrdId", ""))
            facts = [as_text(item.about[name]) for name in about]
            more = [as_text(item.about[name]) for name in last]
            for line in _lines_of(message, item):
                cells = [""] * len(columns)
                for key, text in line.items():
                    cells[columns[key]] = markers[key](text)
                yield [str(count), record_id, *facts, *cells, *more]
                facts = [""] * len(about)
                more = [""] * len(last)

    return csv_lines(rows(), cell_of=str)


def _lines_of(message: Message, item: Item) -> list[dict[str, str]]:
    """The first has the first member of each repeated part. Each further member has its own, as in any sheet."""
    first: dict[str, str] = {}
    further = []
    moved_on: set[str] = set()  # the parts that are past their first member, with those that lie in them
    for (group, member), values in members_of(message, item, FORMS).items():
        if member > 1 or group in moved_on:
            further.append(values)
            moved_on |= _groups_in(message, group)
        else:
            first |= values
    return [first, *further]


@cache
def _groups_in(message: Message, name: str) -> frozenset[str]:
    (outer,) = (group for group in message.groups if group.name == name)
    starts = tuple(f"{place}/" for place in outer.places)
    return frozenset(group.name for group in message.groups if any(at.startswith(starts) for at in group.places))


def as_object(message: Message, item: Item) -> dict[str, Any]:
    members = members_of(message, item)
    groups = defaultdict(list)
    for (group, _), values in members.items():
        if group:
            groups[group].append(values)
    return {
        "id": item.content.get("TechRcrdId"),
        **item.about,
        "fields": members[_SINGLE_FIELDS],
        "groups": groups,
        "iso20022": item.content,
    }


def json_list(head: dict[str, Any], objects: Iterable[dict[str, Any]]) -> Iterator[str]:
    """`head` with the objects under "records", streamed."""
    yield orjson.dumps(head | {"records": []}).decode().removesuffix("]}")
    separator = "\n"
    for record in objects:
        yield separator + orjson.dumps(record).decode()
        separator = ",\n"
    yield "\n]}\n"
