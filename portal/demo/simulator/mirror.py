"""An SFT or a pool as its other counterparty would report it, if the two agreed in everything."""

from copy import deepcopy
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from portal.standards.iso20022.reader import Content
from reconciliation.matching.agreeing import SIGNED_COLLATERAL

from .spots import spots_in

_OPPOSITE = {"GIVE": "TAKE", "TAKE": "GIVE"}
_AGENTS_OF_BOTH = ("TrptyAgt", "AgtLndr")  # 1.14 and 1.18, by which a pool finds its SFTs


class Original(NamedTuple):
    """The firm's own side, as its state has it."""

    content: Content  # in the shape of a CORR
    firm: str
    country: str
    simulated: str  # the other counterparty
    is_pool: bool = False
    status: str = ""
    last_action: str = ""
    loan_event: date | None = None
    is_collateral_apart: bool = False  # it came in another report than the loan, and might not be valid in the same


def mirrored(original: Original) -> Content:
    ours = deepcopy(original.content)
    theirs: Content = {name: ours[name] for name in ("LnData", "CollData", "LvlTp") if name in ours}
    (our_side,) = ours["CtrPtySpcfcData"]["CtrPty"]
    theirs["CtrPtySpcfcData"] = {
        "RptSubmitgNtty": {"LEI": original.simulated},
        "CtrPty": [_other_side(our_side, original)],
    }
    if original.is_pool:
        _turn_the_signs(theirs)
    return theirs


def _other_side(our_side: Content, original: Original) -> Content:
    reporting = {"Id": {"LEI": original.simulated}, "Ntr": {"FI": {"Clssfctn": ["CDTI"]}}}
    if our_role := our_side["RptgCtrPty"].get("Sd"):
        reporting |= {"Sd": _OPPOSITE[our_role]}
    our_agents = our_side.get("OthrPtyData", {})
    return {
        "RptgCtrPty": reporting,
        "OthrCtrPty": {"Id": {"Lgl": {"LEI": original.firm}}, "CtryCd": original.country},
        "NttyRspnsblForRpt": {"LEI": original.simulated},
        "OthrPtyData": {name: our_agents[name] for name in _AGENTS_OF_BOTH if name in our_agents},
    }


def _turn_the_signs(pool: Content) -> None:
    """In a pool, collateral is negative for its provider and positive for its taker."""
    for step, parent in spots_in(pool):
        if step.number not in SIGNED_COLLATERAL:
            continue
        if not step.has_currency:
            parent[step.name] = f"{-Decimal(parent[step.name]):f}"
        elif parent.get("Sgn") in ("false", "0"):
            del parent["Sgn"]
        elif Decimal(parent[step.name]["value"]):
            parent["Sgn"] = "false"


def loan_of(content: Content) -> Content:
    (loan,) = content["LnData"].values()
    return loan  # type: ignore[no-any-return]


def with_loan(content: Content, changes: Content) -> Content:
    (type_element,) = content["LnData"]
    return content | {"LnData": {type_element: loan_of(content) | changes}}
