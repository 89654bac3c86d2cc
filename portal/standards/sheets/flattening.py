"""Lays a report's content out as rows."""

from collections import defaultdict
from typing import Any

from ..formats import BOOLEANS
from ..iso20022.message import Message, Role, Step
from ..iso20022.reader import Content
from .building import FORMS
from .columns import FURTHER
from .places import code_shown, repeats_in_rows

Rows = list[dict[str, str]]


def rows_of(message: Message, action: str, content: Content) -> Rows:
    """The first row has the single fields and the first member of each repeated part. It has one side."""
    rows: dict[int, dict[str, str]] = defaultdict(dict, {0: {message.numbers.action: action}})
    next_row: dict[str, int] = defaultdict(int)

    def put(row: int, step: Step, key: str, text: str) -> None:
        held = rows[row].get(key)
        rows[row][key] = f"{held} {text}" if held and step.several and text not in held.split() else text

    def take(step: Step, held: Any, beside: Content, row: int) -> None:
        if repeats_in_rows(step):
            row = max(row, next_row[step.group])
            next_row[step.group] = row + 1
        if step.shows and step.path:
            rows[row][step.shows[0]] = code_shown(step)
        if step.role is Role.BRANCH:
            for name, each in held.items():
                for item in (each if isinstance(each, list) else [each]) if name in step.below else ():
                    take(step.below[name], item, held, row)
            if repeats_in_rows(step):  # a member's own members come before the next one
                next_row[step.group] = max([next_row[step.group], *(next_row[each] for each in _groups_within(step))])
        elif step.has_currency:
            put(row, step, step.number, "-" * (beside.get("Sgn") in ("false", "0")) + held["value"])
            own = next((key for key in FURTHER if key.split()[0] == step.number), "")
            rows[row][step.currency_number or own] = held.get("Ccy", "")
        elif step.number:
            put(row, step, step.number, str(BOOLEANS.get(held, held)).lower() if step.role is Role.BOOLEAN else held)
            if (
                step.name in FORMS
                and f"{step.number} unit" in FURTHER
                and step.name != ("BsisPts" if "Sprd" in step.path else "Pctg")
            ):
                rows[row][f"{step.number} unit"] = FORMS[step.name]

    take(message.plan(action), content, {}, 0)
    return [rows[row] for row in sorted(rows)]


def _groups_within(step: Step) -> set[str]:
    return {each.group for each in step.below.values()}.union(*map(_groups_within, step.below.values()))


def by_side(content: Content) -> list[Content]:
    """A record with two sides becomes two reports."""
    heading = content.get("CtrPtySpcfcData", {})
    return [content | {"CtrPtySpcfcData": heading | {"CtrPty": [side]}} for side in heading.get("CtrPty", ())] or [
        content
    ]
