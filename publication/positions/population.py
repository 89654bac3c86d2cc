"""The SFTs and pools of a day's state report, read once for several viewers, two counterparties at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple, cast

import orjson
from django.db.models import F, Func, IntegerField, QuerySet
from django.db.models.functions import Greatest, Least

from portal.db.bulk import as_bytes
from portal.entities.gate import Viewer
from reconciliation.results import with_results
from submissions.log.subjects import StateId, Subject
from submissions.reading.overseers import in_their_state_reports
from submissions.state.merging import Outline, Texts, texts_for

from .holdings import Holding, holdings_of
from .loans import Loan, loan_of
from .sums import ZERO, Rates

_AT_ONCE = 1000
_PARTIES = ("counterparty", "other_counterparty")


class Row(NamedTuple):
    """The columns of a state, and of its reconciliation."""

    id: StateId
    pool: StateId | None
    uti: str
    counterparty: str
    other_counterparty: str
    other_country: str
    role: str
    sft_type: str
    agreement: str
    venue: str
    is_cleared: bool
    tri_party_agent: str
    agent_lender: str
    value_date: date | None
    maturity_date: date | None
    amount: Decimal | None
    currency: str
    net_exposure: bool | None
    uncollateralised: bool
    loan_report: int | None
    collateral_report: int | None
    valuation_report: int | None
    outcome: str
    result__peer: int | None
    is_modified: bool
    seen: list[bool]  # by each of the viewers


class Trade(NamedTuple):
    """One counterparty's report of an SFT, or of a pool. It is the same for every viewer that sees it."""

    row: Row
    loan: Loan | None  # a pool has none
    holdings: list[Holding]
    lent: Decimal | None  # in euro. None if there is no rate.
    values: list[Decimal | None]  # of the holdings, likewise


class Couple(NamedTuple):
    """All that is between two counterparties."""

    pools: list[Trade]
    sfts: Iterable[list[Trade]]  # the sides of each


class Slice(NamedTuple):
    """One of several parts that can be worked on at once. A couple is never split."""

    number: int = 0
    of: int = 1


def _parties_of(row: Row) -> tuple[str, str]:
    """The lower code first."""
    one = row.counterparty
    other = row.other_counterparty
    return (one, other) if one < other else (other, one)


def _within(part: Slice, states: QuerySet[Any]) -> QuerySet[Any]:
    if part.of == 1:
        return states
    hashes = [Func(name, function="hashtext", output_field=IntegerField()) for name in _PARTIES]
    sliced: QuerySet[Any] = states.alias(slice=hashes[0].bitxor(hashes[1]).bitand(0xFFFF) % part.of)
    return sliced.filter(slice=part.number)


class Population:
    def __init__(self, viewers: Sequence[Viewer], day: date, rates: Rates) -> None:
        self._viewers = viewers
        self._day = day
        self._rates = rates

    def couples(self, part: Slice) -> Iterator[Couple]:
        """Each must be read to its end before the next."""
        pools: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in self._rows(Subject.POOL, part):
            pools[_parties_of(row)].append(row)
        every_sft = self._trades(self._rows(Subject.SFT, part))
        for parties, sfts in groupby(every_sft, lambda sft: _parties_of(sft.row)):
            sides = (list(of_one_uti) for _, of_one_uti in groupby(sfts, attrgetter("row.uti")))
            yield Couple(pools=list(self._trades(iter(pools.pop(parties, [])))), sfts=sides)
        for rows in pools.values():
            yield Couple(pools=list(self._trades(iter(rows))), sfts=[])

    def _rows(self, subject: Subject, part: Slice) -> Iterator[Row]:
        reported = in_their_state_reports(self._viewers, subject, self._day)
        states = with_results(_within(part, reported), self._day)
        columns = [as_bytes(name) if name in ("id", "pool") else F(name) for name in Row._fields]
        in_order = states.order_by(Least(*_PARTIES), Greatest(*_PARTIES), "uti", "counterparty", "id")
        rows = map(Row._make, in_order.values_list(*columns).iterator(5000))
        return (row for row in rows if any(row.seen))

    def _trades(self, rows: Iterator[Row]) -> Iterator[Trade]:
        while batch := list(islice(rows, _AT_ONCE)):
            texts = texts_for(cast(list[Outline], batch))  # it asks only which reports are behind each
            for row in batch:
                yield self._trade(row, texts)

    def _trade(self, row: Row, texts: Texts) -> Trade:
        reports = {}
        for report in (row.loan_report, row.collateral_report, row.valuation_report):
            if report and report not in reports:
                reports[report] = orjson.loads(texts[report])
        loan = None
        if row.loan_report:
            loan = loan_of(reports[row.loan_report], reports.get(row.valuation_report or 0), self._rates)
        holdings = []
        if row.collateral_report and not row.uncollateralised:
            holdings = holdings_of(reports[row.collateral_report])
        converted = self._rates.converted
        lent = converted(row.amount or ZERO, row.currency) if loan else ZERO
        values = [converted(*holding.value) if holding.value else ZERO for holding in holdings]
        return Trade(row, loan, holdings, lent, values)
