"""Article 6(1) to (4): adds up one week."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from itertools import compress
from typing import NamedTuple

from portal.standards.sftr.tolerances import EXACTLY
from submissions.log.subjects import Key

from .annex import AGGREGATIONS, Criteria, Table, Values
from .classifying import Classifier
from .population import Counted, Pool, Side
from .rates import Rates, settled, to_cents

INDEX_AMOUNT, INDEX_COUNTERPARTIES = 5_000_000_000, 6  # Article 6(2)(h), in euro
_ZERO = Decimal(0)


class Extraordinary(NamedTuple):
    side: Side
    measure: str
    value: Decimal

    @property
    def subject(self) -> str:
        """A decision holds from week to week, for as long as the value has as many digits."""
        return f"{self.side.id.hex()} {self.measure} {self.value.adjusted()}"


class Week(NamedTuple):
    table: Table
    extraordinary: list[Extraordinary]  # genuine or not
    held_out: Counter[tuple[str, str]]  # SFTs, by aggregation type and type of SFT
    unconverted: dict[str, set[str]]  # currencies, by aggregation type


class _Kind(NamedTuple):
    """What the SFTs of one lot have in common."""

    criteria: Criteria
    is_reported: bool
    is_outstanding: bool
    pool: Key | None  # that they share in
    alone: Side | None  # one whose share could be extraordinary has a lot to itself

    @property
    def aggregations(self) -> list[str]:
        return list(compress(AGGREGATIONS, (self.is_reported, self.is_outstanding)))


@dataclass(slots=True)
class _Lot:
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


def add_up(
    sfts: Iterable[Counted], pools: Mapping[Key, Pool], rates: Rates, limit: Decimal, genuine: Collection[str]
) -> Week:
    """A value above `limit` is held out, unless its subject is `genuine`."""
    with localcontext(EXACTLY):
        adder = _Adder(pools, rates, limit, genuine)
        for each in sfts:
            adder.add(each)
        adder.share_pools()
        return adder.week()


class _Adder:
    def __init__(self, pools: Mapping[Key, Pool], rates: Rates, limit: Decimal, genuine: Collection[str]) -> None:
        self._pools, self._rates, self._limit, self._genuine = pools, rates.per_unit(), limit, genuine
        self._classifier = Classifier()
        self._lots: dict[_Kind, _Lot] = defaultdict(_Lot)
        self._extraordinary: list[Extraordinary] = []
        self._held_out: Counter[tuple[str, str]] = Counter()
        self._lent_apart: dict[Key | None, Decimal] = defaultdict(Decimal)  # its share of a pool is held out with it
        self._worth = {key: sum(self._converted(pool.collateral_values, set()), _ZERO) for key, pool in pools.items()}
        # Each counterparty has a key for a pool. Both lead to the one exposure.
        self._exposure = {each: min(key, pool.crossed) for key, pool in pools.items() for each in (key, pool.crossed)}
        self._large = {self._exposure[key] for key, worth in self._worth.items() if abs(worth) > limit}

    def _converted(self, values: str, unconverted: set[str]) -> Iterator[Decimal]:
        words = iter(values.split())
        for currency in words:
            amount = next(words)
            if currency in self._rates:
                yield Decimal(amount) / self._rates[currency]
            else:
                unconverted.add(currency)

    def add(self, sft: Counted) -> None:
        side, unconverted = sft.side, set[str]()
        lent = sum(self._converted(f"{side.currency} {side.amount}", unconverted), _ZERO) if side.amount else _ZERO
        own = "" if side.uncollateralised else side.collateral_values
        collateral = sum(map(Decimal.copy_abs, self._converted(own, unconverted)), _ZERO)
        is_pooled = sft.is_outstanding and side.net_exposure and not side.has_components
        exposure = self._exposure.get(side.pool) if is_pooled and side.pool else None
        alone = side if exposure in self._large else None
        kind = _Kind(
            self._classifier.criteria_of(side), sft.is_reported, sft.is_outstanding, exposure and side.pool, alone
        )
        if max(lent, collateral) > self._limit and self._holds_out(kind, side, lent=lent, collateral=collateral):
            self._lent_apart[exposure] += lent
            return
        lot = self._lots[kind]
        lot.lent += lent
        lot.transactions += 1
        lot.collateral += collateral
        lot.unconverted |= unconverted
        if kind.criteria.index:
            lot.reporters.update(sft.reporters)

    def _holds_out(self, kind: _Kind, side: Side, **values: Decimal) -> bool:
        found = [Extraordinary(side, name, value) for name, value in values.items() if settled(value) > self._limit]
        self._extraordinary += found
        if all(each.subject in self._genuine for each in found):
            return False
        self._held_out.update((name, kind.criteria.type) for name in kind.aggregations)
        return True

    def share_pools(self) -> None:
        sharing = defaultdict(list)
        for kind in self._lots:
            if kind.pool:
                sharing[self._exposure[kind.pool]].append(kind)
        for kinds in sharing.values():
            if named := {kind.pool for kind in kinds if kind.pool and kind.pool in self._pools}:
                # If SFTs run both ways, the net provider's report of the pool is used.
                self._share(min(named, key=lambda key: (self._worth[key] >= 0, self._pools[key].counterparty)), kinds)

    def _share(self, pool: Key, kinds: list[_Kind]) -> None:
        lots, unconverted = [self._lots[kind] for kind in kinds], set[str]()
        worth = abs(sum(self._converted(self._pools[pool].collateral_values, unconverted), _ZERO))
        weights, apart = [lot.lent for lot in lots], self._lent_apart[self._exposure[pool]]
        if not (apart or any(weights)):
            weights = [Decimal(lot.transactions) for lot in lots]
        whole = sum(weights) + apart
        for kind, lot, weight in zip(kinds, lots, weights, strict=True):
            lot.collateral += worth * weight / whole
            lot.unconverted |= unconverted
            if kind.alone and self._holds_out(kind, kind.alone, collateral=lot.collateral):
                del self._lots[kind]

    def week(self) -> Week:
        rows = [
            (kind.criteria._replace(aggregation=name), lot)
            for kind, lot in self._lots.items()
            for name in kind.aggregations
        ]
        by_index: dict[tuple[str, str], _Lot] = defaultdict(_Lot)
        unconverted: dict[str, set[str]] = defaultdict(set)
        for criteria, lot in rows:
            by_index[criteria.aggregation, criteria.index].take(lot)
            unconverted[criteria.aggregation] |= lot.unconverted
        cells: dict[Criteria, _Lot] = defaultdict(_Lot)
        for criteria, lot in rows:
            whole = by_index[criteria.aggregation, criteria.index]
            is_named = (
                settled(whole.lent * self._rates["EUR"]) > INDEX_AMOUNT and len(whole.reporters) >= INDEX_COUNTERPARTIES
            )
            cells[criteria if is_named else criteria._replace(index="")].take(lot)
        table = {
            criteria: Values(to_cents(lot.lent), lot.transactions, to_cents(lot.collateral))
            for criteria, lot in sorted(cells.items())
        }
        return Week(table, self._extraordinary, self._held_out, unconverted)
