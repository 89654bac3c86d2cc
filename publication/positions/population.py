"""The SFTs and pools of a viewer's state report, with all that is added up of each, two counterparties at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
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
from portal.standards.iso20022.reader import Content
from reconciliation.results import with_results
from submissions.log.subjects import StateId, Subject
from submissions.reading.days import in_the_state_report
from submissions.state.merging import Outline, texts_for

from .holdings import Holding, holdings_of
from .loans import Loan, loan_of
from .outliers import COLLATERAL, LENT, Outliers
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


class Item(NamedTuple):
    """One counterparty's report of an SFT, or of a pool."""

    row: Row
    loan: Loan | None  # a pool has none
    holdings: list[Holding]
    lent: Decimal | None  # in euro. None if there is no rate.
    values: list[Decimal | None]  # of the holdings, likewise
    outlier: str  # why it is one
    is_outstanding: bool  # the state report also has what matured that day
    is_repeated: bool  # where each SFT counts once, the other counterparty's report is used


class Slice(NamedTuple):
    """One of several parts that can be worked on at once. All that is between two counterparties is in the same."""

    number: int = 0
    of: int = 1


class _Decoded(NamedTuple):
    row: Row
    loan: Loan | None
    holdings: list[Holding]


Couple = tuple[str, str]  # the lower code first


def _couple_of(row: Row) -> Couple:
    one = row.counterparty
    other = row.other_counterparty
    return (one, other) if one < other else (other, one)


def _precedence(row: Row) -> tuple[bool, str]:
    """As in the weekly table: the collateral provider's report, or else that of the lower LEI."""
    return row.role != "GIVE", row.counterparty


def _within(part: Slice, states: QuerySet[Any]) -> QuerySet[Any]:
    if part.of == 1:
        return states
    hashes = [Func(name, function="hashtext", output_field=IntegerField()) for name in _PARTIES]
    sliced: QuerySet[Any] = states.alias(slice=hashes[0].bitxor(hashes[1]).bitand(0xFFFF) % part.of)
    return sliced.filter(slice=part.number)


class Population:
    def __init__(self, viewer: Viewer, day: date, rates: Rates, outliers: Outliers) -> None:
        self._viewer = viewer
        self._day = day
        self._rates = rates
        self._outliers = outliers

    def couples(self, part: Slice) -> Iterator[Iterator[Item]]:
        """Each must be read to its end before the next."""
        pools: dict[Couple, list[Row]] = defaultdict(list)
        for row in self._rows(Subject.POOL, part):
            pools[_couple_of(row)].append(row)
        every_sft = self._decoded(self._rows(Subject.SFT, part))
        for couple, sfts in groupby(every_sft, lambda sft: _couple_of(sft.row)):
            yield self._items(sfts, pools.pop(couple, []))
        for rows in pools.values():
            yield self._items([], rows)

    def _rows(self, subject: Subject, part: Slice) -> Iterator[Row]:
        states = with_results(_within(part, in_the_state_report(self._viewer, subject, self._day)), self._day)
        columns = [as_bytes(name) if name in ("id", "pool") else F(name) for name in Row._fields]
        in_order = states.order_by(Least(*_PARTIES), Greatest(*_PARTIES), "uti", "counterparty", "id")
        return map(Row._make, in_order.values_list(*columns).iterator(5000))

    def _decoded(self, rows: Iterator[Row]) -> Iterator[_Decoded]:
        while batch := list(islice(rows, _AT_ONCE)):
            texts = texts_for(cast(list[Outline], batch))  # it asks only which reports are behind each
            for row in batch:
                reports: dict[int | None, Content] = {
                    report: orjson.loads(texts[report])
                    for report in {row.loan_report, row.collateral_report, row.valuation_report}
                    if report
                }
                loan = None
                if row.loan_report:
                    loan = loan_of(reports[row.loan_report], reports.get(row.valuation_report), self._rates)
                has_collateral = row.collateral_report and not row.uncollateralised
                yield _Decoded(row, loan, holdings_of(reports[row.collateral_report]) if has_collateral else [])

    def _values(self, holdings: list[Holding]) -> list[Decimal | None]:
        return [self._rates.converted(*holding.value) if holding.value else ZERO for holding in holdings]

    def _items(self, sfts: Iterable[_Decoded], pool_rows: list[Row]) -> Iterator[Item]:
        pools = _Pools(self._outliers)
        for decoded in self._decoded(iter(pool_rows)):
            pools.add(decoded, self._values(decoded.holdings))
        for _, of_one_uti in groupby(sfts, attrgetter("row.uti")):
            sides = list(of_one_uti)
            ids = [side.row.id for side in sides]
            outstanding = [
                side.row for side in sides if side.row.maturity_date is None or side.row.maturity_date > self._day
            ]
            used = min(outstanding, key=_precedence, default=None)
            pools.note_cover_of(outstanding)
            for row, loan, holdings in sides:
                lent = self._rates.converted(row.amount or ZERO, row.currency)
                values = self._values(holdings)
                collateral = sum(map(abs, filter(None, values)), ZERO)
                is_outstanding = row in outstanding
                yield Item(
                    row=row,
                    loan=loan,
                    holdings=holdings,
                    lent=lent,
                    values=values,
                    outlier=(
                        self._outliers.marked(row.id)
                        or self._outliers.extraordinary(LENT, lent or ZERO, ids)
                        or self._outliers.extraordinary(COLLATERAL, collateral, ids)
                        or pools.extraordinary_share_of(row, ids)
                    ),
                    is_outstanding=is_outstanding,
                    is_repeated=is_outstanding and row is not used,
                )
        yield from pools.items()


