"""Reads a query as auth.094, and writes its acknowledgement as auth.031."""

from collections.abc import Iterator
from typing import IO, Any

from lxml import etree

from portal.files.archives import unpack
from portal.standards.formats import BOOLEANS, shortest
from portal.standards.iso20022.text import as_utf8
from portal.standards.iso20022.whole import Invalid, read_whole
from portal.standards.iso20022.writer import element, opening
from portal.standards.refusal import MB, Reason, Refused
from portal.standards.sftr import auth094
from publication.daily.exports import KINDS
from publication.models import Query

from .terms import DAILY, MONTHLY, NONE, ONCE, WEEKDAYS, WEEKLY

LARGEST_QUERY = 2 * MB
_LISTS = {
    "counterparty": "*/RptgCtrPty/*", "branch": "*/RptgCtrPtyBrnch/*", "other_counterparty": "*/OthrCtrPty/*",
    "other_branch": "*/OthrCtrPtyBrnch/*", "beneficiary": "*/Bnfcry/*", "submitter": "*/SubmitgAgt/*",
    "broker": "*/Brkr/*", "ccp": "*/CCP/*", "agent_lender": "*/AgtLndr/*", "tri_party_agent": "*/TrptyAgt/*",
    "type": "*/SctiesFincgTxTp", "component": "*/CollCmpntTp", "action": "*/ActnTp", "venue": "*/ExctnVn/*",
    "nature": "*/NtrOfCtrPty", "sector": "*/CorpSctr/*",
}  # fmt: skip
_OUR_WORDS = {"NORP": NONE, "FIIN": "F", "NFIN": "N"}
_TIMES = {
    "reported_from": "RptgDtTm/FrDtTm",
    "reported_to": "RptgDtTm/ToDtTm",
    "executed_from": "ExctnDtTm/FrDtTm",
    "executed_to": "ExctnDtTm/ToDtTm",
    "matures_from": "MtrtyDt/Rg/FrDt",
    "matures_to": "MtrtyDt/Rg/ToDt",
    "terminated_from": "TermntnDt/Rg/FrDt",
    "terminated_to": "TermntnDt/Rg/ToDt",
}
_FREQUENCIES = {"DAIL": DAILY, "WEEK": WEEKLY, "MNTH": MONTHLY, "ADHO": ONCE}
_DAYS: dict[str, tuple[str, ...]] = {
    "MOND": ("monday",),
    "TUED": ("tuesday",),
    "WEDD": ("wednesday",),
    "THUD": ("thursday",),
    "FRID": ("friday",),
    "SATD": ("saturday",),
    "SUND": ("sunday",),
    "WDAY": ("monday", "tuesday", "wednesday", "thursday", "friday"),
    "WEND": ("saturday", "sunday"),
    "ALLD": WEEKDAYS,
}


def terms_in(file: IO[bytes], authority: str) -> dict[str, Any]:
    """Raises Invalid."""
    try:
        body = b"".join(as_utf8(unpack(file, LARGEST_QUERY).blocks))
    except Refused as refused:
        raise Invalid("The file is empty." if refused.reason is Reason.EMPTY else refused.message) from None
    (query,) = read_whole(body, auth094.NAME, auth094.DOCUMENT)
    if (named := query.findtext("RqstngAuthrty/LglNttyIdr", authority)) != authority:
        raise Invalid(f"RqstngAuthrty is {named}, but the query was sent by {authority}.")
    (asked,) = query.iterfind("TradQryData/*")
    return _once(asked) if asked.tag == "AdHocQry" else _recurring(asked, authority)


def _texts(within: etree._Element, path: str) -> list[str]:
    return [(named.text or "").strip() for named in within.iterfind(path)]


def _text(within: etree._Element, path: str) -> str:
    return within.findtext(path, "").strip()


def _without_zone(day: str) -> str:
    return day[: len("YYYY-MM-DD")]


def _once(asked: etree._Element) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    for name, path in _LISTS.items():
        terms[name] = [_OUR_WORDS.get(text, text) for text in _texts(asked, path)]
    for name, path in _TIMES.items():
        text = _text(asked, f"TmCrit/{path}")
        terms[name] = text if "T" in text else _without_zone(text)
    return terms | {
        "history": BOOLEANS[_text(asked, "TradLifeCyclHstry")],
        "outstanding": BOOLEANS[_text(asked, "OutsdngTradInd")],
        "any_party": asked.findtext("TradPtyCrit/Oprtr") == "ORRR",
        "any_type": asked.findtext("TradTpCrit/Oprtr") == "ORRR",
        "no_maturity": bool(_texts(asked, "TmCrit/MtrtyDt/NotRptd")),
        "no_termination": bool(_texts(asked, "TmCrit/TermntnDt/NotRptd")),
    }


def _recurring(asked: etree._Element, authority: str) -> dict[str, Any]:
    """The message gives it no criteria. So QryTp names a standard report, or an earlier query to repeat."""
    name = _text(asked, "QryTp")
    earlier = Query.objects.as_system().filter(authority=authority, faults=[], uuid__iexact=name).first()
    if not earlier and name.lower() not in KINDS:
        raise Invalid(f"QryTp is “{name[:40]}”. Expected the id of a query of yours, or one of {', '.join(KINDS)}.")
    what = dict(earlier.terms) if earlier else {"report": name.lower()}
    day_codes = _texts(asked, "Frqcy/DlvryDay")
    return what | {
        "frequency": _FREQUENCIES[_text(asked, "Frqcy/FrqcyTp")],
        "weekdays": [weekday for code in day_codes for weekday in _DAYS.get(code, ())],
        "working_days_only": "XBHL" in day_codes,
        "days_of_month": [shortest(day) for day in _texts(asked, "Frqcy/DayOfMnth")],
        "until": _without_zone(_text(asked, "VldUntil")),
    }


def acknowledgement(query: Query) -> Iterator[str]:
    rules = [{"Id": "query-not-valid", "Desc": fault[:350]} for fault in query.faults]
    status = {"Sts": "RJCT" if rules else "ACPT", "VldtnRule": rules, "MsgDt": str(query.received_at.date())}
    yield opening("auth.031.001.01", "FinInstrmRptgStsAdvc")
    yield element("StsAdvc", {"MsgRptIdr": str(query.uuid), "MsgSts": status}) + "</FinInstrmRptgStsAdvc></Document>\n"
