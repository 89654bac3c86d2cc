"""What a derivative report does to its contract. Unlike an SFT's, a change touches only the fields that it carries."""

from datetime import datetime
from typing import Any

from portal.standards.emir import DERIVATIVES
from portal.standards.iso20022.message import LEVEL, Step
from portal.standards.iso20022.reader import Content, Record
from portal.standards.iso20022.values import arranged
from portal.standards.iso20022.writer import element
from submissions.log.effects import Effect

_SIDES = "CtrPtySpcfcData"


def read(contract: Content) -> Record:
    """Its values by field number."""
    return Record(DERIVATIVES, element("Rpt", DERIVATIVES.record_of("CORR", contract | {"SplmtryData": None})))


def later_valuation(held: Content, sent: Content) -> str | None:
    """The timestamp of the valuation that is held, if that is later than the one sent."""
    times = [each[_SIDES][0].get("Valtn", {}).get("TmStmp") for each in (held, sent)]
    return times[0] if all(times) and _moment(times[0]) > _moment(times[1]) else None


def _moment(text: str) -> datetime:
    return datetime.fromisoformat(text.replace("T24:00:00", "T23:59:59.999999"))


def amended(held: Content, sent: Content, effect: Effect) -> Content:
    """Both have one side. The level is that of the first report."""
    if not held:
        return sent
    plan = DERIVATIVES.plan("CORR")
    if effect.loan:
        return dict(_over(plan, held, sent)) | {LEVEL: held[LEVEL]}
    (held_side,) = held[_SIDES]
    (sent_side,) = sent[_SIDES]
    # A valuation states the value, or the collateral, whole.
    replaced = ("Valtn", "Coll", "RptgDtTm") if effect.valuation else ("RptgDtTm",)
    side = held_side | {name: sent_side[name] for name in replaced if name in sent_side}
    return held | {_SIDES: [arranged(plan.below[_SIDES], side)]}


def _over(step: Step, held: Any, sent: Any) -> Any:
    """A list of several, an amount with its sign, and a choice that is made anew are each replaced whole."""
    if held is not None and isinstance(sent, list):
        return [_over(step, held[0], sent[0])] if step.opens and len(held) == len(sent) == 1 else sent
    if held is None or not step.below or "Sgn" in step.below:
        return sent
    if step.name == "Pric" and "Unit" in sent and "MntryVal" in held:  # a new price in the same currency
        amount = held["MntryVal"]["Amt"] | {"value": sent["Unit"].lstrip("-")}
        return {"MntryVal": {"Amt": amount} | ({"Sgn": "false"} if sent["Unit"].startswith("-") else {})}
    if step.is_choice and held.keys() != sent.keys():
        return sent
    changed = {name: _over(step.below[name], held.get(name), each) for name, each in sent.items() if name in step.below}
    return arranged(step, held | changed)
