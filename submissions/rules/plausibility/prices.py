"""A security's quantity times its price, against the value that is reported for it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import orjson

from portal.standards.iso20022.reader import Part
from portal.standards.iso20022.values import UNITS, values_in
from submissions.log.findings import Finding
from submissions.log.report import Report
from submissions.rules.catalogue import Fault, Rule

from .declaring import Concerns, declare_warning, figure, warning
from .scale import FAR, STEADY_CURRENCIES, in_words

_APART = 5  # times: more than accrued interest, a haircut, an index ratio or a stale price explains
_NEAR_THE_EURO = frozenset({"AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "SGD", "USD"})
_EXCHANGE_RATES_APART = 3  # times, at most, among those
_QUOTED_IN_HUNDREDTHS = frozenset({"GBP", "ILS", "ZAR"})  # pence, agorot and cents have no currency code
_BACKED_BY_LOANS = ("DA", "DG")  # the CFI groups of asset-backed and mortgage-backed securities

_EXPLANATION = """

    It warns if they are more than five times apart. A price may be in per cent of a nominal amount or for each unit,
    clean or dirty, and in pence. A bond that repays in parts may be worth a fiftieth of the product, and a securitised
    one any part of it. One in a currency with high inflation may be linked to prices, and worth any multiple.
    Commodities, yields, and currencies of very different sizes are not judged."""

COLLATERAL_VALUE = declare_warning(
    "collateral-value-far-from-price",
    "The market value of a security given as collateral should be near its quantity times its price." + _EXPLANATION,
    label="A collateral value far from quantity times price",
    fields="2.88 2.83 2.87",
    concerns=Concerns.COLLATERAL,
)
LOAN_VALUE = declare_warning(
    "loan-value-far-from-price",
    "The value of a loan should be near the quantity of the lent security times its price." + _EXPLANATION,
    label="A loan value far from quantity times price",
    fields="2.56 2.46 2.49",
    concerns=Concerns.LOAN,
)


class _Numbers(NamedTuple):
    """The fields that describe a security, which differ between a loan and collateral."""

    quantity: str
    nominal_currency: str
    price: str
    price_currency: str
    value: str
    cfi: str
    quality: str
    type: str


_GIVEN = _Numbers(
    quantity="2.83",
    nominal_currency="2.85",
    price="2.87",
    price_currency="2.86",
    value="2.88",
    cfi="2.79",
    quality="2.90",
    type="2.94",
)
_LENT = _Numbers(
    quantity="2.46",
    nominal_currency="2.48",
    price="2.49",
    price_currency="2.50",
    value="2.56",
    cfi="2.42",
    quality="2.51",
    type="2.55",
)


class _Doubt(NamedTuple):
    """A security whose figures do not agree in the usual way. They may in another."""

    member: int  # of its group, from 1
    security: Part
    valued_in: Part  # the part that has its value
    ratio: float  # of the value to the quantity times the price


def check_collateral_values(report: Report, findings: list[Finding]) -> None:
    doubts = []
    for member, component in enumerate(report.components, 1):
        if "2.78" in component and (ratio := _odd_ratio(component, component["2.88"], _GIVEN)):
            doubts.append(_Doubt(member, security=component, valued_in=component, ratio=ratio))
    if doubts:
        findings += _unexplained(doubts, report, COLLATERAL_VALUE, _GIVEN)


def check_loan_value(report: Report, findings: list[Finding]) -> None:
    """Of a loan of one security. Several have one loan value between them."""
    assets = report.assets
    if len(assets) == 1 and "2.41" in assets[0] and (ratio := _odd_ratio(assets[0], report.fields["2.56"], _LENT)):
        doubt = _Doubt(member=1, security=assets[0], valued_in=report.fields, ratio=ratio)
        findings += _unexplained([doubt], report, LOAN_VALUE, _LENT)


def _odd_ratio(security: Part, value: str, numbers: _Numbers) -> float | None:
    """As a rule, a nominal amount has a price in per cent, and a quantity a price for each unit."""
    try:
        ratio = abs(float(value) / (float(security[numbers.quantity]) * float(security[numbers.price])))
    except (KeyError, ValueError, ZeroDivisionError):  # the price is pending, or nothing is held
        return None
    if numbers.nominal_currency in security:
        ratio *= 100
    return None if 1 / _APART < ratio < _APART else ratio


def _unexplained(doubts: Sequence[_Doubt], report: Report, rule: Rule, numbers: _Numbers) -> Iterator[Finding]:
    content = orjson.loads(report.record.as_json().as_sent)  # which alone has the form of each price
    values = values_in(report.message.plan(report.action), content)
    price_units = {value.member: value.unit for value in values if value.number == numbers.price}
    for doubt in doubts:
        if not _is_explained(doubt, price_units.get(doubt.member, ""), numbers):
            yield _far_from_price(doubt, rule, numbers, place=report.place_of(doubt.valued_in).words)


def _is_explained(doubt: _Doubt, price_unit: str, numbers: _Numbers) -> bool:
    security = doubt.security
    currency = security.get(numbers.price_currency) or security.get(numbers.nominal_currency)
    if not currency or price_unit == UNITS["Yld"]:
        return True
    currencies = {currency, doubt.valued_in[f"{numbers.value} currency"]}
    if len(currencies) > 1 and not currencies <= _NEAR_THE_EURO:
        return True
    slack = _EXCHANGE_RATES_APART if len(currencies) > 1 else 1
    least, most = _bounds(security, currency, numbers)
    return any(least / slack < ratio < most * slack for ratio in _readings(doubt, price_unit, numbers))


def _bounds(security: Part, currency: str, numbers: _Numbers) -> tuple[float, float]:
    """The least and the most that its value may be, as a multiple of its quantity times its price."""
    cfi = security[numbers.cfi]
    if not cfi.startswith("D"):
        return 1 / _APART, _APART
    most = _APART if currency in STEADY_CURRENCIES else float("inf")
    if "SEPR" in security[numbers.type] or cfi.startswith(_BACKED_BY_LOANS):
        return 0, most
    repays_at_once = "GOVS" in security[numbers.type] and security[numbers.quality] == "INVG"
    return 1 / (_APART if repays_at_once else FAR), most


def _readings(doubt: _Doubt, price_unit: str, numbers: _Numbers) -> Iterator[float]:
    """The ratio, under each convention that the price may follow."""
    security = doubt.security
    yield doubt.ratio
    if numbers.nominal_currency not in security:
        if security[numbers.cfi].startswith("D") or price_unit in _QUOTED_IN_HUNDREDTHS:
            yield doubt.ratio * 100
    elif price_unit != UNITS["Pctg"]:
        yield doubt.ratio / 100  # for each unit of the nominal amount
        if numbers.price_currency in security:  # for each bond, of whatever denomination, so about par
            yield abs(float(doubt.valued_in[numbers.value]) / float(security[numbers.quantity]))


def _far_from_price(doubt: _Doubt, rule: Rule, numbers: _Numbers, place: str | None) -> Finding:
    security = doubt.security
    value = doubt.valued_in[numbers.value]
    product = figure(abs(float(value)) / doubt.ratio)
    price = security[numbers.price]
    fitting_price = figure(float(price) * doubt.ratio)
    return warning(
        rule,
        Fault(numbers.value, value, f"about {product}, the quantity times the price"),
        but=(
            f"that is {in_words(doubt.ratio)} what a quantity ({numbers.quantity}) of {security[numbers.quantity]}"
            f" is worth at a price ({numbers.price}) of {price}"
        ),
        likely=f"Most likely the value should be about {product}, or the price about {fitting_price}",
        cure="send a CORR with the right value, price and quantity",
        place=place,
    )