class _Pools:
    """Those between two counterparties. What counts of them is known once their SFTs have been read."""

    def __init__(self, outliers: Outliers) -> None:
        self._outliers = outliers
        self._decoded: dict[StateId, _Decoded] = {}
        self._values: dict[StateId, list[Decimal | None]] = {}
        self._shares: dict[StateId, Decimal] = {}  # by SFT, of the pools that are above the limit
        self._reasons: dict[StateId | None, str] = {}
        self._covering: set[StateId] = set()
        self._facing: set[StateId] = set()  # each covers an SFT whose other side has a pool too

    def _worth(self, pool: StateId) -> Decimal:
        return sum(filter(None, self._values[pool]), ZERO)

    def add(self, decoded: _Decoded, values: list[Decimal | None]) -> None:
        pool = decoded.row.id
        self._decoded[pool] = decoded
        self._values[pool] = values
        worth = abs(self._worth(pool))
        if worth > self._outliers.limit:
            parties = (decoded.row.counterparty, decoded.row.other_counterparty)
            self._shares |= self._outliers.shares_of(pool, worth, parties=parties)

    def note_cover_of(self, sides: list[Row]) -> None:
        if not self._decoded:
            return
        pools = [row.pool for row in sides if row.net_exposure and row.pool and self._values.get(row.pool)]
        self._covering.update(pools)
        if len(pools) > 1:
            self._facing.update(pools)

    def extraordinary_share_of(self, sft: Row, sides: list[StateId]) -> str:
        """It makes an outlier of the pool too."""
        if sft.id not in self._shares:
            return ""
        reason = self._outliers.extraordinary(COLLATERAL, self._shares[sft.id], sides)
        if reason:
            self._reasons[sft.pool] = "An SFT's share of it is extraordinary."
        return reason

    def _firm_whose_pools_count(self) -> str | None:
        """Of those that face each other: the net provider's, or else those of the lower LEI."""
        worth_by_firm: dict[str, Decimal] = defaultdict(Decimal)
        for pool in self._facing:
            worth_by_firm[self._decoded[pool].row.counterparty] += self._worth(pool)
        return min(worth_by_firm, key=lambda firm: (worth_by_firm[firm] >= 0, firm), default=None)

    def items(self) -> Iterator[Item]:
        firm = self._firm_whose_pools_count()
        for pool, (row, _, holdings) in self._decoded.items():
            yield Item(
                row=row,
                loan=None,
                holdings=holdings,
                lent=ZERO,
                values=self._values[pool],
                outlier=self._outliers.marked(pool) or self._reasons.get(pool, ""),
                is_outstanding=pool in self._covering,
                is_repeated=pool in self._facing and row.counterparty != firm,
            )
