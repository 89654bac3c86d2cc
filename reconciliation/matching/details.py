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


Member = dict[str, Detail]


class Details(NamedTuple):
    own: Member  # the fields that lie in no repeated part
    members: dict[str, list[Member]]  # by group


@lru_cache(maxsize=16)
def fields_in_force(day: date) -> frozenset[str]:
    return frozenset(number for number, each in RECONCILED.items() if each.start <= day)


def details_of(content: Content, day: date) -> Details:
    """`content` has the shape of a CORR, or of any part of one."""
    in_force = fields_in_force(day)
    members: dict[str, list[Member]] = defaultdict(list)

    def put(member: Member, number: str, detail: Detail) -> None:
        if number not in in_force:
            return
        if (held := member.setdefault(number, detail)).text != detail.text:  # several values, in any order
            member[number] = held._replace(text=" ".join(sorted({*held.text.split(" "), detail.text})))

    def take(step: Step, held: Any, beside: Content, member: Member, carrier: Any) -> None:
        if step.opens and step.group in IDENTITIES and step.repeats:  # a repo's one rate is no repeated part
            members[step.group].append(member := {})
        if step.name == "Clssfctn" or (step.within and not step.shows and carrier is None):
            carrier = held
        if step.shows:
            number, shown = step.shows
            put(member, number, Detail(shown if isinstance(shown, str) else str(shown).lower()))
        if step.role is Role.BRANCH:
            for name, each in held.items():
                if below := step.below.get(name):
                    for item in each if type(each) is list else (each,):
                        take(below, item, held, member, carrier)
        elif step.has_currency:
            sign = "-" if beside.get("Sgn") in ("false", "0") else ""
            unit = "" if step.currency_number else held["Ccy"]
            put(member, step.number, Detail(shortest(sign + held["value"].lstrip("+-")) or "", unit, carrier))
            put(member, step.currency_number, Detail(held["Ccy"], "", carrier))
        elif step.number:
            put(member, step.number, _plain(step, held, carrier))

    own: Member = {}
    take(TRADES.plan("CORR"), content, {}, own, None)
    return Details(own, members)


def _plain(step: Step, text: str, carrier: Any) -> Detail:
    if step.role is Role.BOOLEAN:
        return Detail(str(BOOLEANS[text]).lower(), "", carrier)
    if step.role is not Role.NUMBER:
        return Detail(text, "", carrier)
    if step.number in _SPREADS and step.name in _DIGITS_TO_BASIS_POINTS:
        text = f"{Decimal(text).scaleb(_DIGITS_TO_BASIS_POINTS[step.name]):f}"
        return Detail(shortest(text) or "", UNITS["BsisPts"], carrier)
    return Detail(shortest(text) or "", UNITS.get(step.name, ""), carrier)
