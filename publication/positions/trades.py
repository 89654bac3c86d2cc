"""Some SFTs, or some pools, as columns. They are the same for every viewer that sees them."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, cast

import orjson
import pyarrow as pa
import pyarrow.compute as pc

from portal.standards.iso20022.reader import Content
from submissions.log.subjects import StateId
from submissions.state.merging import Outline, texts_for

from . import columns
from .columns import Column, Converter, Money, only, transposed
from .holdings import CASH, Holding, holdings_of
from .loans import Loan, loan_of, shared
from .sums import Rates

_TEXTS_AT_ONCE = 500


class Row(NamedTuple):
    """The columns of a state, and of its reconciliation."""

    id: StateId
    pool: StateId | None
    uti: str
    counterparty: str
    other_counterparty: str
    couple: str  # both, the lower code first
    other_country: str
    role: str
    gives: bool  # the collateral
    sft_type: str
    agreement: str
    venue: str
    is_cleared: bool
    has_tri_party_agent: bool
    has_agent_lender: bool
    value_date: date | None
    maturity_date: date | None
    lent: str | None
    currency: str
    net_exposure: bool | None
    uncollateralised: bool
    loan_report: int | None
    collateral_report: int | None
    valuation_report: int | None
    outcome: str
    result__peer: int | None
    is_modified: bool
    size: int  # 1, and 1 for each security in its collateral
    seen: list[bool]  # by each of the viewers


class _Content(NamedTuple):
    """What is taken from the reports behind a state."""

    loan: Loan
    holdings: list[Holding]
    collateral_type: str
    collateral_security_type: str


def _contents_of(rows: Sequence[Row], rates: Rates) -> list[_Content]:
    @lru_cache(1)  # the other side comes next, and often says the same
    def content_of(loan: str | None, valuation: str | None, collateral: str | None) -> _Content:
        reports: dict[str | None, Content] = {
            text: orjson.loads(text) for text in {loan, valuation, collateral} if text
        }
        holdings = holdings_of(reports[collateral]) if collateral else []
        return _Content(
            loan_of(reports[loan], reports.get(valuation), rates) if loan else Loan(),
            holdings,
            shared({holding.kind for holding in holdings}),
            shared({holding.type for holding in holdings if holding.type}),
        )

    contents = []
    for start in range(0, len(rows), _TEXTS_AT_ONCE):
        some = rows[start : start + _TEXTS_AT_ONCE]
        whole = texts_for(cast(list[Outline], some))  # it asks only which reports are behind each
        text_of = {report: _from_table_2(text) for report, text in whole.items()}.get
        for row in some:
            collateral = None if row.uncollateralised else text_of(row.collateral_report or 0)
            contents.append(content_of(text_of(row.loan_report or 0), text_of(row.valuation_report or 0), collateral))
    return contents


def _from_table_2(report: str) -> str:
    """The counterparties' data come first, and need not be parsed."""
    return "{" + report[max(report.find('"LnData":'), 1) :]


class Trades:
    """Each is one counterparty's report. Those that are named as a `Row`, a `Loan` or a `Holding` hold its columns."""

    def __init__(self, rows: Sequence[Row], rates: Rates, converter: Converter, *, are_pools: bool) -> None:
        self.rows = rows
        self.are_pools = are_pools
        self.row = transposed(rows, Row)
        self.content = transposed(_contents_of(rows, rates), _Content)
        self.loan = transposed(self.content.loan, Loan)
        self.holding = transposed(list(chain.from_iterable(self.content.holdings)), Holding)

        self.ids = pa.array(self.row.id, pa.binary())
        self.counterparties = columns.texts(self.row.counterparty)
        self.pairs = columns.joined(self.counterparties, columns.texts(self.row.other_counterparty))
        self.places = columns.places(range(len(rows)))
        self.gives = columns.flags(self.row.gives)
        self.lent = Money.of(self.row.lent, self.row.currency)
        self.lent_in_euro = converter.converted(self.lent)
        self.fixed_rates = columns.numbers(self.loan.fixed_rate)
        self.implied_rates = columns.numbers(self.loan.implied_rate)
        self.spreads = columns.numbers(self.loan.spread)
        self.lending_fees = columns.numbers(self.loan.lending_fee)

        self.holder_places = owners_of(self.content.holdings)  # of each holding, the place of its trade
        self.holders = columns.places(self.holder_places)
        self.is_cash = pc.equal(columns.texts(self.holding.kind), CASH)
        self.values = Money.of(self.holding.value, self.holding.currency)
        self.values_in_euro = converter.converted(self.values)
        self.haircuts = columns.numbers(self.holding.haircut)
        # A pool has no side, but signs.
        is_below_zero = pc.less(self.values_in_euro, columns.NIL).fill_null(False)
        self.is_given = is_below_zero if are_pools else self.gives.take(self.holders)
        self.sizes = pc.abs(pc.if_else(self.values.amounts.is_null(), columns.NIL, self.values_in_euro))

        self.collateral = self._of_each_trade(
            cash=only(self.is_cash, self.values_in_euro),
            other=only(pc.invert(self.is_cash), self.values_in_euro),
            given=only(self.is_given, self.sizes),
            received=only(pc.invert(self.is_given), self.sizes),
            unconverted=self.values.lost_in(self.values_in_euro),
        )

    def _of_each_trade(self, **of_holdings: Column) -> columns.Columns:
        return columns.sums_by_owner(self.holders, len(self.rows), **of_holdings)

    def collateral_in_all(self, *names: str) -> Column:
        """Two columns of `collateral` together. Zero where it has neither."""
        one, other = (self.collateral[name].fill_null(columns.NIL) for name in names)
        return pc.add(one, other)


def owners_of(lists: Sequence[Sequence[object]]) -> list[int]:
    """For each item of those lists, the place of its list."""
    return [place for place, items in enumerate(lists) for _ in items]
