"""Article 6(1) to (4): adds up one week."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import NamedTuple

from msgspec import Struct

from portal.standards.sftr.tolerances import EXACTLY
from submissions.log.subjects import StateId
from submissions.state.values import amounts_in

from .annex import OUTSTANDING, REPORTED, Criteria, Table, Values
from .classifying import Classifier
from .exposures import Cover, Exposures
from .population import Counted, Pool, Side
from .rates import Rates, settled, to_cents

# Article 6(2)(h): an index is named only above this amount, in euro, and with at least this many counterparties.
INDEX_AMOUNT = 5_000_000_000
INDEX_COUNTERPARTIES = 6
_ZERO = Decimal(0)


class Extraordinary(NamedTuple):
    side: Side
    measure: str
    value: Decimal

    @property
    def subject(self) -> str:
        return subject_of(self.side.id, self.measure, self.value)


def subject_of(sft: StateId, measure: str, value: Decimal) -> str:
    """A decision holds from week to week, for as long as the value has as many digits."""
    return f"{sft.hex()} {measure} {value.adjusted()}"


class Week(NamedTuple):
    table: Table
    extraordinary: list[Extraordinary]  # genuine or not
    held_out: Counter[tuple[str, str]]  # SFTs, by aggregation type and type of SFT
    unconverted: dict[str, set[str]]  # currencies, by aggregation type

    def says_the_same_as(self, other: "Week") -> bool:
        """In its figures, and in what it leaves out."""
        return self._replace(extraordinary=[]) == other._replace(extraordinary=[])


class _Kind(Struct, frozen=True, gc=False):
    """What the SFTs of one lot have in common."""

    criteria: Criteria
    is_reported: bool
    is_outstanding: bool
    cover: Cover | None  # if they share in a pool
    alone: Side | None  # one whose share could be extraordinary has a lot to itself

    @property
    def aggregations(self) -> list[str]:
        names = []
        if self.is_reported:
            names.append(REPORTED)
        if self.is_outstanding:
            names.append(OUTSTANDING)
        return names


@dataclass(slots=True)
class _Lot:
    """The sums of some SFTs, in the currency of publication."""

    lent: Decimal = _ZERO
    transactions: int = 0
    collateral: Decimal = _ZERO
    reporters: set[str] = field(default_factory=set)
    unconverted: set[str] = field(default_factory=set)

    def take(self, other: "_Lot") -> None:
        self.lent += other.lent
        self.transactions += other.transactions
        self.collateral += other.collateral
        self.reporters |= other.reporters
        self.unconverted |= other.unconverted


class _Worth(NamedTuple):
    """Of a pool's components together. It is negative for their net provider."""

    amount: Decimal
    unconverted: set[str]


def add_up(
    sfts: Iterable[Counted], pools: Mapping[StateId, Pool], rates: Rates, *, limit: Decimal, genuine: Collection[str]
) -> Week:
    """A value above `limit` is held out, unless its subject is `genuine`."""
    with localcontext(EXACTLY):
        adder = _Adder(pools, rates, limit=limit, genuine=genuine)
        for sft in sfts:
            adder.add(sft)
        adder.share_pools()
        return adder.week()


