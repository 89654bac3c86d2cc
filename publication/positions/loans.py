"""What positions need of a loan, beyond the columns of its state."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from portal.standards.iso20022.reader import Content

from . import groupings
from .holdings import NOTHING, money, number, price_currency_of, signed_money, type_of
from .sums import ZERO, Money, Rates

_DAYS_IN_A_YEAR = 365  # P 12


class Interest(NamedTuple):
    """In per cent."""

    group: str = ""  # P 19
    fixed_rate: Decimal | None = None  # 2.23
    spread: Decimal | None = None  # 2.32


class Loan(NamedTuple):
    general_collateral: str = ""  # 2.18
    interest: Interest = Interest()
    at_maturity: Money | None = None  # 2.38
    implied_rate: Decimal | None = None  # of a buy-sell back, in per cent
    market_values: Sequence[Money] = ()  # 2.57
    lending_fee: Decimal | None = None  # 2.67
    rebate_rate: Decimal | None = None  # 2.58
    price_currency: str = ""  # 2.50
    security_quality: str = ""  # 2.51
    security_type: str = ""  # 2.55
    short_value: Money | None = None  # 2.71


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
    currency = principal.get("ValDtAmt", NOTHING).get("Ccy", "")
    return Loan(
        general_collateral=loan.get("GnlColl", ""),
        interest=_interest(loan.get("IntrstRate", NOTHING), currency),
        at_maturity=money(principal.get("MtrtyDtAmt")),
        implied_rate=_implied_rate(loan) if element == "BuySellBck" else None,
    )


def _interest(rate: Content, currency: str) -> Interest:
    if "Fxd" in rate:
        return Interest(groupings.FIXED, fixed_rate=number(rate["Fxd"].get("Rate")))
    if "Fltg" not in rate:
        return Interest()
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
    return Interest(group, spread=spread)


def _in_per_cent(spread: Content) -> Decimal | None:
    """One that is given as money is no rate."""
    if "BsisPts" in spread:
        return Decimal(spread["BsisPts"]) / 100
    if "Dcml" in spread:
        return Decimal(spread["Dcml"]) * 100
    return number(spread.get("Pctg"))


def _implied_rate(loan: Content) -> Decimal | None:
    principal = loan.get("PrncplAmt", NOTHING)
    at_the_start = money(principal.get("ValDtAmt"))
    at_maturity = money(principal.get("MtrtyDtAmt"))
    if not (at_the_start and at_the_start.amount and at_maturity and "ValDt" in loan and "MtrtyDt" in loan):
        return None
    days = (date.fromisoformat(loan["MtrtyDt"]) - date.fromisoformat(loan["ValDt"])).days
    if days <= 0 or at_maturity.currency != at_the_start.currency:
        return None
    return (at_maturity.amount / at_the_start.amount - 1) * _DAYS_IN_A_YEAR / days * 100


def _assets_of(loan: Content) -> list[Content]:
    return [asset for assets in loan.get("AsstTp", NOTHING).values() for asset in assets]


def _securities_loan(loan: Content, valuation: Content | None) -> Loan:
    assets = _assets_of(loan)
    return Loan(
        general_collateral=loan.get("GnlColl", ""),
        market_values=_market_values(valuation["LnData"]) if valuation else (),
        lending_fee=number(loan.get("LndgFee")),
        rebate_rate=number(loan.get("RbtRate", NOTHING).get("Fxd", NOTHING).get("Rate")),
        price_currency=shared({price_currency_of(asset) for asset in assets}),
        security_quality=shared({asset.get("Qlty", "") for asset in assets}),
        security_type=shared({type_of(asset) for asset in assets}),
    )


def _market_values(valuation: Content) -> list[Money]:
    """A VALU has one value for the whole loan. A full report has one for each asset."""
    valued = [valuation] if "MktVal" in valuation else _assets_of(valuation["SctiesLndg"])
    return [value for asset in valued if (value := signed_money(asset.get("MktVal")))]


def _margin_loan(loan: Content, rates: Rates) -> Loan:
    """It has a rate for each currency that is lent, and stands under that of the largest."""

    def size(part: Content) -> Decimal:
        lent = signed_money(part["Amt"])
        return abs(rates.converted(lent.amount, lent.currency) or ZERO) if lent else ZERO

    largest = max(loan.get("MrgnLnAttr", ()), key=size, default=None)
    return Loan(
        interest=_interest(largest["IntrstRate"], largest["Amt"]["Amt"]["Ccy"]) if largest else Interest(),
        short_value=money(loan.get("ShrtMktValAmt")),
    )
