"""The components in a state's content, with what is added up of each."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from portal.standards.iso20022.reader import Content

_KINDS = {"Scty": "SECU", "Csh": "CASH", "Cmmdty": "COMM"}  # by element


class Component(NamedTuple):
    kind: str
    currency: str
    value: Decimal
    haircut: Decimal | None


def components_of(content: Content) -> Iterator[Component]:
    for sft_type, collateral in content.get("CollData", {}).items():
        if sft_type == "MrgnLndg":  # which is a bare list of securities
            assets = {"Scty": collateral}
        else:
            assets = collateral.get("Collsd", collateral).get("AsstTp", {})
        for element, members in assets.items():
            for member in members:
                yield _component(element, member)


def _component(element: str, member: Content) -> Component:
    haircut = Decimal(member["HrcutOrMrgn"]) if member.get("HrcutOrMrgn") else None
    worth = member.get("Amt" if element == "Csh" else "MktVal")
    if not worth:
        return Component(_KINDS[element], currency="", value=Decimal(0), haircut=haircut)
    sign = -1 if worth.get("Sgn") in ("false", "0") else 1
    value = sign * Decimal(worth["Amt"]["value"])
    return Component(_KINDS[element], currency=worth["Amt"]["Ccy"], value=value, haircut=haircut)
