"""The reports that bring the simulated side's state to where it should be."""

from datetime import date, datetime
from typing import NamedTuple

from portal.standards.fields import Kind, Need
from portal.standards.iso20022.message import Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.sftr import TRADES
from portal.standards.sftr.auth052 import TYPE_ELEMENTS
from submissions.rules.obligations import needs_of
from submissions.state.values import Status

from .mirror import Original, loan_of, with_loan

_TYPES = {element: code for code, element in TYPE_ELEMENTS.items()}
_WITHOUT_A_TYPE = ("ETRM", "EROR", "VALU")


class Report(NamedTuple):
    action: str
    content: Content


def report_of(whole: Content, action: str, now: datetime, event_date: date | None = None) -> Report:
    """As much of `whole`, which has the shape of a CORR, as the action takes."""
    (type_element,) = whole["LnData"]
    content = with_loan(_as_cleared(whole), {"EvtDt": str(event_date or _last_day(whole, now.date()))})
    content["CtrPtySpcfcData"] = content["CtrPtySpcfcData"] | {"RptgDtTm": f"{now:%Y-%m-%dT%H:%M:%SZ}"}
    if action in _WITHOUT_A_TYPE:
        content["LnData"] = loan_of(content) | {"MktVal": next(iter(_valuations(whole)), None)}
    elif action == "POSC":
        content["CollData"] = _holdings(whole)
    needs = needs_of(TRADES, Kind(action, _TYPES[type_element], whole.get("LvlTp", "")))
    return Report(action, _fitted(TRADES.plan(action), content, needs))


def first_reports(original: Original, target: Content, now: datetime, *, is_late: bool) -> list[Report]:
    """A late one has the event date of the firm's own."""
    event_date = min(original.loan_event, _last_day(target, now.date())) if is_late and original.loan_event else None
    if original.status == Status.COMPONENT:
        reports = [report_of(target, "POSC", now, event_date)]
        if original.last_action == "CORR":  # which has fields that a POSC has not
            reports.append(report_of(target, "CORR", now))
        return reports
    if _takes_two_reports(original, target):
        reports = [report_of(_bare(target), "NEWT", now, event_date), report_of(target, "COLU", now)]
    else:
        reports = [report_of(target, "NEWT", now, event_date)]
    return reports + _termination(original, target, now)


def later_reports(
    original: Original, target: Content, held: Content, now: datetime, *, is_correction: bool
) -> list[Report]:
    """`held` is the simulated side's state. A change is no CORR, since that would reach back into published weeks."""
    loan_differs = _part(target, "MODI", now) != _part(held, "MODI", now)
    collateral_differs = _part(target, "COLU", now).get("CollData") != _part(held, "COLU", now).get("CollData")
    valuations = _valuations(target)
    valuation_differs = any(valuations) and valuations != _valuations(held)
    if valuation_differs and any(valuations[1:]):  # a VALU has one value for the whole loan
        is_correction = True

    reports = []
    if not is_correction:
        differing = {"MODI": loan_differs, "COLU": collateral_differs, "VALU": valuation_differs}
        reports = [report_of(target, action, now) for action, differs in differing.items() if differs]
    elif _takes_two_reports(original, target) and original.status != Status.COMPONENT:
        if loan_differs or valuation_differs:
            reports.append(report_of(_bare(target), "CORR", now))
        if collateral_differs:
            reports.append(report_of(target, "COLU", now))
    elif loan_differs or collateral_differs or valuation_differs:
        reports.append(report_of(target, "CORR", now))
    if "TermntnDt" not in loan_of(held):
        reports += _termination(original, target, now)
    return reports


def _termination(original: Original, target: Content, now: datetime) -> list[Report]:
    return [report_of(target, "ETRM", now)] if original.status == Status.TERMINATED else []


def _part(whole: Content, action: str, now: datetime) -> Content:
    """What a report of that action would replace."""
    return report_of(whole | {"SplmtryData": None}, action, now, now.date()).content


def _takes_two_reports(original: Original, target: Content) -> bool:
    """A NEWT cannot have 2.74. A margin loan cannot be without its collateral."""
    if "MrgnLndg" in target["LnData"]:
        return False
    return original.is_collateral_apart or "CollValDt" in _holdings(target)


def _holdings(whole: Content) -> Content:
    (collateral,) = whole["CollData"].values()
    return collateral.get("Collsd", collateral)  # type: ignore[no-any-return]


def _bare(whole: Content) -> Content:
    """With its flags, but no collateral."""
    ((type_element, collateral),) = whole["CollData"].items()
    if "Uncollsd" in collateral:
        return whole
    flag = {"NetXpsrCollstnInd": _holdings(whole)["NetXpsrCollstnInd"]}
    return whole | {"CollData": {type_element: {"Collsd": flag} if "Collsd" in collateral else flag}}


def _valuations(whole: Content) -> list[Content | None]:
    """Of each asset that is lent."""
    return [asset.get("MktVal") for assets in loan_of(whole).get("AsstTp", {}).values() for asset in assets]


def _last_day(whole: Content, today: date) -> date:
    """No event may be dated after the SFT's end."""
    loan = loan_of(whole)
    ends = [loan.get("TermntnDt"), loan.get("MtrtyDt")]
    for term in loan.get("Term", [])[:1]:
        ends += [details.get("MtrtyDt") for details in term.values()]
    return min([today, *(date.fromisoformat(end) for end in ends if end)])


def _as_cleared(whole: Content) -> Content:
    """A cleared SFT needs a clearing member and a tracking number, which are each side's own."""
    loan = loan_of(whole)
    cleared = loan.get("ClrSts", {}).get("Clrd")
    if cleared is None:
        return whole
    heading = whole["CtrPtySpcfcData"]
    (side,) = heading["CtrPty"]
    side = side | {"OthrPtyData": side.get("OthrPtyData", {}) | {"ClrMmb": side["RptgCtrPty"]["Id"]}}
    tracked = with_loan(whole, {"ClrSts": {"Clrd": {"RptTrckgNb": loan["UnqTradIdr"]} | cleared}})
    return tracked | {"CtrPtySpcfcData": heading | {"CtrPty": [side]}}


def _fitted(step: Step, content: Content, needs: dict[str, Need]) -> Content:
    """In the schema's order, without what is forbidden or has no place, and without what that leaves empty."""
    fitted: Content = {}
    for name, below in step.below.items():
        value = content.get(name)
        if value is None or needs.get(below.within) is Need.FORBIDDEN:
            continue
        if below.role is Role.BRANCH and isinstance(value, list):
            value = [_fitted(below, repeat, needs) for repeat in value]
        elif below.role is Role.BRANCH:
            value = _fitted(below, value, needs)
        if value or below.shows:
            fitted[name] = value
    return fitted
