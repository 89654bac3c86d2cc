"""Amounts, securities and commodities, as a report's content has them. Money is counted in whole cents."""

from random import Random
from typing import Any

from portal.standards.sftr import commodities

from .parties import Security, needs_issuer_lei

Content = dict[str, Any]
_CLASSES = [each for each in commodities.classes() if each[0].code != "OTHC"]


def decimal(units: int, places: int = 2) -> str:
    whole, part = divmod(abs(units), 10**places)
    return f"{'-' * (units < 0)}{whole}.{part:0{places}}".rstrip("0").rstrip(".")


def amount(cents: int, currency: str) -> Content:
    return {"Ccy": currency, "value": decimal(cents)}


def signed(cents: int, currency: str) -> Content:
    return {"Amt": amount(abs(cents), currency), "Sgn": "false" if cents < 0 else None}


def security(held: Security, cents: int, *, valued: bool = True) -> Content:
    """A holding worth about `cents`, up to the elements that differ between a loan and collateral."""
    size = abs(cents)
    if held.is_share:
        quantity: Content = {"Qty": str(size // held.price + 1)}
        price: Content = {"MntryVal": signed(held.price, held.currency)}
    else:
        quantity, price = (
            {"NmnlVal": signed(size * 100 // held.price * 100, held.currency)},
            {"Pctg": decimal(held.price)},
        )
    issuer = {"LEI": held.issuer.lei} if needs_issuer_lei(held) or held.kind == "GOVS" else None
    return {
        "Id": held.isin,
        "ClssfctnTp": held.cfi,
        "QtyOrNmnlVal": quantity,
        "UnitPric": price,
        "MktVal": signed(cents, held.currency) if valued else None,
        "Qlty": held.quality,
        "Mtrty": held.maturity,
        "Issr": {"Id": issuer, "JursdctnCtry": held.issuer.country},
        "Tp": {"Cd": held.kind},
    }


def commodity_class(chance: Random) -> Content:
    base, *below = chance.choice(_CLASSES)
    codes: Content = dict(zip(("BasePdct", "SubPdct", "AddtlSubPdct"), (p.code for p in (base, *below)), strict=False))
    return {base.element: {below[0].element: codes} if below else codes}


def commodity(classification: Content, cents: int, currency: str, *, valued: bool = True) -> Content:
    return {
        "Clssfctn": classification,
        "Qty": {"Val": str(cents // 6800 + 1), "UnitOfMeasr": "TONE"},
        "UnitPric": {"MntryVal": signed(6800, currency)},
        "MktVal": signed(cents, currency) if valued else None,
    }
