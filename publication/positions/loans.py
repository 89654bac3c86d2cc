"""What positions need of a loan, beyond the columns of its state. Numbers are texts, and rates are in per cent."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from portal.standards.iso20022.reader import Content

from . import groupings
from .holdings import NOTHING, Amount, money, price_currency_of, signed_money, type_of
from .sums import ZERO, Rates

_DAYS_IN_A_YEAR = 365  # P 12


class Loan(NamedTuple):
    rate_group: str = ""  # P 19
    fixed_rate: str | None = None  # 2.23
    spread: str | None = None  # 2.32
    general_collateral: str = ""  # 2.18
    at_maturity: str | None = None  # 2.38
    at_maturity_in: str = ""
    implied_rate: str | None = None  # of a buy-sell back
    market_values: Sequence[Amount] = ()  # 2.57
    lending_fee: str | None = None  # 2.67
    rebate_rate: str | None = None  # 2.58
    price_currency: str = ""  # 2.50
    security_quality: str = ""  # 2.51
    security_type: str = ""  # 2.55
    short_value: str | None = None  # 2.71
    short_value_in: str = ""


class _Interest(NamedTuple):
    """The first fields of a `Loan`."""

    rate_group: str = ""
    fixed_rate: str | None = None
    spread: str | None = None


def shared(values: set[str]) -> str:
    """What several assets have in common."""
    return groupings.MIXED if len(values) > 1 else "".join(values)


def loan_of(report: Content, valuation: Content | None, rates: Rates) -> Loan:
    """`valuation` is the report that last gave 2.57."""
    ((element, loan),) = report["LnData"].items()
    if element == "SctiesLndg":
        return _securities_loan(loan, valuation)
    if element == "MrgnLndg":
        return _margin_loan(loan, rates)
    principal = loan.get("PrncplAmt", NOTHING)
    _, currency = money(principal.get("ValDtAmt"))
    at_maturity, at_maturity_in = money(principal.get("MtrtyDtAmt"))
    return Loan(
        *_interest(loan.get("IntrstRate", NOTHING), currency),
        general_collateral=loan.get("GnlColl", ""),
        at_maturity=at_maturity,
        at_maturity_in=at_maturity_in,
        implied_rate=_implied_rate(loan) if element == "BuySellBck" else None,
    )


def _interest(rate: Content, currency: str) -> _Interest:
    if "Fxd" in rate:
        return _Interest(groupings.FIXED, fixed_rate=rate["Fxd"].get("Rate"))
    if "Fltg" not in rate:
        return _Interest()
    floating = rate["Fltg"]
    index = floating.get("RefRate", NOTHING)
    tenor = floating.get("Term", NOTHING)
    group = groupings.rate_group(
        index.get("Indx") or index.get("Nm", ""),
        currency,
        unit=tenor.get("Unit", ""),
        count=int(Decimal(tenor.get("Val", 0))),
    )
    # P 12 averages the spreads over the main reference rates only.
    spread = None if group == groupings.OTHER_FLOATING else _in_per_cent(floating.get("Sprd", NOTHING))
    return _Interest(group, spread=spread)


def _in_per_cent(spread: Content) -> str | None:
    """One that is given as money is no rate."""
    if "BsisPts" in spread:
        return f"{Decimal(spread['BsisPts']) / 100:.17f}"
    if "Dcml" in spread:
        return f"{Decimal(spread['Dcml']) * 100:.17f}"
    return spread.get("Pctg")


def _implied_rate(loan: Content) -> str | None:
    principal = loan.get("PrncplAmt", NOTHING)
    at_the_start, currency = money(principal.get("ValDtAmt"))
    at_maturity, at_maturity_in = money(principal.get("MtrtyDtAmt"))
    if not (at_the_start and Decimal(at_the_start) and at_maturity and "ValDt" in loan and "MtrtyDt" in loan):
        return None
    days = (date.fromisoformat(loan["MtrtyDt"]) - date.fromisoformat(loan["ValDt"])).days
    if days <= 0 or at_maturity_in != currency:
        return None
    return f"{(Decimal(at_maturity) / Decimal(at_the_start) - 1) * _DAYS_IN_A_YEAR / days * 100:.17f}"


def _assets_of(loan: Content) -> list[Content]:
    return [asset for assets in loan.get("AsstTp", NOTHING).values() for asset in assets]


def _securities_loan(loan: Content, valuation: Content | None) -> Loan:
    assets = _assets_of(loan)
    return Loan(
        general_collateral=loan.get("GnlColl", ""),
        market_values=_market_values(valuation["LnData"]) if valuation else (),
        lending_fee=loan.get("LndgFee"),
        rebate_rate=loan.get("RbtRate", NOTHING).get("Fxd", NOTHING).get("Rate"),
        price_currency=shared(set(map(price_currency_of, assets))),
        security_quality=shared({asset.get("Qlty", "") for asset in assets}),
        security_type=shared(set(map(type_of, assets))),
    )


def _market_values(valuation: Content) -> list[Amount]:
    """A VALU has one value for the whole loan. A full report has one for each asset."""
    valued = [valuation] if "MktVal" in valuation else _assets_of(valuation["SctiesLndg"])
    return [signed_money(asset["MktVal"]) for asset in valued if "MktVal" in asset]


def _margin_loan(loan: Content, rates: Rates) -> Loan:
    """It has a rate for each currency that is lent, and stands under that of the largest."""

    def size(part: Content) -> Decimal:
        lent, currency = signed_money(part["Amt"])
        return abs(rates.converted(Decimal(lent or 0), currency) or ZERO)

    largest = max(loan.get("MrgnLnAttr", ()), key=size, default=None)
    interest = _interest(largest["IntrstRate"], largest["Amt"]["Amt"]["Ccy"]) if largest else _Interest()
    short_value, short_value_in = money(loan.get("ShrtMktValAmt"))
    return Loan(*interest, short_value=short_value, short_value_in=short_value_in)
