"""Lays a report's content out as rows."""

from collections import defaultdict
from typing import Any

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


class _Layout:
    def __init__(self, message: Message) -> None:
        self.rows: dict[int, dict[str, str]] = defaultdict(dict)
        self._message = message
        self._further = message.conventions.further
        self._next_row: dict[str, int] = defaultdict(int)  # by repeated part

    def take(self, step: Step, content: Any, beside: Content, row: int) -> None:
        """One element. `beside` is the content of its parent."""
        if repeats_in_rows(step):
            row = max(row, self._next_row[step.group])
            self._next_row[step.group] = row + 1
        if step.shows and step.path:
            field = self._message.fields[field_shown(step)]
            self.rows[row][field.number] = field.format.in_sheet(code_shown(step))
        if step.role is Role.BRANCH:
            self._take_branch(step, content, row)
        elif step.has_currency:
            self._take_amount(step, content, sign_beside(step, beside), row)
        elif step.number:
            self._take_text(step, content, sign_beside(step, beside), row)

    def _take_branch(self, step: Step, content: Content, row: int) -> None:
        for name, value in content.items():
            if name in step.below:
                items = value if isinstance(value, list) else [value]
                for item in items:
                    self.take(step.below[name], item, content, row)
        if repeats_in_rows(step):  # a member's own members come before the next one
            groups = {step.group, *_groups_within(step)}
            self._next_row[step.group] = max(self._next_row[group] for group in groups)

    def _take_amount(self, step: Step, amount: Content, sign: str, row: int) -> None:
        self.put(row, step.number, sign + amount["value"], has_several=step.several)
        key = step.currency_number or next(iter(further_keys(self._message, step.number)), "")
        self.rows[row][key] = amount.get("Ccy", "")

    def _take_text(self, step: Step, text: str, sign: str, row: int) -> None:
        cell = str(BOOLEANS.get(text, text)).lower() if step.role is Role.BOOLEAN else sign + text
        self.put(row, step.number, cell, has_several=step.several)
        unit = f"{step.number} unit"
        if step.name in FORMS and unit in self._further:
            if step.name != self._message.conventions.usual_forms[step.number]:
                self.rows[row][unit] = FORMS[step.name]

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


def _groups_within(step: Step) -> set[str]:
    groups = set()
    for below in step.below.values():
        groups.add(below.group)
        groups |= _groups_within(below)
    return groups


def by_side(message: Message, content: Content) -> list[Content]:
    """A record with two sides becomes two reports."""
    sides = message.sides_of(content)
    if not sides:
        return [content]
    return [message.with_sides(content, [side]) for side in sides]
