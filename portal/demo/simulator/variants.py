"""The ways in which one field of a report could be different, the most lifelike first. Not all of them are valid."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from portal.standards import formats
from portal.standards.calendar import next_working_day, previous_working_day
from portal.standards.fields import Field, at
from portal.standards.identifiers import complete_isin
from portal.standards.iso20022.message import Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.sftr import FIELDS, commodities, places

from .mirror import Original
from .spots import Spot, replaced, spots_in

_MEMBERS_TRIED = 3  # of a repeated part, such as the components of collateral
_CURRENCIES = ("USD", "EUR", "GBP")
_ISINS = (complete_isin("XS000SIMUL1"), complete_isin("XS000SIMUL2"))
_TEXTS: dict[str, tuple[str, ...]] = {
    formats.ISIN.words: _ISINS,
    formats.CFI.words: ("DBVUFB", "ESVUFR"),
    formats.MIC.words: ("XOFF", "XXXX"),
    formats.COUNTRY.words: ("US", "CH"),
}
_RATES_OF_INTEREST = ("2.23", "2.58", "2.67")
_FAR_OFF = "2099-12-31"
_CLASS_ELEMENTS = ("BasePdct", "SubPdct", "AddtlSubPdct")


def variants(content: Content, number: str, original: Original) -> Iterator[Content]:
    """Copies of `content`. There are none if it does not have the field."""
    spots = dict(enumerate(spots_in(content)))
    if FIELDS[number].format is formats.CURRENCY:
        amounts = {place: spot for place, spot in spots.items() if spot.step.currency_number == number}
        yield from _in_other_currencies(content, amounts, together=FIELDS[number].several)
        return
    carriers = [place for place, spot in spots.items() if _carries(spot.step, number)]
    for place in carriers[:_MEMBERS_TRIED]:
        step, parent = spots[place]
        ours = parent[step.name]
        if number in _SHAPED:
            others: Iterator[object] = _SHAPED[number].others(ours, original)
        elif step.has_currency:
            others = (ours | {"value": text} for text in _other_numbers(ours["value"], FIELDS[number]))
        else:
            others = _other_texts(ours, step, original)
        yield from (replaced(content, {place: other}) for other in others if other != ours)


def _carries(step: Step, number: str) -> bool:
    return step.path in _SHAPED[number].paths if number in _SHAPED else step.number == number


def _in_other_currencies(content: Content, amounts: dict[int, Spot], *, together: bool) -> Iterator[Content]:
    changed = list(amounts) if together else list(amounts)[:1]
    for currency in _CURRENCIES if changed else ():
        yield replaced(content, {place: _amount_at(amounts[place]) | {"Ccy": currency} for place in changed})


def _amount_at(spot: Spot) -> Content:
    return spot.parent[spot.step.name]  # type: ignore[no-any-return]


def _other_texts(text: str, step: Step, original: Original) -> Iterator[str]:
    field = FIELDS[step.number]
    if step.role is Role.BOOLEAN:
        yield "false" if formats.BOOLEANS[text] else "true"
    elif step.role is Role.NUMBER:
        yield from _other_numbers(text, field)
    elif field.format is formats.DATE:
        yield from map(str, _other_days(date.fromisoformat(text)))
    elif field.format is formats.TIMESTAMP:
        for hours in (-2, 2):
            yield f"{formats.read_timestamp(text) + timedelta(hours=hours):%Y-%m-%dT%H:%M:%SZ}"
    elif field.format is formats.LEI:
        yield from (original.simulated, original.firm)  # which even a complete register knows
    else:
        yield from field.format.codes or _TEXTS.get(field.format.words, ())


def _other_numbers(text: str, field: Field) -> Iterator[str]:
    number = Decimal(text)
    others = [number + 1, number * 2, number // 2]
    if field.number in _RATES_OF_INTEREST:
        others.insert(0, round(number / 100, 10))
    elif field.format in (formats.AMOUNT, formats.SIGNED_AMOUNT):
        others[0] = number + 1000
    return (f"{other.normalize():f}" for other in others)


def _other_days(day: date) -> list[date]:
    if day >= date.fromisoformat(_FAR_OFF):
        return [day - timedelta(days=1)]
    return [next_working_day(day), previous_working_day(day)]


def _other_clearing(status: Content, original: Original) -> Iterator[Content]:
    if "Clrd" in status:
        yield {"NonClrd": "NORE"}
    else:
        (loan,) = original.content["LnData"].values()
        yield {"Clrd": {"CCP": {"LEI": original.simulated}, "ClrDtTm": loan["ExctnDtTm"], "PrtflCd": "SIMULATED"}}


def _other_agreements(agreement: Content, original: Original) -> Iterator[Content]:
    """Rare ones, so that a pool under one of them is not taken for another of the firm's."""
    for code in ("KRRA", "CNBR"):
        yield {"Tp": {"Tp": code}, "Vrsn": "2011"}


