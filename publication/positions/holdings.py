"""The securities, commodities and cash that a report gives as collateral. Numbers stay the texts that were sent."""

from typing import NamedTuple

from portal.standards.iso20022.reader import Content

SECURITY = "SECU"
CASH = "CASH"
COMMODITY = "COMM"
UNITS = "units"  # of a security that has no nominal amount
NOTHING: Content = {}
NEVER = "9999-12-31"  # as 2.91

Amount = tuple[str | None, str]  # with its currency
_NO_AMOUNT: Amount = (None, "")


class Holding(NamedTuple):
    kind: str  # 2.75
    value: str | None  # 2.76 or 2.88, with its sign
    currency: str
    haircut: str | None = None  # 2.89
    quantity: str | None = None  # 2.83
    quantity_in: str = ""  # the currency of a nominal amount, or else the unit
    price_currency: str = ""  # 2.86
    isin: str = ""
    issuer: str = ""  # 2.93
    country: str = ""  # 2.92
    quality: str = ""  # 2.90
    maturity: str = NEVER  # 2.91
    type: str = ""  # 2.94
    may_be_reused: bool = False  # 2.95


def money(element: Content | None) -> Amount:
    return (element["value"], element["Ccy"]) if element else _NO_AMOUNT


def signed_money(element: Content | None) -> Amount:
    if not element:
        return _NO_AMOUNT
    amount = element["Amt"]
    if element.get("Sgn") in ("false", "0"):
        return "-" + amount["value"].lstrip("+-"), amount["Ccy"]  # an amount is never below zero
    return amount["value"], amount["Ccy"]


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
        for kind, assets in collateral.get("Collsd", collateral).get("AsstTp", NOTHING).items():
            holdings += map(_READERS[kind], assets)
    return holdings


def _security(security: Content) -> Holding:
    value, currency = signed_money(security.get("MktVal"))
    size = security.get("QtyOrNmnlVal", NOTHING)
    nominal, nominal_in = signed_money(size.get("NmnlVal"))
    issuer = security.get("Issr", NOTHING)
    return Holding(
        kind=SECURITY,
        value=value,
        currency=currency,
        haircut=security.get("HrcutOrMrgn"),
        quantity=nominal or size.get("Qty"),
        quantity_in=nominal_in or UNITS,
        price_currency=price_currency_of(security),
        isin=security.get("Id", ""),
        issuer=issuer.get("Id", NOTHING).get("LEI", ""),
        country=issuer.get("JursdctnCtry", ""),
        quality=security.get("Qlty", ""),
        maturity=security.get("Mtrty", NEVER),
        type=type_of(security),
        may_be_reused=security.get("AvlblForCollReuse") in ("true", "1"),
    )


def _cash(cash: Content) -> Holding:
    return Holding(CASH, *signed_money(cash.get("Amt")), haircut=cash.get("HrcutOrMrgn"))


def _commodity(commodity: Content) -> Holding:
    size = commodity.get("Qty", NOTHING)
    return Holding(
        COMMODITY,
        *signed_money(commodity.get("MktVal")),
        quantity=size.get("Val"),
        quantity_in=size.get("UnitOfMeasr", ""),
        price_currency=price_currency_of(commodity),
    )


_READERS = {"Scty": _security, "Csh": _cash, "Cmmdty": _commodity}
