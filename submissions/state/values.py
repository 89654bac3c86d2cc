"""The state of an SFT, pool, margin, reuse or derivative. No Django.

It holds the values that are searched, and the id of the report behind each of its parts. `merging.py` puts all its
fields together from those reports.
"""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, Protocol

from msgspec import Struct, structs

from submissions.log.subjects import Key, PoolTerms, StateId, Subject


class Status(StrEnum):
    OPEN = "open"  # or matured: that depends on the day
    TERMINATED = "terminated"
    CANCELLED = "cancelled"
    COMPONENT = "component"  # of a position
    TRANSFERRED = "transferred"  # to another repository
    SUPERSEDED = "superseded"  # a pool, margin or reuse that goes on under a new LEI


# One of these is not held here any longer: it is not reconciled, covered by a new pool or handed over.
GONE = (Status.CANCELLED.value, Status.TRANSFERRED.value, Status.SUPERSEDED.value)

_SFT = Subject.SFT.value  # a plain string compares sooner


class Holder(NamedTuple):
    """Who reports on a state, and for whom."""

    submitter: str
    responsible: str


class State(Struct, gc=False):
    id: StateId
    subject: str
    counterparty: str  # 1.3
    other_counterparty: str  # 1.11
    submitter: str
    responsible: str  # 1.10
    uti: str  # or the portfolio code of a margin report
    sft_type: str
    first_received: datetime
    last_received: datetime
    changed_at: datetime  # by any event
    regime: str
    later_key: Key | None = None  # an SFT's legal key, once a change of LEI has given it another
    status: str = Status.OPEN.value
    version: int = 0  # counts the reports and other events that it has had
    last_report: int = 0
    last_action: str = ""
    hand_over: int | None = None  # the one that made this version, if a report did not
    pool_report: int | None = None  # or the report of a pool that made it, by taking this SFT over
    transfer: int | None = None  # or the transfer or change of LEI that made it
    brought_by: int | None = None  # the transfer that started it here, if no report did
    moved_to: str | None = None  # the repository to which it was transferred, or the LEI that superseded it

    # The loan, or all the amounts of a margin or reuse report
    loan_report: int | None = None
    loan_event: date | None = None
    level: str = ""
    role: str = ""  # 1.9
    agreement: str = ""
    executed_on: date | None = None
    value_date: date | None = None
    maturity_date: date | None = None
    amount: Decimal | None = None
    currency: str = ""
    pool: StateId | None = None  # that covers it if 2.73 is true; until one does, the one of its own terms
    tri_party_agent: str = ""  # 1.14
    agent_lender: str = ""  # 1.18
    loan_isins: str = ""
    venue: str = ""
    is_cleared: bool = False
    method: str = ""  # 2.20
    benchmark: str = ""
    branch: str = ""
    other_branch: str = ""
    other_country: str = ""
    is_with_person: bool = False
    loan_tags: str = ""  # these and the collateral's add up over its life

    # The collateral
    collateral_report: int | None = None
    collateral_event: date | None = None
    has_components: bool = False
    collateral_isins: str = ""
    collateral_values: str = ""  # of each component: "EUR 1020000 USD -5.5"
    collateral_tags: str = ""
    haircut: Decimal | None = None  # the highest

    # The valuation
    valuation_report: int | None = None
    valuation_event: date | None = None

    # These change on their own.
    termination_date: date | None = None
    closed_on: date | None = None  # when its first ETRM or its POSC was received, or it moved
    portfolio: str = ""
    net_exposure: bool | None = None
    uncollateralised: bool = False
    contract: str = ""  # a derivative's fields, as JSON. Any number of its reports may be behind them.

    @property
    def ends_on(self) -> date | None:
        return self.termination_date if self.status == Status.TERMINATED else self.maturity_date

    @property
    def holder(self) -> Holder:
        return Holder(self.submitter, self.responsible)

    @property
    def pool_terms(self) -> PoolTerms:
        return PoolTerms(
            counterparty=self.counterparty,
            other_counterparty=self.other_counterparty,
            sft_type=self.sft_type,
            agreement=self.agreement,
            tri_party_agent=self.tri_party_agent,
            agent_lender=self.agent_lender,
        )

    @property
    def is_a_pooled_sft(self) -> bool:
        """One that a pool may cover."""
        return bool(self.net_exposure) and self.subject == _SFT and self.status not in GONE

    @property
    def covering_pool(self) -> StateId | None:
        return self.pool if self.net_exposure else None


COLUMNS = State.__struct_fields__
as_row = structs.astuple


class _HasAnEnd(Protocol):
    @property
    def status(self) -> str: ...
    @property
    def maturity_date(self) -> date | None: ...


def standing_on(state: _HasAnEnd, day: date) -> str:
    """Its status, with open split into outstanding and matured."""
    if state.status != Status.OPEN:
        return state.status
    has_matured = state.maturity_date is not None and state.maturity_date <= day
    return "matured" if has_matured else "outstanding"


def amounts_in(collateral_values: str) -> Iterator[tuple[str, str]]:
    """The currency and the amount of each component, from a state's `collateral_values`."""
    words = iter(collateral_values.split())
    return zip(words, words, strict=True)
