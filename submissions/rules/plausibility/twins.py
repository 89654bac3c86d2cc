"""One trade under two UTIs. `submissions/intake/twins.py` fetches what this needs."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

import orjson

from portal.standards.sftr.tolerances import moment_in
from submissions.log.findings import Finding
from submissions.log.verdicts import TWIN_RULE
from submissions.rules.catalogue import Fault
from submissions.state.entries import Entry, Side
from submissions.state.values import State

from .declaring import Concerns, declare_warning, warning

SENT_TOGETHER = timedelta(minutes=5)  # the tickets of a block trade, even if each has a file of its own
BEFORE_THE_TWIN = "no second report of the SFT "  # the finding's `expected` is this, and then the earlier UTI

TWIN = declare_warning(
    TWIN_RULE,
    """A new SFT should not repeat an open one under another UTI.

    It warns if both have the same parties, side, type, amount, dates, rate and securities, and were agreed in the same
    second. That happens when a trade is rebooked, or a file is made again with fresh UTIs.

    A block trade that is split into equal tickets gets no warning: those are SFTs that were first sent in one file or
    within five minutes, or of which there are more than two. Nor does a time of execution that is exactly midnight.
    A sender is told only of an SFT that it may see.""",
    label="The same trade under two UTIs",
    fields="2.1 2.12",
    concerns=Concerns.ANOTHER_SFT,
    needs_repository=True,
)


class Outline(NamedTuple):
    """The terms that a state has in its columns, by which its twin is looked up."""

    counterparty: str
    executed_on: date | None
    amount: Decimal | None
    other_counterparty: str


class Particulars(NamedTuple):
    """The other terms that two reports of one trade share."""

    executed_at: datetime
    terms: bytes


def outline_of_report(entry: Entry, side: Side) -> Outline:
    assert entry.loan and entry.loan.amount
    return Outline(side.counterparty, entry.loan.executed_on, Decimal(entry.loan.amount), side.other)


def outline_of_state(state: State) -> Outline:
    return Outline(state.counterparty, state.executed_on, state.amount, state.other_counterparty)


def particulars_in(content: bytes | str) -> Particulars | None:
    """Of a report with a loan. None if it gives only the day of execution, which many equal trades may share."""
    report = orjson.loads(content)
    (loan,) = report["LnData"].values()
    (side,) = report["CtrPtySpcfcData"]["CtrPty"]
    executed_at = moment_in(loan["ExctnDtTm"])
    if not executed_at or not (executed_at.hour or executed_at.minute or executed_at.second):
        return None
    parties = side.get("OthrPtyData", {})
    rates = [loan.get(name) for name in ("IntrstRate", "RbtRate", "LndgFee", "UnitPric", "MrgnLnAttr")]
    return Particulars(executed_at, orjson.dumps([rates, parties.get("Bnfcry"), parties.get("AgtLndr")]))


def has_the_terms_of(entry: Entry, side: Side, state: State) -> bool:
    """Beyond the outline and the particulars. Collateral that one of them has yet to allocate makes no difference."""
    loan = entry.loan
    assert loan
    isins = entry.collateral.isins
    return (
        entry.sft_type == state.sft_type
        and side.role == state.role
        and loan.level == state.level
        and loan.currency == state.currency
        and loan.value_date == state.value_date
        and loan.maturity_date == state.maturity_date
        and loan.isins == state.loan_isins
        and (not isins or not state.collateral_isins or set(isins.split()) == set(state.collateral_isins.split()))
    )


def repeats(entry: Entry, twin: State) -> Finding:
    return warning(
        TWIN,
        Fault("2.1", entry.uti, BEFORE_THE_TWIN + twin.uti),
        but=(
            f"the SFT {twin.uti}, reported on {twin.first_received.date()}, has the same parties and terms and was"
            " agreed in the same second"
        ),
        likely="They are most likely one trade, which then counts twice",
        cure="send an EROR for the UTI that the other counterparty does not use",
    )
