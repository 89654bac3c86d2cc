"""The landmarks of a derivative report, and the sections of Annex II."""

from collections.abc import Mapping
from dataclasses import replace

from portal.standards.fields import Field, Group, Section, at
from portal.standards.formats import Format
from portal.standards.sftr.places import may, must

from .codes import ACTIONS

SIDES = at("CtrPtySpcfcData")
PARTIES, CONTRACT, TRADE = at(SIDES, "CtrPty"), at("CmonTradData/CtrctData"), at("CmonTradData/TxData")
DELIVERY = Group("delivery", at(TRADE, "NrgySpcfcAttrbts/DlvryAttr"))

_EVERY = " ".join(ACTIONS.names)
_KEY = ("1.2", "1.4", "2.12")


def field(
    number: str,
    name: str,
    shape: Format,
    places: tuple[str, ...] | Mapping[str, str | bool],
    meaning: str,
    of: str = "",
) -> Field:
    """The Annex gives no obligations, so only the key is mandatory. `of` is the field whose kind this one gives."""
    needs = must(_EVERY) if number in (*_KEY, "1.1", "2.93") else may(_EVERY)
    return Field(number, name, shape, places, needs, meaning, several=bool(shape.separator), qualifies=of)


def section(
    title: str, *fields: Field, only: tuple[str, str] = ("", ""), called: str = "All contracts"
) -> tuple[Field, ...]:
    """`only` is a field, and its codes for the contracts to which the section applies."""
    return tuple(replace(each, section=Section(title, called, only[0], tuple(only[1].split()))) for each in fields)
