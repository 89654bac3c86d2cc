"""An entry is what is left of a report once its content has been judged: enough to log it and apply it. No Django.

Its parts are made, sent to another process and read for every record, all of which is quickest with structs.
"""

import io
import pickle
from datetime import date, datetime
from typing import Any, NamedTuple

from msgspec import Struct

from submissions.log.findings import Finding
from submissions.log.subjects import PoolTerms, StateId


class Parties(NamedTuple):
    """Those that decide who may report."""

    counterparty: str  # 1.3
    other: str  # 1.11
    responsible: str  # 1.10


class Side(Struct, frozen=True, gc=False):
    """What one counterparty says of itself, in Table 1. A record has one side or two."""

    counterparty: str = ""  # 1.3
    other: str = ""  # 1.11
    responsible: str = ""  # 1.10
    role: str = ""  # 1.9
    # At first the legal key that the report names, and None if it names none. If a state has come by that key later
    # in its life, intake puts that state's id here.
    state_id: StateId | None = None
    pool: StateId | None = None  # the pool that has its very terms
    tri_party_agent: str = ""  # 1.14
    agent_lender: str = ""  # 1.18
    content: bytes = b"{}"  # the report as JSON, with this side's Table 1 only
    digest: bytes = b""  # of that content, whatever its layout
    branch: str = ""  # 1.7
    other_branch: str = ""  # 1.8
    other_country: str = ""  # 1.12
    is_with_person: bool = False
    tags: str = ""


class Loan(Struct, frozen=True, gc=False):
    portfolio: str
    isins: str  # with spaces between them
    level: str = ""
    executed_on: date | None = None
    value_date: date | None = None
    maturity_date: date | None = None
    amount: str | None = None
    currency: str = ""
    venue: str = ""
    is_cleared: bool = False
    method: str = ""  # 2.20
    benchmark: str = ""  # 2.25 or 2.59
    tags: str = ""


class Collateral(Struct, frozen=True, gc=False):
    has_components: bool = False
    isins: str = ""
    values: str = ""  # of each component: "EUR 1020000 USD -5.5"
    tags: str = ""
    haircut: str | None = None  # the highest


NO_COMPONENTS = Collateral()


class Entry(Struct, frozen=True, gc=False):
    findings: list[Finding]
    sides: tuple[Side, ...] = (Side(),)
    loan: Loan | None = None
    collateral: Collateral = NO_COMPONENTS
    line: int | None = None
    record_id: str | None = None
    action: str = ""
    subject: str = ""
    submitter: str = ""
    uti: str = ""  # or the portfolio code of a margin report
    sft_type: str = ""
    agreement: str = ""
    event_date: date | None = None
    reported_at: datetime | None = None  # 1.1
    termination_date: date | None = None
    net_exposure: bool | None = None
    uncollateralised: bool = False
    carries_collateral: bool = False
    carries_valuation: bool = False
    market_value: str | None = None  # 2.57, of a VALU
    market_currency: str = ""


def pool_terms_of(entry: Entry, side: Side) -> PoolTerms:
    return PoolTerms(
        counterparty=side.counterparty,
        other_counterparty=side.other,
        sft_type=entry.sft_type,
        agreement=entry.agreement,
        tri_party_agent=side.tri_party_agent,
        agent_lender=side.agent_lender,
    )


class Summary(Struct, frozen=True, gc=False):
    """Less than an entry: enough for a verdict that will not be stored."""

    findings: list[Finding]
    line: int | None
    subject: str
    record_id: str | None = None
    action: str = ""
    uti: str = ""
    counterparty: str = ""
    other_counterparty: str = ""
    submitter: str = ""


_REDUCERS: dict[type, Any] = {struct: struct.__reduce__ for struct in (Side, Loan, Collateral, Entry, Summary)}


def packed(judged: list[Entry] | list[Summary]) -> bytes:
    """As a pickle, in which the entries go on sharing one object for each LEI, code and day.

    Other formats pack sooner, but give each entry its own copies, and applying those takes a quarter longer.
    """
    data = io.BytesIO()
    pickler = pickle.Pickler(data, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = _REDUCERS  # which spares a search for each
    pickler.dump(judged)
    return data.getvalue()
