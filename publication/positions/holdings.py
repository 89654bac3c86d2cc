"""The securities, commodities and cash that a report gives as collateral."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from portal.standards.iso20022.reader import Content

from .sums import Money

SECURITY = "SECU"
CASH = "CASH"
COMMODITY = "COMM"
UNITS = "units"  # of a security that has no nominal amount
NOTHING: Content = {}
_NEVER = "9999-12-31"  # as 2.91


class Holding(NamedTuple):
    kind: str  # 2.75
    value: Money | None  # 2.76 or 2.88, with its sign
    haircut: Decimal | None = None  # 2.89
    quantity: Decimal | None = None  # 2.83
    quantity_in: str = ""  # the currency of a nominal amount, or else the unit
    price_currency: str = ""  # 2.86
    isin: str = ""
    issuer: str = ""  # 2.93
    country: str = ""  # 2.92
    quality: str = ""  # 2.90
    maturity: date | None = None  # 2.91
    type: str = ""  # 2.94
    may_be_reused: bool = False  # 2.95


def money(element: Content | None) -> Money | None:
    return Money(Decimal(element["value"]), element["Ccy"]) if element else None


def signed_money(element: Content | None) -> Money | None:
    if not element:
        return None
    amount = Decimal(element["Amt"]["value"])
    is_negative = element.get("Sgn") in ("false", "0")
    return Money(-amount if is_negative else amount, element["Amt"]["Ccy"])


def number(text: str | None) -> Decimal | None:
    return Decimal(text) if text else None


def price_currency_of(asset: Content) -> str:
    """A price in per cent has none."""
    price = asset.get("UnitPric", NOTHING).get("MntryVal")
    return str(price["Amt"]["Ccy"]) if price else ""


def type_of(security: Content) -> str:
    types = security.get("Tp")
    return str(types[0].get("Cd") or types[0]["Prtry"]) if types else ""


def holdings_of(report: Content) -> list[Holding]:
    holdings: list[Holding] = []
    for element, collateral in report.get("CollData", NOTHING).items():
        if element == "MrgnLndg":  # which is a bare list of securities
            holdings += map(_security, collateral)
            continue
        assets = collateral.get("Collsd", collateral).get("AsstTp", NOTHING)
        holdings += map(_security, assets.get("Scty", ()))
        holdings += map(_cash, assets.get("Csh", ()))
        holdings += map(_commodity, assets.get("Cmmdty", ()))
    return holdings


def _security(security: Content) -> Holding:
    size = security.get("QtyOrNmnlVal", NOTHING)
    nominal = signed_money(size.get("NmnlVal"))
    issuer = security.get("Issr", NOTHING)
    maturity = security.get("Mtrty", _NEVER)
    return Holding(
        kind=SECURITY,
        value=signed_money(security.get("MktVal")),
        haircut=number(security.get("HrcutOrMrgn")),
        quantity=nominal.amount if nominal else number(size.get("Qty")),
        quantity_in=nominal.currency if nominal else UNITS,
        price_currency=price_currency_of(security),
        isin=security.get("Id", ""),
        issuer=issuer.get("Id", NOTHING).get("LEI", ""),
        country=issuer.get("JursdctnCtry", ""),
        quality=security.get("Qlty", ""),
        maturity=None if maturity == _NEVER else date.fromisoformat(maturity),
        type=type_of(security),
        may_be_reused=security.get("AvlblForCollReuse") in ("true", "1"),
    )


def _cash(cash: Content) -> Holding:
    return Holding(kind=CASH, value=signed_money(cash.get("Amt")), haircut=number(cash.get("HrcutOrMrgn")))


def _commodity(commodity: Content) -> Holding:
    size = commodity.get("Qty", NOTHING)
    return Holding(
        kind=COMMODITY,
        value=signed_money(commodity.get("MktVal")),
        quantity=number(size.get("Val")),
        quantity_in=size.get("UnitOfMeasr", ""),
        price_currency=price_currency_of(commodity),
    )
