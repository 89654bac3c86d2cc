"""The reconciled fields of a report, each in a form that compares by value."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from portal.standards.formats import BOOLEANS, shortest
from portal.standards.iso20022.message import Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import UNITS
from portal.standards.sftr import TRADES, places
from portal.standards.sftr.tolerances import RECONCILED

_SPREADS = ("2.32", "2.66")
_DIGITS_TO_BASIS_POINTS = {"Pctg": 2, "Dcml": 4}
KIND_FIELDS = ("2.40", "2.75")  # whether an asset, or a component, is a security, cash or a commodity
# The repeated parts that are matched one by one, with the fields that identify a member.
IDENTITIES = {
    places.RATE.name: ("2.34",),
    places.ADJUSTMENT.name: ("2.36",),
    places.ASSET.name: ("2.40", "2.41", "2.43", "2.44", "2.45"),
    places.COMPONENT.name: ("2.75", "2.77", "2.78", "2.80", "2.81", "2.82"),
}


class Detail(NamedTuple):
    text: str  # a number in its shortest spelling
    unit: str = ""  # a currency that is no field of its own, or the form of a price or spread
    sent: Any = None  # the content of the element that carries it


Member = dict[str, Detail]  # by field number


class Details(NamedTuple):
    single: Member  # the fields that lie in no repeated part
    members: dict[str, list[Member]]  # by group


@lru_cache(maxsize=16)
def fields_in_force(day: date) -> frozenset[str]:
    return frozenset(number for number, field in RECONCILED.items() if field.start <= day)


def details_of(content: Content, day: date) -> Details:
    """`content` has the shape of a CORR, or of any part of one."""
    in_force = fields_in_force(day)
    members: dict[str, list[Member]] = defaultdict(list)

    def put(member: Member, number: str, detail: Detail) -> None:
        if number not in in_force:
            return
        earlier = member.setdefault(number, detail)
        if earlier.text != detail.text:  # several values, in any order
            texts = {*earlier.text.split(" "), detail.text}
            member[number] = earlier._replace(text=" ".join(sorted(texts)))

    def take(step: Step, value: Any, parent: Content, member: Member, carrier: Any) -> None:
        """Walks one element. `carrier` is the content that a field within it keeps as `Detail.sent`."""
        if step.opens and step.group in IDENTITIES and step.repeats:  # a repo's one rate is no repeated part
            member = {}
            members[step.group].append(member)
        if step.name == "Clssfctn" or (step.within and not step.shows and carrier is None):
            carrier = value
        if step.shows:
            number, shown = step.shows
            put(member, number, Detail(shown if isinstance(shown, str) else str(shown).lower()))
        if step.role is Role.BRANCH:
            for name, children in value.items():
                if below := step.below.get(name):
                    for child in children if type(children) is list else (children,):
                        take(below, child, parent=value, member=member, carrier=carrier)
        elif step.has_currency:
            sign = "-" if parent.get("Sgn") in ("false", "0") else ""
            amount = shortest(sign + value["value"].lstrip("+-")) or ""
            unit = "" if step.currency_number else value["Ccy"]
            put(member, step.number, Detail(amount, unit, carrier))
            put(member, step.currency_number, Detail(value["Ccy"], "", carrier))
        elif step.number:
            put(member, step.number, _plain(step, value, carrier))

    single: Member = {}
    take(TRADES.plan("CORR"), content, parent={}, member=single, carrier=None)
    return Details(single, members)


def _plain(step: Step, text: str, carrier: Any) -> Detail:
    if step.role is Role.BOOLEAN:
        return Detail(str(BOOLEANS[text]).lower(), "", carrier)
    if step.role is not Role.NUMBER:
        return Detail(text, "", carrier)
    if step.number in _SPREADS and step.name in _DIGITS_TO_BASIS_POINTS:
        text = f"{Decimal(text).scaleb(_DIGITS_TO_BASIS_POINTS[step.name]):f}"
        return Detail(shortest(text) or "", UNITS["BsisPts"], carrier)
    return Detail(shortest(text) or "", UNITS.get(step.name, ""), carrier)
