"""The metrics of a position, as auth.105 has them."""

from decimal import Decimal

from portal.standards.iso20022.reader import Content

from .holdings import CASH
from .reports import COLLATERAL, LOAN, MARGIN, NEGATIVE, OVERVIEW, REUSE, Dimensions, Metrics
from .sums import as_text

_AMOUNT_DIGITS = 18
_RATE_DIGITS = 11


def unless_empty(content: Content) -> Content | None:
    return content if any(content.values()) else None


def currency_code(group: str) -> str | None:
    """The message has none for a bucket of currencies, a mixture or a unit."""
    return group if len(group) == 3 else None


def _fitted(number: str | None, digits: int) -> str | None:
    """With as many decimals as the element has room for. None if even the whole part is too long."""
    if number is None or len(number) <= digits:
        return number
    room = digits - len(number.lstrip("-").partition(".")[0])
    number = as_text(Decimal(number), Decimal(1).scaleb(-max(room, 0)))
    return number if sum(map(str.isdigit, number)) <= digits else None


def _tag(name: str, content: str | None) -> str:
    """Nothing without content. That is only ever numbers and currency codes, so none is escaped."""
    return f"<{name}>{content}</{name}>" if content else ""


def _amount(name: str, number: str | None, currency: str) -> str:
    if not (number and currency):
        return ""
    fitted = _fitted(number.removeprefix("-"), _AMOUNT_DIGITS)
    return f'<{name} Ccy="{currency}">{fitted}</{name}>' if fitted else ""


def _signed(name: str, number: str | None, currency: str) -> str:
    if not (number and (amount := _amount("Amt", number, currency))):
        return ""
    return _tag(name, f"{amount}<Sgn>false</Sgn>" if number.startswith("-") else amount)


def _rate(name: str, number: str | None) -> str:
    return _tag(name, _fitted(number, _RATE_DIGITS)) if number else ""


def metrics_element(dimensions: Dimensions, metrics: Metrics) -> str:
    return f"<Mtrcs>{_METRICS[dimensions.set](dimensions, metrics)}</Mtrcs>"


def _of_sfts(dimensions: Dimensions, metrics: Metrics) -> str:
    currency = dimensions.amounts_in
    sft_type = dimensions.sft_type
    lent = metrics.get("amount")
    principal = _amount("ValDtAmt", lent, currency) if sft_type in ("REPO", "SBSC") else ""
    principal += _amount("MtrtyDtAmt", metrics.get("principal_at_maturity"), currency)
    exposure = [
        _tag("PrncplAmt", principal),
        _amount("LnVal", lent, currency) if sft_type == "SLEB" else "",
        _signed("MktVal", metrics.get("market_value"), currency),
        _amount("OutsdngMrgnLnAmt", lent, currency) if sft_type == "MGLD" else "",
        _amount("ShrtMktValAmt", metrics.get("short_market_value"), currency),
        _signed("CshCollAmt", metrics.get("cash_collateral"), currency),
        _signed("CollMktVal", metrics.get("collateral_market_value"), currency),
    ]
    rates = [
        _rate("Fxd", metrics.get("fixed_rate")),
        _rate("Fltg", metrics.get("spread")),
        _tag("BuySellBck", _rate("Pctg", metrics.get("buy_sell_back_rate"))),
    ]
    volumes = _tag("NbOfTxs", metrics.get("transactions")) + _tag("Xpsr", "".join(exposure))
    prices = _tag("Rates", "".join(rates)) + _rate("LndgFee", metrics.get("lending_fee"))
    return f"<VolMtrcs>{volumes}</VolMtrcs>{_tag('PricMtrcs', prices)}"


def _of_collateral(dimensions: Dimensions, metrics: Metrics) -> str:
    name = "CshCollAmt" if dimensions.collateral_type == CASH else "CollMktVal"
    sign = "Neg" if dimensions.collateral_sign == NEGATIVE else "Postv"
    value = _signed(name, metrics.get("collateral_value"), dimensions.amounts_in)
    if currency_code(dimensions.quantity_in):
        size = _signed("NmnlVal", metrics.get("quantity"), dimensions.quantity_in)
    else:
        size = _tag("Qty", _fitted(metrics.get("quantity"), _AMOUNT_DIGITS))
    haircut = _rate("HrcutOrMrgn", metrics.get("average_haircut"))
    return _tag("VolMtrcs", _tag(sign, value)) + haircut + _tag("QtyOrNmnlAmt", size)


def _of_margin(dimensions: Dimensions, metrics: Metrics) -> str:
    posted = [
        _amount("InitlMrgnPstd", metrics.get("initial_margin"), dimensions.amounts_in),
        _amount("VartnMrgnPstd", metrics.get("variation_margin"), dimensions.amounts_in),
        _amount("XcssCollPstd", metrics.get("excess_collateral"), dimensions.amounts_in),
    ]
    return _tag("VolMtrcs", _tag("PstdMrgnOrColl", "".join(posted)))


def _of_reuse(dimensions: Dimensions, metrics: Metrics) -> str:
    reused = _amount(
        "Estmtd" if dimensions.reuse_is_estimated else "Actl", metrics.get("reused"), dimensions.amounts_in
    )
    reinvested = _amount("RinvstdCshAmt", metrics.get("reinvested_cash"), dimensions.amounts_in)
    rate = _rate("CshRinvstmtRate", metrics.get("reinvestment_rate"))
    return _tag("VolMtrcs", _tag("ReuseVal", reused) + reinvested) + rate


_METRICS = {OVERVIEW: _of_sfts, LOAN: _of_sfts, COLLATERAL: _of_collateral, MARGIN: _of_margin, REUSE: _of_reuse}
