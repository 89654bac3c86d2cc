"""The metrics of a position, as auth.105 has them."""

from decimal import Decimal

from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.writer import element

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


def _amount(number: str | None, currency: str) -> Content | None:
    fitted = _fitted(number and number.removeprefix("-"), _AMOUNT_DIGITS)
    return {"Ccy": currency, "value": fitted} if fitted and currency else None


def _signed(number: str | None, currency: str) -> Content | None:
    amount = _amount(number, currency)
    if not (number and amount):
        return None
    return {"Amt": amount, "Sgn": "false" if number.startswith("-") else None}


def _rate(number: str | None) -> str | None:
    return _fitted(number, _RATE_DIGITS)


def metrics_element(dimensions: Dimensions, metrics: Metrics) -> str:
    return element("Mtrcs", _METRICS[dimensions.set](dimensions, metrics))


def _of_sfts(dimensions: Dimensions, metrics: Metrics) -> Content:
    currency = dimensions.amounts_in
    sft_type = dimensions.sft_type
    lent = _amount(metrics.get("amount"), currency)
    principal = {
        "ValDtAmt": lent if sft_type in ("REPO", "SBSC") else None,
        "MtrtyDtAmt": _amount(metrics.get("principal_at_maturity"), currency),
    }
    exposure = {
        "PrncplAmt": unless_empty(principal),
        "LnVal": lent if sft_type == "SLEB" else None,
        "MktVal": _signed(metrics.get("market_value"), currency),
        "OutsdngMrgnLnAmt": lent if sft_type == "MGLD" else None,
        "ShrtMktValAmt": _amount(metrics.get("short_market_value"), currency),
        "CshCollAmt": _signed(metrics.get("cash_collateral"), currency),
        "CollMktVal": _signed(metrics.get("collateral_market_value"), currency),
    }
    rates = {
        "Fxd": _rate(metrics.get("fixed_rate")),
        "Fltg": _rate(metrics.get("spread")),
        "BuySellBck": unless_empty({"Pctg": _rate(metrics.get("buy_sell_back_rate"))}),
    }
    return {
        "VolMtrcs": {"NbOfTxs": metrics.get("transactions"), "Xpsr": unless_empty(exposure)},
        "PricMtrcs": unless_empty({"Rates": unless_empty(rates), "LndgFee": _rate(metrics.get("lending_fee"))}),
    }


def _of_collateral(dimensions: Dimensions, metrics: Metrics) -> Content:
    name = "CshCollAmt" if dimensions.collateral_type == CASH else "CollMktVal"
    sign = "Neg" if dimensions.collateral_sign == NEGATIVE else "Postv"
    value = _signed(metrics.get("collateral_value"), dimensions.amounts_in)
    size: Content
    if currency_code(dimensions.quantity_in):
        size = {"NmnlVal": _signed(metrics.get("quantity"), dimensions.quantity_in)}
    else:
        size = {"Qty": _fitted(metrics.get("quantity"), _AMOUNT_DIGITS)}
    return {
        "VolMtrcs": {sign: {name: value}} if value else None,
        "HrcutOrMrgn": _rate(metrics.get("average_haircut")),
        "QtyOrNmnlAmt": unless_empty(size),
    }


def _of_margin(dimensions: Dimensions, metrics: Metrics) -> Content:
    posted = {
        "InitlMrgnPstd": _amount(metrics.get("initial_margin"), dimensions.amounts_in),
        "VartnMrgnPstd": _amount(metrics.get("variation_margin"), dimensions.amounts_in),
        "XcssCollPstd": _amount(metrics.get("excess_collateral"), dimensions.amounts_in),
    }
    return {"VolMtrcs": unless_empty({"PstdMrgnOrColl": unless_empty(posted)})}


def _of_reuse(dimensions: Dimensions, metrics: Metrics) -> Content:
    reused = _amount(metrics.get("reused"), dimensions.amounts_in)
    volumes = {
        "ReuseVal": unless_empty({"Estmtd" if dimensions.reuse_is_estimated else "Actl": reused}),
        "RinvstdCshAmt": _amount(metrics.get("reinvested_cash"), dimensions.amounts_in),
    }
    return {"VolMtrcs": unless_empty(volumes), "CshRinvstmtRate": _rate(metrics.get("reinvestment_rate"))}


_METRICS = {OVERVIEW: _of_sfts, LOAN: _of_sfts, COLLATERAL: _of_collateral, MARGIN: _of_margin, REUSE: _of_reuse}
