"""Cuts the report of one action out of a state's content. No Django."""

from collections.abc import Collection
from datetime import date, datetime
from functools import cache
from typing import Any, NamedTuple

from portal.files.sheets.columns import number_in
from portal.standards.fields import Kind, Need
from portal.standards.iso20022.message import Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import arranged
from portal.standards.iso20022.writer import element
from portal.standards.sftr import TRADES
from submissions.rules.obligations import needs_of

from .lines import CannotDraft, Change, Line, Target
from .parts import fields_in

COLLATERAL = frozenset(f"2.{number}" for number in range(74, 97))  # what a COLU replaces, and a MODI does not
VALUATION = frozenset({"2.57"})
ENDINGS = {"ETRM": "terminated", "EROR": "cancelled"}
_SHORT_ACTIONS = ("VALU", "ETRM", "EROR")


class Author(NamedTuple):
    """Who will send the reports, and when they were drafted."""

    lei: str
    moment: datetime

    @property
    def today(self) -> date:
        return self.moment.date()

    @property
    def timestamp(self) -> str:
        return f"{self.moment:%Y-%m-%dT%H:%M:%SZ}"


@cache
def forbidden_in(kind: Kind) -> frozenset[str]:
    return frozenset(number for number, need in needs_of(TRADES, kind).items() if need is Need.FORBIDDEN)


def parts_beside(keys: Collection[str], sft_type: str) -> frozenset[str]:
    """The fields that a CORR of these columns leaves out. If it carried them, they would count as reported today."""
    numbers = set(map(number_in, keys))
    left_out: frozenset[str] = frozenset()
    if numbers.isdisjoint(VALUATION):
        left_out |= VALUATION
    if numbers.isdisjoint(COLLATERAL) and sft_type != "MGLD":  # whose every CORR must have its collateral
        left_out |= COLLATERAL
    return left_out


def expect_its_submitter(action: str, submitter: str, target: Target, author: Author) -> None:
    """Article 1(1)(i)."""
    may_end_it = action in ("ETRM", "EROR") and author.lei == target.counterparty
    if author.lei != submitter and action not in ("COLU", "VALU") and not may_end_it:
        raise CannotDraft(f"Only its submitter, {submitter}, may send this action, until the SFT is handed over.")


def line_of(
    kind: Kind,
    content: Content,
    target: Target,
    author: Author,
    *,
    changes: list[Change],
    event_date: date,
    left_out: frozenset[str] = frozenset(),
) -> Line:
    """`content` has the new values, in the shape of a CORR. Raises CannotDraft."""
    action = kind.action
    plan = TRADES.plan(action)
    stamp = {"RptgDtTm": author.timestamp, "RptSubmitgNtty": {"LEI": author.lei}}
    report = content | {
        "TechRcrdId": f"{action}-{target.uti or 'pool'}-{target.state_id.hex()[:6]}-{event_date:%Y%m%d}",
        "CtrPtySpcfcData": content["CtrPtySpcfcData"] | stamp,
        "LnData": _loan(action, content["LnData"], event_date),
    }
    if action in _SHORT_ACTIONS or (action == "COLU" and target.uti):
        report.pop("SplmtryData", None)  # which belongs to the loan
    report = _without(forbidden_in(kind) | left_out, plan, arranged(plan, report))
    xml = element("Rpt", {TRADES.actions[action]: report})
    return Line(target, action, changes, event_date=None if action == "EROR" else event_date, xml=xml)


def _loan(action: str, loans: Content, event_date: date) -> Content:
    ((name, loan),) = loans.items()
    day = str(event_date)
    if action not in _SHORT_ACTIONS:
        return {name: arranged(TRADES.plan(action).below["LnData"].below[name], loan | {"EvtDt": day})}
    short = {"UnqTradIdr": loan["UnqTradIdr"]}
    if action == "ETRM":
        short |= {"EvtDt": day, "TermntnDt": day}
    elif action == "VALU":
        short |= {"EvtDt": day, "MktVal": _value_of_the_loan(loan)}
    return short


def _value_of_the_loan(loan: Content) -> Content:
    """A VALU has one, which goes with the first asset."""
    values: list[Content | None] = [each.get("MktVal") for held in loan.get("AsstTp", {}).values() for each in held]
    if not values or not values[0]:
        raise CannotDraft("It has no market value (2.57) yet. Give one.")
    if any(values[1:]):
        raise CannotDraft("Several assets have a market value each, and a VALU has only one. Draft a CORR.")
    return values[0]


def _without(numbers: frozenset[str], step: Step, held: Any) -> Any:
    """None if nothing is left of the element."""
    if step.within in numbers:
        return None
    if step.role is not Role.BRANCH or not held or fields_in(step).isdisjoint(numbers):
        return held
    if isinstance(held, list):
        return [kept for member in held if (kept := _without(numbers, step, member)) is not None] or None
    elements = {name: _without(numbers, step.below[name], value) for name, value in held.items()}
    return {name: value for name, value in elements.items() if value is not None} or None
