"""Positions as auth.105."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from datetime import date
from functools import lru_cache, partial

from django.conf import settings

from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.writer import element, opening, organisation
from publication.daily.states import flag_element
from reconciliation.results import Flags
from submissions.reading import buckets

from . import groupings
from .holdings import CASH
from .message_metrics import currency_code, metrics_element, unless_empty
from .reports import COLLATERAL, HERE, LOAN, MARGIN, OVERVIEW, REUSE, Dimensions, Position

_BODY = "SctiesFincgRptgPosSetRpt"
_ELEMENTS = {OVERVIEW: "GnlInf", LOAN: "Ln", COLLATERAL: "Coll", MARGIN: "Mrgn", REUSE: "Reuse"}
_VENUES = {
    groupings.OFF_VENUE: {"OffVn": "NORE"},
    groupings.LOCAL_VENUE: {"OnVn": "DMST"},
    groupings.FOREIGN_VENUE: {"OnVn": "FRGN"},
}
_BOOLEANS = {True: "true", False: "false", None: None}
_BLOCK = 65536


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


def as_xml(positions: Iterable[Position], day: date) -> Iterator[str]:
    yield f"{opening('auth.105.001.01', _BODY)}<AggtdPoss>\n"
    with ExitStack() as stack:  # the message has one report after another
        spools = {name: stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8")) for name in _ELEMENTS}
        is_empty = True
        for position in positions:
            spools[position.dimensions.set].write(_sets(position))
            is_empty = False
        yield element("DataSetActn", "NOTX") if is_empty else f"<Rpt><RefDt>{day}</RefDt>\n"
        for spool in spools.values():
            spool.seek(0)
            yield from iter(partial(spool.read, _BLOCK), "")
        if not is_empty:
            yield "</Rpt>"
    yield f"</AggtdPoss></{_BODY}></Document>\n"


def _sets(position: Position) -> str:
    """P 4: with outliers, and then without."""
    dimensions = position.dimensions
    name = _ELEMENTS[dimensions.set]
    start = f"<{name}><Dmnsns>{_parties(position)}{_loan_and_collateral(dimensions)}"
    included = metrics_element(dimensions, position.metrics)
    excluded = included
    if position.outliers:
        excluded = metrics_element(dimensions, position.without_outliers)
    return (
        f"{start}<OtlrsIncl>true</OtlrsIncl></Dmnsns>{included}</{name}>\n"
        f"{start}<OtlrsIncl>false</OtlrsIncl></Dmnsns>{excluded}</{name}>\n"
    )


def _parties(position: Position) -> str:
    dimensions = position.dimensions
    if dimensions.set not in (MARGIN, REUSE):
        return _parties_of_trades(
            position.counterparty,
            position.other_counterparty,
            side=dimensions.side,
            tri_party_agent=dimensions.tri_party_agent,
            agent_lender=dimensions.agent_lender,
        )
    other = organisation(position.other_counterparty) if dimensions.set == MARGIN else None
    return element("RptgCtrPty", {"LEI": position.counterparty}) + element("OthrCtrPty", other)


@lru_cache(100)
def _parties_of_trades(
    counterparty: str, other: str, *, side: str, tri_party_agent: bool | None, agent_lender: bool | None
) -> str:
    parties = {
        "RptgCtrPty": {"Id": {"LEI": counterparty}, "Sd": side or None},
        "OthrCtrPty": organisation(other),
        "TrptyAgt": _BOOLEANS[tri_party_agent],
        "AgtLndr": _BOOLEANS[agent_lender],
    }
    return element("CtrPtyData", parties)


def _type(code: str) -> Content | None:
    if not code:
        return None
    return {"Prtry": code} if code == groupings.MIXED else {"Cd": code}


@lru_cache(50_000)
def _loan_and_collateral(dimensions: Dimensions) -> str:
    return element("LnData", _loan_data(dimensions)) + element("CollData", _collateral_data(dimensions))


def _loan_data(dimensions: Dimensions) -> Content | None:
    rates = None
    if dimensions.rate == groupings.FIXED:
        rates = {"Fxd": "NORE"}
    elif dimensions.rate:
        rates = {"Fltg": groupings.RATE_CODES[dimensions.rate]}
    quality = dimensions.security_quality
    security = {"Qlty": None if quality in ("", groupings.MIXED) else quality, "Tp": _type(dimensions.security_type)}
    is_a_margin_loan = dimensions.sft_type == "MGLD"
    data = {
        "CtrctTp": dimensions.sft_type or None,
        "Clrd": _BOOLEANS[dimensions.cleared],
        "TradgVn": _VENUES.get(dimensions.venue),
        "MstrAgrmtTp": dimensions.master_agreement or None,
        "GnlColl": dimensions.general_collateral or None,
        "Term": _TERMS.get(dimensions.maturity),
        "Rates": rates,
        "PrncplAmtCcy": None if is_a_margin_loan else currency_code(dimensions.currency),
        "PricCcy": currency_code(dimensions.price_currency),
        "Scty": unless_empty(security),
        "OutsdngMrgnLnCcy": currency_code(dimensions.currency) if is_a_margin_loan else None,
    }
    return unless_empty(data)


def _collateral_data(dimensions: Dimensions) -> Content | None:
    kind = dimensions.collateral_type
    country = dimensions.issuer_jurisdiction
    jurisdiction = {"CtryCd": country} if len(country) == 2 else {"Othr": country}
    repository = settings.PORTAL_NAME if dimensions.other_repository == HERE else dimensions.other_repository
    flags = Flags._make(getattr(dimensions, name) for name in Flags._fields)
    reinvested = {"Tp": dimensions.reinvestment, "RinvstdCshCcy": dimensions.amounts_in}
    data = {
        "NetXpsrCollstnInd": _BOOLEANS[dimensions.net_exposure],
        "CmpntTp": "OTHR" if kind == groupings.MIXED else kind or None,
        "CshCollCcy": currency_code(dimensions.collateral_currency) if kind == CASH else None,
        "PricCcy": currency_code(dimensions.collateral_price_currency),
        "Qlty": dimensions.collateral_quality or None,
        "Mtrty": _TERMS.get(dimensions.collateral_maturity),
        "IssrJursdctn": jurisdiction if country else None,
        "Tp": _type(dimensions.collateral_security_type),
        "TradRpstry": organisation(repository) if repository else None,
        "RcncltnFlg": None if dimensions.paired is None else flag_element(flags),
        "RinvstdCsh": reinvested if dimensions.reinvestment else None,
    }
    return unless_empty(data)