def _other_terms(loan: Content, original: Original) -> Iterator[Content]:
    for term in loan.get("Term", [])[:1]:
        if "Opn" in term:
            yield loan | {"Term": [{"Fxd": {"MtrtyDt": _FAR_OFF} | term["Opn"]}]}
        else:
            yield loan | {"Term": [{"Opn": term["Fxd"]}]}
            undated = {name: value for name, value in term["Fxd"].items() if name != "MtrtyDt"}
            yield {"MinNtcePrd": "1"} | loan | {"Term": [{"Opn": undated}]}


def _other_cover(collateral: Content, original: Original) -> Iterator[Content]:
    yield {"Uncollsd": "NORE"} if "Collsd" in collateral else {"Collsd": {"NetXpsrCollstnInd": "false"}}


def _further_cash(assets: Content, original: Original) -> Iterator[Content]:
    cash = {"Amt": {"Amt": {"Ccy": "CHF", "value": "0"}}, "HrcutOrMrgn": "0"}  # any more would need a rebate rate
    yield assets | {"Csh": [*assets.get("Csh", []), cash]}


def _other_baskets(basket: Content, original: Original) -> Iterator[Content]:
    return ({"Id": isin} for isin in _ISINS)


def _other_classes(classification: Content, original: Original) -> Iterator[Content]:
    """Of a commodity. Those that share most codes with its own come first."""
    ours = classification
    while "BasePdct" not in ours:
        (ours,) = ours.values()

    def codes_of(row: tuple[commodities.Product, ...]) -> dict[str, str]:
        return {element: product.code for element, product in zip(_CLASS_ELEMENTS, row, strict=False)}

    def distance(row: tuple[commodities.Product, ...]) -> int:
        return sum(codes_of(row).get(element) != ours.get(element) for element in _CLASS_ELEMENTS)

    for row in sorted(commodities.classes(), key=distance):
        base, *subs = row
        yield {base.element: {subs[0].element: codes_of(row)} if subs else codes_of(row)}


class _Shaped(NamedTuple):
    """A field that cannot change in its text alone."""

    paths: tuple[str, ...]  # of the element that is replaced whole
    others: Callable[[Content, Original], Iterator[Content]]


_LENT_CLASS = _Shaped(at(places.LENT, "Cmmdty/Clssfctn"), _other_classes)
_COLLATERAL_CLASS = _Shaped(at(places.HOLDINGS, "Cmmdty/Clssfctn"), _other_classes)
_SHAPED = {
    "2.5": _Shaped(at(places.LOAN, "ClrSts"), _other_clearing),
    "2.9": _Shaped(at(places.LOAN, "MstrAgrmt"), _other_agreements),
    "2.21": _Shaped(places.LOAN, _other_terms),
    "2.43": _LENT_CLASS,
    "2.44": _LENT_CLASS,
    "2.45": _LENT_CLASS,
    "2.72": _Shaped(at("CollData/SctiesLndg"), _other_cover),
    "2.75": _Shaped(places.HOLDINGS, _further_cash),
    "2.80": _COLLATERAL_CLASS,
    "2.81": _COLLATERAL_CLASS,
    "2.82": _COLLATERAL_CLASS,
    "2.96": _Shaped(at(places.COLLATERAL, "BsktIdr"), _other_baskets),
}
