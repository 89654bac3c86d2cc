"""What is left of a record once its content has been judged: enough to judge its sequence, log it and apply it."""

from datetime import date
from typing import Any, NamedTuple

from submissions.log.findings import Finding
from submissions.log.subjects import Key


class Side(NamedTuple):
    counterparty: str = ""
    other: str = ""
    responsible: str = ""
    role: str = ""  # 1.9
    key: Key | None = None  # None: the report does not say what it is about
    pool: Key | None = None  # the key of the pool that covers it, should it be for a net exposure
    content: bytes = b"{}"  # with this side's Table 1 only
    digest: bytes = b""
    branch: str = ""  # 1.7
    other_branch: str = ""  # 1.8
    other_country: str = ""  # 1.12
    is_with_person: bool = False
    tags: str = ""


class Loan(NamedTuple):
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


class Entry(NamedTuple):
    findings: "list[Finding]"
    sides: tuple[Side, ...] = (Side(),)
    loan: Loan | None = None
    line: int | None = None
    record_id: str | None = None
    action: str = ""
    subject: str = ""
    submitter: str = ""
    uti: str = ""  # or the portfolio code of a margin report
    sft_type: str = ""
    agreement: str = ""
    event_date: date | None = None
    reported_on: date | None = None
    termination_date: date | None = None
    net_exposure: bool | None = None
    uncollateralised: bool = False
    carries_collateral: bool = False
    has_components: bool = False
    collateral_isins: str = ""
    carries_valuation: bool = False
    collateral_values: str = ""  # of each component: "EUR 1020000 USD -5.5"
    collateral_tags: str = ""
    haircut: str | None = None  # the highest


def packed(entry: Entry) -> tuple[Any, ...]:
    """As plain tuples, which pickle many times faster."""
    return entry.findings, [*map(tuple, entry.sides)], entry.loan and tuple(entry.loan), *entry[3:]


def unpacked(plain: tuple[Any, ...]) -> Entry:
    sides, loan = tuple([tuple.__new__(Side, side) for side in plain[1]]), plain[2] and tuple.__new__(Loan, plain[2])
    return tuple.__new__(Entry, (plain[0], sides, loan, *plain[3:]))


# Findings, line, record id, subject, action, UTI, 1.3, 1.11 and 1.2: enough for a verdict that will not be stored.
Summary = tuple["list[Finding]", int | None, str | None, str, str, str, str, str, str]
