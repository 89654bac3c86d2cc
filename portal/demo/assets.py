"""Amounts, securities and commodities, as a report's content has them. Money is counted in whole cents."""

from random import Random
from typing import Any

from portal.standards.sftr import commodities

from .parties import Security, needs_issuer_lei

Content = dict[str, Any]
_PRICE_OF_A_TONNE = 6800
_PRODUCT_LEVELS = ("BasePdct", "SubPdct", "AddtlSubPdct")
_COMMODITY_CLASSES = [(base, below) for base, *below in commodities.classes() if base.code != "OTHC"]


def decimal(units: int, places: int = 2) -> str:
    whole, part = divmod(abs(units), 10**places)
    sign = "-" if units < 0 else ""
    return f"{sign}{whole}.{part:0{places}}".rstrip("0").rstrip(".")


def amount(cents: int, currency: str) -> Content:
    return {"Ccy": currency, "value": decimal(cents)}


def signed(cents: int, currency: str) -> Content:
    return {"Amt": amount(abs(cents), currency), "Sgn": "false" if cents < 0 else None}


def security(issue: Security, cents: int, *, valued: bool = True) -> Content:
    """A holding worth about `cents`, up to the elements that differ between a loan and collateral."""
    size = abs(cents)
    if issue.is_share:
        quantity: Content = {"Qty": str(size // issue.price + 1)}
        price: Content = {"MntryVal": signed(issue.price, issue.currency)}
    else:
        quantity = {"NmnlVal": signed(size * 100 // issue.price * 100, issue.currency)}
        price = {"Pctg": decimal(issue.price)}
    issuer = {"LEI": issue.issuer.lei} if needs_issuer_lei(issue) or issue.kind == "GOVS" else None
    return {
        "Id": issue.isin,
        "ClssfctnTp": issue.cfi,
        "QtyOrNmnlVal": quantity,
        "UnitPric": price,
        "MktVal": signed(cents, issue.currency) if valued else None,
        "Qlty": issue.quality,
        "Mtrty": issue.maturity,
        "Issr": {"Id": issuer, "JursdctnCtry": issue.issuer.country},
        "Tp": {"Cd": issue.kind},
    }


def commodity_class(chance: Random) -> Content:
    base, below = chance.choice(_COMMODITY_CLASSES)
    codes = {level: product.code for level, product in zip(_PRODUCT_LEVELS, [base, *below], strict=False)}
    if not below:
        return {base.element: codes}
    sub_product = below[0]
    return {base.element: {sub_product.element: codes}}


def commodity(classification: Content, cents: int, currency: str, *, valued: bool = True) -> Content:
    return {
        "Clssfctn": classification,
        "Qty": {"Val": str(cents // _PRICE_OF_A_TONNE + 1), "UnitOfMeasr": "TONE"},
        "UnitPric": {"MntryVal": signed(_PRICE_OF_A_TONNE, currency)},
        "MktVal": signed(cents, currency) if valued else None,
    }
