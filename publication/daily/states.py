"""Article 3(b) and (c): what was outstanding at the end of one day, and what of it had no collateral."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from django.db.models import QuerySet

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.iso20022.message import LEVEL, Message
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.writer import element, framed, opening, within
from portal.standards.sftr import MARGIN, REUSE, TRADES
from reconciliation.results import FLAG_COLUMNS, Flags, flags_of, with_results
from submissions.log.subjects import Subject
from submissions.reading.contents import with_content
from submissions.reading.days import lacking_collateral, outstanding
from submissions.reading.flat import Item
from submissions.reading.search import item_of, items_of

_MISSING_COLUMNS = [
    "counterparty",
    "other_counterparty",
    "uti",
    "sft_type",
    "agreement",
    "value_date",
    "net_exposure",
    "key",
]
_ORDER = ("counterparty", "uti", "id")


class _StateMessage(NamedTuple):
    name: str
    body: str
    subjects: tuple[Subject, ...]
    elements: str  # of a Stat, in order


_MESSAGES = {
    TRADES: _StateMessage(
        "auth.079.001.02", "SctiesFincgRptgTxStatRpt", (Subject.SFT, Subject.POOL),
        "TechRcrdId CtrPtySpcfcData LnData CollData RcncltnFlg CtrctMod SplmtryData",
    ),
    MARGIN: _StateMessage(
        "auth.085.001.02", "SctiesFincgRptgMrgnDataTxStatRpt", (Subject.MARGIN,),
        "TechRcrdId RptgDtTm EvtDt CtrPty CollPrtflId PstdMrgnOrColl RcvdMrgnOrColl CtrctMod SplmtryData",
    ),
    REUSE: _StateMessage(
        "auth.086.001.02", "SctiesFincgRptgReusdCollDataTxStatRpt", (Subject.REUSE,),
        "TechRcrdId CtrPty CollCmpnt EvtDay RptgDtTm FndgSrc CtrctMod SplmtryData",
    ),
}  # fmt: skip


def held(message: Message, viewer: Viewer, day: date) -> Iterator[Item]:
    for subject in _MESSAGES[message].subjects if message in _MESSAGES else [Subject(message.subject)]:
        states = outstanding(viewer, subject, day).order_by(*_ORDER)
        yield from trade_items(states, day) if message is TRADES else items_of(states, day)


def trade_items(states: QuerySet[Any], day: date) -> Iterator[Item]:
    for state, content, flags in with_content(with_results(states, day), *FLAG_COLUMNS):
        yield item_of(state, content, day, _by_name(*flags))


@cache
def _by_name(outcome: str, peer: int | None, is_modified: bool) -> dict[str, bool]:
    return flags_of(outcome, peer, is_modified)._asdict()


@cache
def flag_element(dual_sided: bool, *rest: bool) -> Content:
    names = ("BothCtrPtiesRptg", "PairdSts", "LnRcncltnSts", "CollRcncltnSts", "ModSts")
    flags = {name: str(flag).lower() for name, flag in zip(names, rest, strict=True)}
    return {"xml": "".join(element(*each) for each in ({"RptTp": "TWOS" if dual_sided else "SWOS"} | flags).items())}


def state_xml(message: Message, items: Iterable[Item]) -> Iterator[str]:
    name, body, _, elements = _MESSAGES[message]
    order = elements.split()

    def stat(item: Item) -> Content:
        parts = item.content | {"CtrctMod": {"ActnTp": item.action, "Lvl": item.content.get("LvlTp")}}
        if message is TRADES:
            parts["RcncltnFlg"] = flag_element(*map(item.about.get, Flags._fields))
        return {each: parts[each] for each in order if each in parts}

    return framed(name, body, "Stat", map(stat, items))


def derivatives_xml(message: Message, items: Iterable[Item]) -> Iterator[str]:
    def stat(item: Item) -> Content:
        content = dict(item.content)
        common = content["CmonTradData"] | {"CtrctMod": {"ActnTp": item.action, "Lvl": content.pop(LEVEL)}}
        return content | {"CmonTradData": common}

    return within(message, "Stat", map(stat, items))


def _missing(viewer: Viewer, day: date) -> Any:
    return lacking_collateral(outstanding(viewer, Subject.SFT, day), day).order_by(*_ORDER)


def missing_collateral_xml(viewer: Viewer, day: date) -> Iterator[str]:
    """Nothing at all if no collateral is missing, because auth.083 has no empty form."""
    body, count = "SctiesFincgRptgMssngCollReq", 0
    for count, (state, content, _) in enumerate(with_content(_missing(viewer, day)), 1):
        if count == 1:
            yield opening("auth.083.001.02", body) + "\n"
        (side,), (loan,) = content["CtrPtySpcfcData"]["CtrPty"], content["LnData"].values()
        parties = {"RptgCtrPty": side["RptgCtrPty"]["Id"], "OthrCtrPty": side["OthrCtrPty"]["Id"]}
        yield element("TxId", parties | {"UnqTradIdr": state.uti, "MstrAgrmt": loan.get("MstrAgrmt")}) + "\n"
    if count:
        yield f"</{body}></Document>\n"


def missing_collateral(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    for row in _missing(viewer, day).values_list(*_MISSING_COLUMNS[:-1], "id").iterator(2000):
        yield dict(zip(_MISSING_COLUMNS, row, strict=True))


def missing_collateral_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return csv_lines(chain([_MISSING_COLUMNS], (row.values() for row in missing_collateral(viewer, day))))
