"""Lays a report's content out as rows."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from portal.standards.formats import BOOLEANS
from portal.standards.iso20022.message import LEVEL, Message, Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import sign_beside

from .columns import further_keys, number_in
from .places import FORMS, code_shown, field_shown, places_of, repeats_in_rows

Rows = list[dict[str, str]]


def rows_of(message: Message, action: str, content: Content) -> Rows:
    """The first row has the single fields and the first member of each repeated part. It has one side."""
    layout = _Layout(message)
    layout.take(message.plan(action), content, beside={}, row=0)
    layout.put(0, message.numbers.action, action)
    if message.levels and LEVEL in content:
        layout.put(0, message.numbers.level, content[LEVEL])
    return [layout.rows[row] for row in sorted(layout.rows)]


def report_rows(message: Message, action: str, content: Content) -> Rows:
    """As a sheet has them, with each further member in a row of its own.

    Beside a new member, one that equals an earlier one would be read as a mere repeat of it, and be lost.
    """
    first, *further = rows_of(message, action, content)
    group_of = places_of(message, action, first.get(message.numbers.type, "")).groups
    apart = [first]
    for row in further:
        members: dict[str, dict[str, str]] = {group.name: {} for group in message.groups}  # the outer ones first
        for key, text in row.items():
            members.setdefault(group_of.get(number_in(key), ""), {})[key] = text
        apart += filter(None, members.values())
    return apart


class _Shortcuts(NamedTuple):
    """By name, the elements within one that need no more thought, as most do not."""

    columns: dict[str, str]  # its text is that column's cell as it stands
    holders: dict[str, Step]  # it only holds others


@cache
def _shortcuts_in(message: Message, parent: Step) -> _Shortcuts:
    shortcuts = _Shortcuts(columns={}, holders={})
    for name, step in parent.below.items():
        if step.shows or repeats_in_rows(step):
            continue
        if step.role is Role.BRANCH:
            shortcuts.holders[name] = step
        elif step.number and _is_a_cell_as_it_stands(message, step):
            shortcuts.columns[name] = step.number
    return shortcuts


def _is_a_cell_as_it_stands(message: Message, step: Step) -> bool:
    if step.role is Role.BOOLEAN or step.has_currency or step.several or step.name == "Amt" or step.name in FORMS:
        return False
    field = message.fields.get(step.number)
    return not field or not (field.format.letters or field.format.separator or "true" in field.format.codes)


@cache
def _cell_shown_by(message: Message, step: Step) -> tuple[str, str]:
    """Its column and its text."""
    field = message.fields[field_shown(step)]
    return field.number, field.format.in_sheet(code_shown(step))


@cache
def _currency_column_of(message: Message, amount: Step) -> str:
    return amount.currency_number or next(iter(further_keys(message, amount.number)), "")


class _Layout:
    def __init__(self, message: Message) -> None:
        self.rows: dict[int, dict[str, str]] = defaultdict(dict)
        self._message = message
        self._next_row: dict[str, int] = defaultdict(int)  # by repeated part

    def take(self, step: Step, content: Any, beside: Content, row: int) -> None:
        """One element. `beside` is the content of its parent."""
        is_a_member = repeats_in_rows(step)
        if is_a_member:
            row = max(row, self._next_row[step.group])
            self._next_row[step.group] = row + 1
        if step.shows and step.path:
            key, text = _cell_shown_by(self._message, step)
            self.rows[row][key] = text
        if step.role is Role.BRANCH:
            self._take_branch(step, content, row)
            if is_a_member:  # a member's own members come before the next one
                self._next_row[step.group] = max(map(self._next_row.__getitem__, _groups_in(step)))
        elif step.has_currency:
            self._take_amount(step, content, sign_beside(step, beside), row)
        elif step.number:
            self._take_text(step, content, sign_beside(step, beside), row)

    def _take_branch(self, step: Step, content: Content, row: int) -> None:
        columns, holders = _shortcuts_in(self._message, step)
        for name, value in content.items():
            if type(value) is str and name in columns:
                self.rows[row][columns[name]] = value
            elif type(value) is dict and name in holders:
                self._take_branch(holders[name], value, row)
            elif name in step.below:
                items = value if isinstance(value, list) else [value]
                for item in items:
                    self.take(step.below[name], item, content, row)

    def _take_amount(self, step: Step, amount: Content, sign: str, row: int) -> None:
        self.put(row, step.number, sign + amount["value"], has_several=step.several)
        self.rows[row][_currency_column_of(self._message, step)] = amount.get("Ccy", "")

    def _take_text(self, step: Step, text: str, sign: str, row: int) -> None:
        cell = str(BOOLEANS.get(text, text)).lower() if step.role is Role.BOOLEAN else sign + text
        self.put(row, step.number, cell, has_several=step.several)
        if step.name in FORMS and step.name != self._message.conventions.usual_forms.get(step.number, step.name):
            self.rows[row][f"{step.number} unit"] = FORMS[step.name]

    def put(self, row: int, key: str, text: str, *, has_several: bool = False) -> None:
        """A further value of a field that may have several joins those in the cell."""
        field = self._message.fields.get(key)
        if field:
            text = field.format.in_sheet(text)
        earlier = self.rows[row].get(key)
        if earlier and field and field.format.separator:
            text = earlier + field.format.separator + text
        elif earlier and has_several:
            text = earlier if text in earlier.split() else f"{earlier} {text}"
        self.rows[row][key] = text


@cache
def _groups_in(step: Step) -> frozenset[str]:
    """Its own, and those of all that is within it."""
    return frozenset({step.group}).union(*map(_groups_in, step.below.values()))


def by_side(message: Message, content: Content) -> list[Content]:
    """A record with two sides becomes two reports."""
    sides = message.sides_of(content)
    if not sides:
        return [content]
    return [message.with_sides(content, [side]) for side in sides]
