"""Lists the fields in stored content, as they were sent."""

from collections import Counter
from typing import Any, NamedTuple

from .message import Role, Step
from .reader import Content

UNITS = {"Pctg": "%", "Yld": "% yield", "BsisPts": "basis points", "Dcml": "as a decimal"}


class Value(NamedTuple):
    number: str
    group: str
    member: int  # which of the group's, from 1
    text: str
    unit: str = ""  # a currency, or the form of a price or spread


def values_in(plan: Step, content: Content) -> list[Value]:
    found: list[Value] = []
    members: Counter[str] = Counter()

    def take(step: Step, held: Any, beside: Content) -> None:
        if step.opens:
            members[step.group] += 1
        place = step.group, members[step.group]
        if step.shows:
            number, shown = step.shows
            found.append(Value(number, *place, shown if isinstance(shown, str) else str(shown).lower()))
        if step.role is Role.BRANCH:
            for name, each in held.items():
                if below := step.below.get(name):
                    for item in each if isinstance(each, list) else (each,):
                        take(below, item, held)
        elif step.has_currency:
            sign = "-" if beside.get("Sgn") in ("false", "0") else ""
            if step.number:
                found.append(Value(step.number, *place, sign + held["value"], held["Ccy"]))
            if step.currency_number:
                found.append(Value(step.currency_number, *place, held["Ccy"]))
        elif step.number and step.path != "TechRcrdId":
            found.append(Value(step.number, *place, held, UNITS.get(step.name, "")))

    take(plan, content, {})
    return list(dict.fromkeys(found))  # two amounts may name one currency field


def arranged(step: Step, content: Content) -> Content:
    """The elements of `content` that `step` has, in its order."""
    return {name: content[name] for name in step.below if content.get(name) is not None}
