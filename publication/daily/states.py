"""Article 3(b) and (c): the states at the end of one day, and the SFTs that then had no collateral."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, lru_cache
from itertools import chain, starmap
from typing import Any

import orjson
from django.db.models import QuerySet

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.iso20022.message import LEVEL, Message
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.writer import around, element, opening, within
from portal.standards.sftr import TRADES
from portal.standards.sftr.state_reports import FLAGS, STATE_REPORTS, as_stat
from reconciliation.results import FlagColumns, Flags, flags_of, with_results
from submissions.log.subjects import Subject
from submissions.reading.contents import with_content, with_content_and_columns
from submissions.reading.days import (
    in_the_state_report,
    lacking_collateral,
    may_have_any,
    may_lack_collateral,
    selected,
)
from submissions.reading.flat import Item
from submissions.reading.state_items import item_of, items_of
from submissions.state.merging import Outline

_MISSING_COLUMNS = {  # each with the state's column
    "counterparty": "counterparty",
    "other_counterparty": "other_counterparty",
    "uti": "uti",
    "sft_type": "sft_type",
    "agreement": "agreement",
    "value_date": "value_date",
    "net_exposure": "net_exposure",
    "key": "id",
}
ORDER = ("counterparty", "uti", "id")


def reported_items(message: Message, viewer: Viewer, day: date) -> Iterator[Item]:
    for subject in (Subject.SFT, Subject.POOL) if message is TRADES else (Subject(message.subject),):
        yield from items_of_subject(viewer, subject, day)


def items_of_subject(viewer: Viewer, subject: Subject, day: date) -> Iterator[Item]:
    if not may_have_any(viewer, subject):
        return iter(())
    states = in_the_state_report(viewer, subject, day).order_by(*ORDER)
    return trade_items(states, day) if subject in (Subject.SFT, Subject.POOL) else items_of(states, day)


def trade_items(states: QuerySet[Any], day: date) -> Iterator[Item]:
    for state, content, columns in with_content_and_columns(with_results(states, day), FlagColumns):
        yield item_of(state, content, day, _flags_by_name(columns))


@cache
def _flags_by_name(columns: FlagColumns) -> dict[str, bool]:
    return flags_of(columns.outcome, columns.result__peer, columns.is_modified)._asdict()


@cache
def flag_element(flags: Flags) -> Content:
    """The content of RcncltnFlg, already written, since there are few different ones."""
    texts = {
        "RptTp": "TWOS" if flags.dual_sided else "SWOS",
        "BothCtrPtiesRptg": str(flags.both_must_report).lower(),
        "PairdSts": str(flags.paired).lower(),
        "LnRcncltnSts": str(flags.loan_reconciled).lower(),
        "CollRcncltnSts": str(flags.collateral_reconciled).lower(),
        "ModSts": str(flags.modified).lower(),
    }
    return {"xml": "".join(element(name, text) for name, text in texts.items())}


def state_xml(message: Message, items: Iterable[Item]) -> Iterator[str]:
    return state_report(message, (stat_of(message, item) for item in items))


def state_report(message: Message, stats: Iterable[str]) -> Iterator[str]:
    states = STATE_REPORTS[message]
    return around(states.name, states.body, stats)


def stat_of(message: Message, item: Item) -> str:
    if message is TRADES:
        return trade_stat(item.content, item.action, Flags._make(map(item.about.get, Flags._fields)))
    return element("Stat", as_stat(message, item.content, item.action)) + "\n"


def trade_stat(content: Content, action: str, flags: Flags) -> str:
    parties = content["CtrPtySpcfcData"]
    sides = [_side_element(orjson.dumps(side)) for side in parties["CtrPty"]]
    partly_written = content | {"CtrPtySpcfcData": parties | {"CtrPty": sides}, FLAGS: flag_element(flags)}
    return element("Stat", as_stat(TRADES, partly_written, action)) + "\n"


@lru_cache(maxsize=1024)
def _side_element(json: bytes) -> Content:
    """The content of a CtrPty, already written, since two firms' SFTs mostly have the same."""
    return {"xml": "".join(element(name, value) for name, value in orjson.loads(json).items())}


def derivatives_xml(message: Message, items: Iterable[Item]) -> Iterator[str]:
    def stat(item: Item) -> Content:
        content = dict(item.content)
        common = content["CmonTradData"] | {"CtrctMod": {"ActnTp": item.action, "Lvl": content.pop(LEVEL)}}
        return content | {"CmonTradData": common}

    return within(message, "Stat", map(stat, items))


def _missing(viewer: Viewer, day: date) -> QuerySet[Any]:
    return lacking_collateral(selected(viewer, Subject.SFT, day, may_lack_collateral(day)), day).order_by(*ORDER)


def missing_collateral_xml(viewer: Viewer, day: date) -> Iterator[str]:
    return missing_collateral_report(starmap(missing_record, with_content(_missing(viewer, day))))


def missing_record(state: Outline, content: Content) -> str:
    (side,) = content["CtrPtySpcfcData"]["CtrPty"]
    (loan,) = content["LnData"].values()
    named = {
        "RptgCtrPty": side["RptgCtrPty"]["Id"],
        "OthrCtrPty": side["OthrCtrPty"]["Id"],
        "UnqTradIdr": state.uti,
        "MstrAgrmt": loan.get("MstrAgrmt"),
    }
    return element("TxId", named) + "\n"


def missing_collateral_report(records: Iterable[str]) -> Iterator[str]:
    """Nothing at all if no collateral is missing, because auth.083 has no empty form."""
    body = "SctiesFincgRptgMssngCollReq"
    is_empty = True
    for record in records:
        if is_empty:
            yield opening("auth.083.001.02", body) + "\n"
            is_empty = False
        yield record
    if not is_empty:
        yield f"</{body}></Document>\n"


def missing_collateral(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    for row in _missing(viewer, day).values_list(*_MISSING_COLUMNS.values()).iterator(2000):
        yield dict(zip(_MISSING_COLUMNS, row, strict=True))


def missing_collateral_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return csv_lines(chain([list(_MISSING_COLUMNS)], (row.values() for row in missing_collateral(viewer, day))))
