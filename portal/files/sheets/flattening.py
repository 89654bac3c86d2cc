"""Lays a report's content out as rows."""

from collections import defaultdict
from typing import Any

from portal.standards.formats import BOOLEANS
from portal.standards.iso20022.message import LEVEL, Message, Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import sign_beside

from .building import FORMS
from .places import code_shown, repeats_in_rows

Rows = list[dict[str, str]]


def rows_of(message: Message, action: str, content: Content) -> Rows:
    """The first row has the single fields and the first member of each repeated part. It has one side."""
    rows: dict[int, dict[str, str]] = defaultdict(dict, {0: {}})
    further = message.conventions.further
    next_row: dict[str, int] = defaultdict(int)

    def put(row: int, step: Step, key: str, text: str) -> None:
        held, shape = rows[row].get(key), message.fields[key].format if key in message.fields else None
        text = shape.in_sheet(text) if shape else text
        if held and shape and shape.separator:
            text = held + shape.separator + text
        elif held and step.several and text not in held.split():
            text = f"{held} {text}"
        rows[row][key] = text

    def take(step: Step, held: Any, beside: Content, row: int) -> None:
        if repeats_in_rows(step):
            row = max(row, next_row[step.group])
            next_row[step.group] = row + 1
        if step.shows and step.path:
            rows[row][step.shows[0]] = message.fields[step.shows[0]].format.in_sheet(code_shown(step))
        if step.role is Role.BRANCH:
            for name, each in held.items():
                for item in (each if isinstance(each, list) else [each]) if name in step.below else ():
                    take(step.below[name], item, held, row)
            if repeats_in_rows(step):  # a member's own members come before the next one
                next_row[step.group] = max([next_row[step.group], *(next_row[each] for each in _groups_within(step))])
        elif step.has_currency:
            put(row, step, step.number, sign_beside(step, beside) + held["value"])
            own = next((key for key in further if key.split()[0] == step.number), "")
            rows[row][step.currency_number or own] = held.get("Ccy", "")
        elif step.number:
            put(
                row,
                step,
                step.number,
                str(BOOLEANS.get(held, held)).lower()
                if step.role is Role.BOOLEAN
                else sign_beside(step, beside) + held,
            )
            if (
                step.name in FORMS
                and f"{step.number} unit" in further
                and step.name != message.conventions.usual_forms[step.number]
            ):
                rows[row][f"{step.number} unit"] = FORMS[step.name]

    take(plan := message.plan(action), content, {}, 0)
    put(0, plan, message.numbers.action, action)
    if message.levels and LEVEL in content:
        put(0, plan, message.numbers.level, content[LEVEL])
    return [rows[row] for row in sorted(rows)]


def _groups_within(step: Step) -> set[str]:
    return {each.group for each in step.below.values()}.union(*map(_groups_within, step.below.values()))


def by_side(message: Message, content: Content) -> list[Content]:
    """A record with two sides becomes two reports."""
    return [message.with_sides(content, [side]) for side in message.sides_of(content)] or [content]
