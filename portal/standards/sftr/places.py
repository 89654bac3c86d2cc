"""The landmarks of a trade report, and shorthand for obligations, from which Tables 1 and 2 are declared."""

from portal.standards.fields import Group, Need, Obligation, at

from .auth052 import TYPE_ELEMENTS
from .commodities import BASE_PRODUCTS

PARTY = at("CtrPtySpcfcData/CtrPty")
LOAN = at("LnData", ("", *TYPE_ELEMENTS.values()))
LENT = at("LnData/SctiesLndg/AsstTp")
COLLATERAL = at("CollData", ("", "RpTrad", "BuySellBck", "SctiesLndg/Collsd"))
HOLDINGS = at(COLLATERAL, "AsstTp")
_SUB_PRODUCTS = tuple(f"{base.element}/{sub.element}" for base in BASE_PRODUCTS for sub in base.kinds)
_UNDIVIDED_PRODUCTS = tuple(base.element for base in BASE_PRODUCTS if not base.kinds)
COMMODITY_CLASS = at("Clssfctn", _SUB_PRODUCTS + _UNDIVIDED_PRODUCTS)

SIDE = Group("side", PARTY)
TERM = Group("term", at(LOAN, "Term"))
RATE = Group("rate", at("LnData", ("RpTrad/IntrstRate", "MrgnLndg/MrgnLnAttr")))
ADJUSTMENT = Group("rate adjustment", at(RATE.places, ("", "IntrstRate"), "Fltg/RateAdjstmnt"))
ASSET = Group("asset lent", at(LENT, ("Scty", "Cmmdty")))
COMPONENT = Group("collateral component", (*at(HOLDINGS, ("Scty", "Csh", "Cmmdty")), "CollData/MrgnLndg"))
GROUPS = (SIDE, TERM, RATE, ADJUSTMENT, ASSET, COMPONENT)

EVERY = "NEWT MODI EROR ETRM POSC COLU CORR VALU"
FULL = "NEWT MODI POSC CORR"  # the actions that describe the whole loan
FULL_AND_COLU = f"{FULL} COLU"
NOT_POSC = "NEWT MODI CORR"
WITH_COLLATERAL = "NEWT POSC COLU CORR"
TRADED = "REPO SBSC SLEB"  # all but margin loans


def _obligation(need: Need, actions: str, sft_types: str, level: str | None = None) -> tuple[Obligation, ...]:
    """A tuple of one, so that a declaration can join obligations with +. No `sft_types` means all."""
    types = tuple(sft_types.split()) if sft_types else None
    return (Obligation(need, actions=tuple(actions.split()), sft_types=types, level=level),)


def must(actions: str, sft_types: str = "") -> tuple[Obligation, ...]:
    return _obligation(Need.MANDATORY, actions, sft_types)


def depends(actions: str, sft_types: str = "", level: str | None = None) -> tuple[Obligation, ...]:
    return _obligation(Need.CONDITIONAL, actions, sft_types, level)


def may(actions: str, sft_types: str = "") -> tuple[Obligation, ...]:
    return _obligation(Need.OPTIONAL, actions, sft_types)
