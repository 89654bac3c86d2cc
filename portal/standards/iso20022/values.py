"""Lists the fields in stored content, as they were sent."""

from collections import Counter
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
    return "-" if step.name == "Amt" and beside.get("Sgn") in ("false", "0") else ""


def values_in(plan: Step, content: Content) -> list[Value]:
    found: list[Value] = []
    members: Counter[str] = Counter()
    listed: set[Value] = set()  # of those in `found` that several elements may state

    def add(value: Value, *, once: bool) -> None:
        if not (once and value in listed):
            listed.add(value)
            found.append(value)

    def take(step: Step, held: Any, beside: Content) -> None:
        if step.opens:
            members[step.group] += 1
        place, sign = (step.group, members[step.group]), sign_beside(step, beside)
        if step.shows:
            number, shown = step.shows
            if step.above and step.above.shows and step.above.shows[0] == number:  # and now we know better
                listed.discard(found.pop(next(at for at in reversed(range(len(found))) if found[at].number == number)))
            value = Value(number, *place, shown if isinstance(shown, str) else str(shown).lower())
            add(value, once=step.repeats and not step.opens)
        if step.role is Role.BRANCH:
            for name, each in held.items():
                if below := step.below.get(name):
                    for item in each if isinstance(each, list) else (each,):
                        take(below, item, held)
        elif step.has_currency:
            if step.number:
                found.append(Value(step.number, *place, sign + held["value"], held["Ccy"]))
            if step.currency_number:
                add(Value(step.currency_number, *place, held["Ccy"]), once=step.several_currencies)
        elif step.number and step.path != "TechRcrdId":
            found.append(Value(step.number, *place, sign + held, UNITS.get(step.name, "")))

    take(plan, content, {})
    if LEVEL in content and plan.above and plan.above.shows:
        found.append(Value(plan.above.shows[0], "", 0, content[LEVEL]))
    return found


def arranged(step: Step, content: Content) -> Content:
    """The elements of `content` that `step` has, in its order."""
    return {name: content[name] for name in step.below if content.get(name) is not None}
