"""Lists the fields in stored content, as they were sent."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from .message import LEVEL, Role, Step
from .reader import Content

UNITS = {"Pctg": "%", "Yld": "% yield", "BsisPts": "basis points", "Dcml": "as a decimal"}


class Value(NamedTuple):
    number: str
    group: str
    member: int  # which of the group's, from 1
    text: str
    unit: str = ""  # a currency, or the form of a price or spread


def sign_beside(step: Step, beside: Content) -> str:
    """An amount has no sign of its own: an element next to it makes it negative."""
    return "-" if step.name == "Amt" and beside.get("Sgn") in ("false", "0") else ""


def values_in(plan: Step, content: Content, units: Mapping[str, str] = UNITS) -> list[Value]:
    values: list[Value] = []
    members: Counter[str] = Counter()  # how many of each group have started
    stated: set[Value] = set()  # those of `values` that several elements may state

    def state(value: Value, *, once: bool) -> None:
        if not (once and value in stated):
            stated.add(value)
            values.append(value)

    def take(step: Step, element: Any, beside: Content) -> None:
        group = step.group
        if step.opens:
            members[group] += 1
        member = members[group]

        if shown := step.shows:
            shown_above = step.above.shows if step.above else None
            if shown_above and shown_above.number == shown.number:  # the inner element overrules the outer
                stated.discard(_pop_last(values, shown.number))
            state(Value(shown.number, group, member, shown.text), once=step.repeats and not step.opens)

        if step.role is Role.BRANCH:
            for name, child in element.items():
                below = step.below.get(name)
                if below is None:
                    continue
                if isinstance(child, list):
                    for repeat in child:
                        take(below, repeat, element)
                else:
                    take(below, child, element)
        elif step.has_currency:
            currency = element["Ccy"]
            if step.number:
                amount = sign_beside(step, beside) + element["value"]
                values.append(Value(step.number, group, member, amount, currency))
            if step.currency_number:
                state(Value(step.currency_number, group, member, currency), once=step.several_currencies)
        elif step.number and step.path != "TechRcrdId":
            text = sign_beside(step, beside) + element
            values.append(Value(step.number, group, member, text, units.get(step.name, "")))

    take(plan, content, {})
    if LEVEL in content and plan.above and plan.above.shows:
        values.append(Value(plan.above.shows.number, group="", member=0, text=content[LEVEL]))
    return values


def _pop_last(values: list[Value], number: str) -> Value:
    place = len(values) - 1
    while values[place].number != number:
        place -= 1
    return values.pop(place)


def arranged(step: Step, content: Content) -> Content:
    """The elements of `content` that `step` has, in its order."""
    return {name: content[name] for name in step.below if name in content and content[name] is not None}
