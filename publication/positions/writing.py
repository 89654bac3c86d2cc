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
from portal.standards.jurisdiction import LOCAL
from portal.standards.sftr.tolerances import EXACTLY
from publication.daily.states import flag_element
from reconciliation.results import Flags
from submissions.reading import buckets

from .calculating import HERE, LOAN, Dimensions, Metrics, Position, calculate

_BODY = "SctiesFincgRptgPosSetRpt"
_METRICS = ("transactions", "amount", "collateral_value", "average_haircut")
COLUMNS = [*(name for name in Dimensions._fields if name != "flags"), *Flags._fields, *_METRICS]
_EDGES = [None, ("DAYS", "1"), ("WEEK", "1"), ("MNTH", "1"), ("MNTH", "3"), ("MNTH", "6"), ("MNTH", "12"), None]
_TERMS: dict[str, Content] = {buckets.OPEN: {"Opn": "true"}} | {
    name: {
        "Fxd": {
            "Prd": {
                end: edge and {"Unit": edge[0], "Val": edge[1]}
                for end, edge in zip(("Start", "End"), _EDGES[place:], strict=False)
            }
        }
    }
    for place, name in enumerate(list(buckets.MATURITIES)[1:])
}
_VENUES = {"off": {"OffVn": "NORE"}, LOCAL.area: {"OnVn": "DMST"}, f"non-{LOCAL.area}": {"OnVn": "FRGN"}}
_COMPONENTS = {"mixed": "OTHR", "none": None}
_MOST_DIGITS, _MOST_HAIRCUT_DIGITS = 18, 11


def plain(number: Decimal | None) -> str | None:
    return None if number is None else shortest(f"{number:f}")


def positions(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    for dimensions, metrics in calculate(viewer, day):
        net, said = (
            plain(EXACTLY.add(metrics.amount, metrics.negative)),
            dimensions._asdict() | dimensions.flags._asdict(),
        )
        measured = (
            (metrics.transactions, net, None, None)
            if dimensions.set == LOAN
            else (None, None, net, plain(metrics.average_haircut))
        )
        said |= zip(_METRICS, measured, strict=True)
        yield {name: None if said[name] == "" else said[name] for name in COLUMNS}


def positions_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return csv_lines(chain([COLUMNS], (each.values() for each in positions(viewer, day))))


def positions_xml(viewer: Viewer, day: date) -> Iterator[str]:
    yield f"{opening('auth.105.001.01', _BODY)}<AggtdPoss>\n"
    count = 0
    with tempfile.TemporaryFile("w+", encoding="utf-8") as collateral:  # those sets follow all the others
        for count, (_, group) in enumerate(
            groupby(calculate(viewer, day), lambda each: (each[0].counterparty, each[0].other_counterparty)), 1
        ):
            if count == 1:
                yield f"<Rpt><RefDt>{day}</RefDt>\n"
            couple = list(group)
            yield from _loan_sets(each for each in couple if each[0].set == LOAN)
            collateral.writelines(_collateral_set(*each) for each in couple if each[0].set != LOAN)
        collateral.seek(0)
        yield from collateral
    yield ("</Rpt>" if count else element("DataSetActn", "NOTX")) + f"</AggtdPoss></{_BODY}></Document>\n"


def _fitted(number: Decimal | None, digits: int) -> str | None:
    """With as many decimals as the element has room for. None if even the whole part is too long."""
    if number is None:
        return None
    room = digits - max(number.adjusted() + 1, 0)
    text = plain(number.quantize(Decimal(1).scaleb(-min(max(room, 0), 5)), context=EXACTLY)) or ""
    return text if sum(map(str.isdigit, text)) <= digits else None


def _amount(number: Decimal, currency: str) -> Content | None:
    text = _fitted(number.copy_abs(), _MOST_DIGITS)
    return {"Ccy": currency, "value": text} if text and currency else None


def _dimensions(each: Dimensions) -> Content:
    repository = settings.PORTAL_NAME if each.other_repository == HERE else each.other_repository
    return {
        "CtrPtyData": {
            "RptgCtrPty": {"Id": {"LEI": each.counterparty}, "Sd": each.side or None},
            "OthrCtrPty": organisation(each.other_counterparty),
        },
        "LnData": {
            "CtrctTp": each.sft_type,
            "Clrd": None if each.cleared is None else str(each.cleared).lower(),
            "TradgVn": _VENUES.get(each.venue),
            "Term": _TERMS.get(each.maturity),
            "PrncplAmtCcy": each.currency or None,
        },
        "CollData": {
            "NetXpsrCollstnInd": str(each.net_exposure).lower(),
            "CmpntTp": _COMPONENTS.get(each.collateral_type, each.collateral_type),
            "CshCollCcy" if each.collateral_type == "CASH" else "PricCcy": each.collateral_currency or None,
            "TradRpstry": organisation(repository) if repository else None,
            "RcncltnFlg": flag_element(*each.flags),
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
        name = {"SLEB": "LnVal", "MGLD": "OutsdngMrgnLnAmt"}.get(dimensions.sft_type)
        volume = {
            "NbOfTxs": str(metrics.transactions),
            "Xpsr": {name: lent} if name else {"PrncplAmt": {"ValDtAmt": lent}},
        }
        yield element("GnlInf", {"Dmnsns": _dimensions(dimensions), "Mtrcs": {"VolMtrcs": volume}}) + "\n"


def _collateral_set(dimensions: Dimensions, metrics: Metrics) -> str:
    name, volumes = "CshCollAmt" if dimensions.collateral_type == "CASH" else "CollMktVal", {}
    for side, number, sign in (("Postv", metrics.amount, None), ("Neg", metrics.negative, "false")):
        if number and (amount := _amount(number, dimensions.collateral_currency)):
            volumes[side] = {name: {"Amt": amount, "Sgn": sign}}
    measured = {"VolMtrcs": volumes, "HrcutOrMrgn": _fitted(metrics.average_haircut, _MOST_HAIRCUT_DIGITS)}
    return element("Coll", {"Dmnsns": _dimensions(dimensions), "Mtrcs": measured}) + "\n"
