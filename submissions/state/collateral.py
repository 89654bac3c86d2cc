"""The components in a state's content, with what is added up of each."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from portal.standards.iso20022.reader import Content

_KINDS = {"Scty": "SECU", "Csh": "CASH", "Cmmdty": "COMM"}


class Component(NamedTuple):
    kind: str
    currency: str
    value: Decimal
    haircut: Decimal | None


def components_of(content: Content) -> Iterator[Component]:
    for element, held in content.get("CollData", {}).items():
        assets = {"Scty": held} if element == "MrgnLndg" else held.get("Collsd", held).get("AsstTp", {})
        for name, members in assets.items():
            for each in members:
                worth, haircut = each.get("Amt" if name == "Csh" else "MktVal"), each.get("HrcutOrMrgn")
                value = (
                    Decimal(worth["Amt"]["value"]) * (-1 if worth.get("Sgn") in ("false", "0") else 1)
                    if worth
                    else Decimal(0)
                )
                yield Component(
                    _KINDS[name], worth["Amt"]["Ccy"] if worth else "", value, Decimal(haircut) if haircut else None
                )
