"""Positions as auth.105, CSV and JSON."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain, groupby
from typing import Any

from django.conf import settings

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.formats import shortest
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.writer import element, opening, organisation
from portal.standards.sftr.tolerances import EXACTLY
from publication.daily.states import flag_element
from reconciliation.results import Flags
from submissions.reading import buckets

from .calculating import FOREIGN_VENUE, HERE, LOAN, LOCAL_VENUE, OFF_VENUE, Dimensions, Metrics, Position, calculate

_BODY = "SctiesFincgRptgPosSetRpt"
_METRICS = ("transactions", "amount", "collateral_value", "average_haircut")
COLUMNS = [*(name for name in Dimensions._fields if name != "flags"), *Flags._fields, *_METRICS]
_VENUES = {OFF_VENUE: {"OffVn": "NORE"}, LOCAL_VENUE: {"OnVn": "DMST"}, FOREIGN_VENUE: {"OnVn": "FRGN"}}
_COMPONENTS = {"mixed": "OTHR", "none": None}
_MOST_DIGITS = 18
_MOST_HAIRCUT_DIGITS = 11
_MOST_DECIMALS = 5


def _period(count: int, unit: str) -> Content:
    return {"Unit": unit, "Val": str(count)}


def _fixed_term(start: Content | None, end: Content | None) -> Content:
    return {"Fxd": {"Prd": {"Start": start, "End": end}}}


_TERMS: dict[str, Content] = {  # by maturity bucket
    buckets.OPEN: {"Opn": "true"},
    "overnight": _fixed_term(None, _period(1, "DAYS")),
    "1w": _fixed_term(_period(1, "DAYS"), _period(1, "WEEK")),
    "1m": _fixed_term(_period(1, "WEEK"), _period(1, "MNTH")),
    "3m": _fixed_term(_period(1, "MNTH"), _period(3, "MNTH")),
    "6m": _fixed_term(_period(3, "MNTH"), _period(6, "MNTH")),
    "12m": _fixed_term(_period(6, "MNTH"), _period(12, "MNTH")),
    buckets.LONGEST: _fixed_term(_period(12, "MNTH"), None),
}


def plain(number: Decimal | None) -> str | None:
    return None if number is None else shortest(f"{number:f}")


def positions(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    for dimensions, metrics in calculate(viewer, day):
        values = dimensions._asdict() | dimensions.flags._asdict() | dict.fromkeys(_METRICS)
        if dimensions.set == LOAN:
            values["transactions"] = metrics.transactions
            values["amount"] = plain(metrics.net)
        else:
            values["collateral_value"] = plain(metrics.net)
            values["average_haircut"] = plain(metrics.average_haircut)
        yield {name: None if values[name] == "" else values[name] for name in COLUMNS}


def positions_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return csv_lines(chain([COLUMNS], (position.values() for position in positions(viewer, day))))


def positions_xml(viewer: Viewer, day: date) -> Iterator[str]:
    yield f"{opening('auth.105.001.01', _BODY)}<AggtdPoss>\n"
    is_empty = True
    with tempfile.TemporaryFile("w+", encoding="utf-8") as collateral_sets:  # they follow all the others
        for _, positions_of_a_couple in groupby(calculate(viewer, day), _couple_of):
            if is_empty:
                yield f"<Rpt><RefDt>{day}</RefDt>\n"
                is_empty = False
            loans = []
            for position in positions_of_a_couple:
                if position.dimensions.set == LOAN:
                    loans.append(position)
                else:
                    collateral_sets.write(_collateral_set(position.dimensions, position.metrics))
            yield from _loan_sets(loans)
        collateral_sets.seek(0)
        yield from collateral_sets
    yield element("DataSetActn", "NOTX") if is_empty else "</Rpt>"
    yield f"</AggtdPoss></{_BODY}></Document>\n"


def _couple_of(position: Position) -> tuple[str, str]:
    return position.dimensions.counterparty, position.dimensions.other_counterparty


def _fitted(number: Decimal | None, digits: int) -> str | None:
    """With as many decimals as the element has room for. None if even the whole part is too long."""
    if number is None:
        return None
    whole_digits = max(number.adjusted() + 1, 0)
    decimals = min(max(digits - whole_digits, 0), _MOST_DECIMALS)
    text = plain(number.quantize(Decimal(1).scaleb(-decimals), context=EXACTLY)) or ""
    return text if sum(map(str.isdigit, text)) <= digits else None


def _amount(number: Decimal, currency: str) -> Content | None:
    text = _fitted(number.copy_abs(), _MOST_DIGITS)
    return {"Ccy": currency, "value": text} if text and currency else None


def _dimensions(dimensions: Dimensions) -> Content:
    repository = settings.PORTAL_NAME if dimensions.other_repository == HERE else dimensions.other_repository
    return {
        "CtrPtyData": {
            "RptgCtrPty": {"Id": {"LEI": dimensions.counterparty}, "Sd": dimensions.side or None},
            "OthrCtrPty": organisation(dimensions.other_counterparty),
        },
        "LnData": {
            "CtrctTp": dimensions.sft_type,
            "Clrd": None if dimensions.cleared is None else str(dimensions.cleared).lower(),
            "TradgVn": _VENUES.get(dimensions.venue),
            "Term": _TERMS.get(dimensions.maturity),
            "PrncplAmtCcy": dimensions.currency or None,
        },
        "CollData": {
            "NetXpsrCollstnInd": str(dimensions.net_exposure).lower(),
            "CmpntTp": _COMPONENTS.get(dimensions.collateral_type, dimensions.collateral_type),
            "CshCollCcy" if dimensions.collateral_type == "CASH" else "PricCcy": dimensions.collateral_currency or None,
            "TradRpstry": organisation(repository) if repository else None,
            "RcncltnFlg": flag_element(dimensions.flags),
        },
    }


def _loan_sets(loans: Iterable[Position]) -> Iterator[str]:
    """The message has no dimension for a sector, a country or a haircut, so sets that differ only there are one."""
    merged: dict[Dimensions, Metrics] = defaultdict(Metrics)
    for dimensions, metrics in loans:
        whole = merged[dimensions._replace(sector="", other_country="", haircut="")]
        whole.transactions += metrics.transactions
        whole.add(metrics.amount)
    for dimensions, metrics in merged.items():
        lent = _amount(metrics.amount, dimensions.currency)
        volume = {"NbOfTxs": str(metrics.transactions), "Xpsr": _exposure(dimensions.sft_type, lent)}
        yield element("GnlInf", {"Dmnsns": _dimensions(dimensions), "Mtrcs": {"VolMtrcs": volume}}) + "\n"


def _exposure(sft_type: str, lent: Content | None) -> Content:
    if sft_type == "SLEB":
        return {"LnVal": lent}
    if sft_type == "MGLD":
        return {"OutsdngMrgnLnAmt": lent}
    return {"PrncplAmt": {"ValDtAmt": lent}}


def _collateral_set(dimensions: Dimensions, metrics: Metrics) -> str:
    name = "CshCollAmt" if dimensions.collateral_type == "CASH" else "CollMktVal"
    volumes: Content = {}
    if metrics.amount and (positive := _amount(metrics.amount, dimensions.collateral_currency)):
        volumes["Postv"] = {name: {"Amt": positive}}
    if metrics.negative and (negative := _amount(metrics.negative, dimensions.collateral_currency)):
        volumes["Neg"] = {name: {"Amt": negative, "Sgn": "false"}}
    measured = {"VolMtrcs": volumes, "HrcutOrMrgn": _fitted(metrics.average_haircut, _MOST_HAIRCUT_DIGITS)}
    return element("Coll", {"Dmnsns": _dimensions(dimensions), "Mtrcs": measured}) + "\n"
