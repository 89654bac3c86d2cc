"""Puts the parts of a state together, from the reports behind them, in the shape of a CORR."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from portal.db.bulk import query
from portal.standards.iso20022.message import Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import arranged
from portal.standards.sftr import TRADES
from portal.standards.sftr.auth052 import TYPE_ELEMENTS
from submissions.log import partitions
from submissions.log.models import LoggedReport
from submissions.log.subjects import Subject
from submissions.log.transfers import Statement

from .models import StateRow
from .values import State

# Whatever can stand behind a part of a state.
STORED_CONTENTS = f"""(SELECT id, content, findings FROM {LoggedReport._meta.db_table}
                       UNION ALL SELECT id, content, findings FROM {Statement._meta.db_table}) AS stored"""

_BALANCES = (Subject.MARGIN.value, Subject.REUSE.value)


class Outline(NamedTuple):
    """No more of a state than an export needs. It loads much sooner than the whole."""

    id: UUID
    subject: str
    uti: str
    sft_type: str
    level: str
    status: str
    last_action: str
    submitter: str
    portfolio: str
    loan_report: int | None
    loan_event: date | None
    collateral_report: int | None
    collateral_event: date | None
    valuation_report: int | None
    valuation_event: date | None
    maturity_date: date | None
    termination_date: date | None
    net_exposure: bool | None
    uncollateralised: bool
    contract: str


AnyState = Outline | State | StateRow


def reports_behind(state: AnyState) -> set[int]:
    return {each for each in (state.loan_report, state.collateral_report, state.valuation_report) if each}


class Texts(dict[int, str]):
    """Parses a report only when it is asked for, so that a batch holds no trees for the garbage collector to walk."""

    def of(self, state: AnyState) -> dict[int, Content]:
        return {report: orjson.loads(self[report]) for report in reports_behind(state)}

    def table_2(self, state: Outline) -> tuple[Any, ...]:
        """All that its loan and collateral are put together from, unparsed. Where these are equal, so are they."""
        reports = (state.loan_report, state.collateral_report, state.valuation_report)
        texts = [report and self[report].partition('"LnData":')[2] for report in reports]
        is_valued_by_its_loan = state.valuation_report == state.loan_report
        flags = (state.net_exposure, state.uncollateralised, is_valued_by_its_loan)
        return texts, flags, state.level, state.termination_date


def texts_for(states: Iterable[AnyState]) -> Texts:
    """Whoever holds a state may read the reports that it is made of."""
    # The ids are in a subquery, or the planner would weigh each one. Their range gives it the partition.
    sql = f"""SELECT id, content FROM {STORED_CONTENTS}
              WHERE id = ANY((SELECT %s::int8[])::int8[]) AND id BETWEEN %s AND %s"""
    reports: set[int | None] = set()
    for state in states:
        reports.update((state.loan_report, state.collateral_report, state.valuation_report))
    texts = Texts()
    for wanted in partitions.grouped(filter(None, reports)):
        texts.update(query(sql, [f"{{{','.join(map(str, wanted))}}}", min(wanted), max(wanted)]))
    return texts


def findings_behind(states: Iterable[AnyState]) -> dict[int, str]:
    """As JSON, for those of their reports that have any."""
    wanted = [report for state in states for report in reports_behind(state)]
    sql = f"SELECT id, findings::text FROM {STORED_CONTENTS} WHERE id = ANY(%s::int8[]) AND findings IS NOT NULL"
    return dict(query(sql, [f"{{{','.join(map(str, wanted))}}}"]))


def content_of(state: AnyState) -> Content:
    """For one state. Many are fetched together, with `texts_for`."""
    return merged(state, texts_for([state]).of(state))


def merged(state: AnyState, contents: Mapping[int, Content]) -> Content:
    """`contents` has the reports behind it, by id."""
    if state.contract:
        return orjson.loads(state.contract)  # type: ignore[no-any-return]
    if state.subject in _BALANCES:
        return _balance(state, contents[state.loan_report or 0])
    element = TYPE_ELEMENTS[state.sft_type]
    base = contents[state.loan_report or state.collateral_report or 0]  # a pool has no loan
    latest = contents[max(filter(None, (state.loan_report, state.collateral_report, state.valuation_report)))]
    heading = {"RptgDtTm": latest["CtrPtySpcfcData"]["RptgDtTm"], "RptSubmitgNtty": {"LEI": state.submitter}}
    collateral = contents[state.collateral_report].get("CollData", {}) if state.collateral_report else {}
    whole = {
        "TechRcrdId": latest.get("TechRcrdId"),
        "CtrPtySpcfcData": base["CtrPtySpcfcData"] | heading,
        "LnData": {element: _loan(state, element, base["LnData"][element], contents)},
        "CollData": _collateral(state, element, collateral),
        "LvlTp": state.level,
        "SplmtryData": base.get("SplmtryData"),
    }
    return {name: part for name, part in whole.items() if part}


@cache
def _step_of_a_correction(part: str, element: str) -> Step:
    return TRADES.plan("CORR").below[part].below[element]


def _loan(state: AnyState, element: str, sent: Content, contents: Mapping[int, Content]) -> Content:
    loan = dict(sent)
    loan["EvtDt"] = str(max(filter(None, (state.loan_event, state.collateral_event, state.valuation_event))))
    loan["TermntnDt"] = state.termination_date and str(state.termination_date)
    if "Clrd" in loan.get("ClrSts", ()) and state.portfolio:
        loan["ClrSts"] = {"Clrd": loan["ClrSts"]["Clrd"] | {"PrtflCd": state.portfolio}}
    if state.valuation_report and state.valuation_report != state.loan_report:
        loan["AsstTp"] = _revalued(loan["AsstTp"], contents[state.valuation_report]["LnData"])
    return arranged(_step_of_a_correction("LnData", element), loan)


def _balance(state: AnyState, sent: Content) -> Content:
    return sent | {"CtrPty": sent["CtrPty"] | {"RptSubmitgNtty": {"LEI": state.submitter}}}


def _revalued(assets: Content, valuation: Content) -> Content:
    """A VALU has one value for the whole loan, which goes with the first asset. A full report has one for each."""
    plan = _step_of_a_correction("LnData", "SctiesLndg").below["AsstTp"]
    if "MktVal" in valuation:
        values = [valuation["MktVal"]]
    else:
        values = [each.get("MktVal") for held in valuation["SctiesLndg"]["AsstTp"].values() for each in held]
    remaining = iter(values)
    return {
        kind: [arranged(plan.below[kind], each | {"MktVal": next(remaining, None)}) for each in held]
        for kind, held in assets.items()
    }


def _collateral(state: AnyState, element: str, sent: Content) -> Any:
    if state.sft_type == "MGLD":
        return sent
    if state.uncollateralised:
        return {element: {"Uncollsd": "NORE"}}
    held = sent.get(element, sent)  # a POSC has no element for the type
    held = held.get("Collsd", held)
    flag = held.get("NetXpsrCollstnInd")
    if (flag in ("true", "1")) is not state.net_exposure or flag is None:
        flag = "true" if state.net_exposure else "false"
    held = arranged(_step_of_a_correction("CollData", "RpTrad"), held | {"NetXpsrCollstnInd": flag})
    return {element: {"Collsd": held} if state.sft_type == "SLEB" else held}
