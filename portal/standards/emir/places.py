"""The landmarks of a derivative report, and the sections of Annex II."""

from collections.abc import Mapping
from dataclasses import replace

from portal.standards.fields import Field, Group, Section, at
from portal.standards.formats import Format
from portal.standards.sftr.places import may, must

from .codes import ACTIONS

SIDES = at("CtrPtySpcfcData")
PARTIES = at(SIDES, "CtrPty")
CONTRACT = at("CmonTradData/CtrctData")
TRADE = at("CmonTradData/TxData")
DELIVERY = Group("delivery", at(TRADE, "NrgySpcfcAttrbts/DlvryAttr"))

_EVERY = " ".join(ACTIONS.names)
_MANDATORY = ("1.1", "1.2", "1.4", "2.12", "2.93")  # the time, the key and the action


def field(
    number: str,
    name: str,
    shape: Format,
    places: tuple[str, ...] | Mapping[str, str | bool],
    meaning: str,
    *,
    of: str = "",
) -> Field:
    """The Annex gives no obligations, so nearly all is optional. `of` is the field whose kind this one gives."""
    needs = must(_EVERY) if number in _MANDATORY else may(_EVERY)
    return Field(number, name, shape, places, needs, meaning, several=bool(shape.separator), qualifies=of)


def section(
    title: str, *fields: Field, applies_to: str = "All contracts", decided_by: str = "", codes: tuple[str, ...] = ()
) -> tuple[Field, ...]:
    """Some sections apply only to a contract whose field `decided_by` has one of `codes`."""
    heading = Section(title, applies_to=applies_to, decided_by=decided_by, codes=codes)
    return tuple(replace(declared, section=heading) for declared in fields)