class _Adder:
    def __init__(
        self, pools: Mapping[StateId, Pool], rates: Rates, *, limit: Decimal, genuine: Collection[str]
    ) -> None:
        self._rates = rates.per_unit()
        self._limit = limit
        self._genuine = genuine
        self._classifier = Classifier()
        self._lots: dict[_Kind, _Lot] = defaultdict(_Lot)
        self._extraordinary: list[Extraordinary] = []
        self._held_out: Counter[tuple[str, str]] = Counter()

        self._worth_of = {pool_id: self._worth(pool) for pool_id, pool in pools.items()}
        self._exposures = Exposures(pools, {pool_id: worth.amount for pool_id, worth in self._worth_of.items()})
        self._firms_with_large_pools = {
            frozenset((pool.counterparty, pool.other_counterparty))
            for pool_id, pool in pools.items()
            if abs(self._worth_of[pool_id].amount) > limit
        }
        # An SFT that is held out takes its share of the pool with it.
        self._lent_and_held_out: dict[Cover, Decimal] = defaultdict(Decimal)

    def _converted(self, amount: Decimal, currency: str, unconverted: set[str]) -> Decimal:
        """An amount in a currency that has no rate counts as nothing, and that currency is added to `unconverted`."""
        if currency in self._rates:
            return amount / self._rates[currency]
        unconverted.add(currency)
        return _ZERO

    def _worth(self, pool: Pool) -> _Worth:
        unconverted: set[str] = set()
        total = _ZERO
        for currency, amount in amounts_in(pool.collateral_values):
            total += self._converted(Decimal(amount), currency, unconverted)
        return _Worth(total, unconverted)

    def _cover_of(self, sft: Counted) -> Cover | None:
        """None if it takes no share of a pool. It may still show that two pools are for one exposure."""
        side = sft.side
        if not (sft.is_outstanding and side.net_exposure and side.pool):
            return None
        if sft.other_pool:
            self._exposures.link(side.pool, sft.other_pool)
        return None if side.has_components else Cover(side.counterparty, side.pool, sft.other_pool)

    def _may_share_in_a_large_pool(self, side: Side) -> bool:
        return frozenset((side.counterparty, side.other_counterparty)) in self._firms_with_large_pools

    def add(self, sft: Counted) -> None:
        side = sft.side
        unconverted: set[str] = set()
        lent = self._converted(side.amount, side.currency, unconverted) if side.amount else _ZERO
        collateral = _ZERO
        if not side.uncollateralised:
            for currency, amount in amounts_in(side.collateral_values):
                collateral += self._converted(Decimal(amount), currency, unconverted).copy_abs()

        cover = self._cover_of(sft)
        alone = side if cover and self._may_share_in_a_large_pool(side) else None
        kind = _Kind(self._classifier.criteria_of(side), sft.is_reported, sft.is_outstanding, cover, alone)
        is_large = lent > self._limit or collateral > self._limit
        if is_large and self._holds_out(kind, side, lent=lent, collateral=collateral):
            if cover:
                self._lent_and_held_out[cover] += lent
            return

        lot = self._lots[kind]
        lot.lent += lent
        lot.transactions += 1
        lot.collateral += collateral
        lot.unconverted |= unconverted
        if kind.criteria.index:
            lot.reporters.update(sft.reporters)

    def _holds_out(self, kind: _Kind, side: Side, **measures: Decimal) -> bool:
        """Notes each value that is above the limit, and gives whether the SFT is to be left out for it."""
        above = [Extraordinary(side, name, value) for name, value in measures.items() if settled(value) > self._limit]
        self._extraordinary += above
        if all(value.subject in self._genuine for value in above):
            return False
        for aggregation in kind.aggregations:
            self._held_out[aggregation, kind.criteria.type] += 1
        return True

    def share_pools(self) -> None:
        covers = {kind.cover for kind in self._lots if kind.cover}
        pool_of = self._exposures.pools_shared(covers | self._lent_and_held_out.keys())
        kinds_by_pool = defaultdict(list)
        for kind in self._lots:
            if kind.cover in pool_of:
                kinds_by_pool[pool_of[kind.cover]].append(kind)
        held_out_by_pool: dict[StateId, Decimal] = defaultdict(Decimal)
        for cover, lent in self._lent_and_held_out.items():
            if cover in pool_of:
                held_out_by_pool[pool_of[cover]] += lent
        for pool_id, kinds in kinds_by_pool.items():
            self._share(self._worth_of[pool_id], kinds, lent_and_held_out=held_out_by_pool[pool_id])

    def _share(self, worth: _Worth, kinds: list[_Kind], *, lent_and_held_out: Decimal) -> None:
        """By the amount lent; or, where nothing is lent, by the number of SFTs."""
        weights = {kind: self._lots[kind].lent for kind in kinds}
        if not lent_and_held_out and not any(weights.values()):
            weights = {kind: Decimal(self._lots[kind].transactions) for kind in kinds}
        whole = sum(weights.values()) + lent_and_held_out
        for kind, weight in weights.items():
            lot = self._lots[kind]
            lot.collateral += abs(worth.amount) * weight / whole
            lot.unconverted |= worth.unconverted
            if kind.alone and self._holds_out(kind, kind.alone, collateral=lot.collateral):
                del self._lots[kind]

    def week(self) -> Week:
        by_index: dict[tuple[str, str], _Lot] = defaultdict(_Lot)  # by aggregation type and index
        unconverted: dict[str, set[str]] = defaultdict(set)
        for kind, lot in self._lots.items():
            for aggregation in kind.aggregations:
                by_index[aggregation, kind.criteria.index].take(lot)
                unconverted[aggregation] |= lot.unconverted

        rows: dict[Criteria, _Lot] = defaultdict(_Lot)
        for kind, lot in self._lots.items():
            for aggregation in kind.aggregations:
                index = kind.criteria.index
                if not self._may_be_named(by_index[aggregation, index]):
                    index = ""
                rows[kind.criteria._replace(aggregation=aggregation, index=index)].take(lot)

        table = {
            criteria: Values(to_cents(lot.lent), lot.transactions, to_cents(lot.collateral))
            for criteria, lot in sorted(rows.items())
        }
        return Week(table=table, extraordinary=self._extraordinary, held_out=self._held_out, unconverted=unconverted)

    def _may_be_named(self, on_the_index: _Lot) -> bool:
        lent_in_euro = settled(on_the_index.lent * self._rates["EUR"])
        return lent_in_euro > INDEX_AMOUNT and len(on_the_index.reporters) >= INDEX_COUNTERPARTIES
