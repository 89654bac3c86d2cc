"""Counts the stored SFTs with 2.73 true that are not in memory, so that a file goes through them once. No Django."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from submissions.log.subjects import PoolTerms, StateId

from .values import Holder, State


class Couple(NamedTuple):
    counterparty: str
    other_counterparty: str


class Sort(NamedTuple):
    """What tells apart the SFTs that have the same terms and the same pool."""

    holder: Holder
    last_day: date  # on which they run


class Group(NamedTuple):
    pool: StateId
    sort: Sort
    size: int


_ByPool = dict[StateId, Counter[Sort]]


class PooledCensus:
    def __init__(self) -> None:
        self._counts: dict[Couple, dict[PoolTerms, _ByPool]] = {}

    def begin(self, couples: Iterable[Couple]) -> set[Couple]:
        """Gives those whose SFTs are yet to be added."""
        fresh = set(couples) - self._counts.keys()
        for couple in fresh:
            self._counts[couple] = defaultdict(lambda: defaultdict(Counter))
        return fresh

    def add(self, terms: PoolTerms, group: Group) -> None:
        self._by_pool(terms)[group.pool][group.sort] += group.size

    def take_out(self, sft: State) -> None:
        """Call it when one comes into memory, before anything changes it."""
        if Couple(sft.counterparty, sft.other_counterparty) in self._counts:
            assert sft.pool
            self._remove(sft.pool_terms, Group(sft.pool, Sort(sft.holder, sft.ends_on or date.max), size=1))

    def move(self, terms: PoolTerms, group: Group, to_pool: StateId) -> None:
        self._remove(terms, group)
        self.add(terms, group._replace(pool=to_pool))

    def outside(self, pool: StateId, terms: PoolTerms, running_from: date) -> list[Group]:
        """Those that have these terms and another pool, and had not ended before that day."""
        return [
            Group(other, sort, size)
            for other, sizes in self._by_pool(terms).items()
            if other != pool
            for sort, size in sizes.items()
            if sort.last_day >= running_from
        ]

    def last_days(self, couples: Iterable[Couple]) -> Iterator[tuple[PoolTerms, date]]:
        """For each of their terms, the last day on which an SFT runs."""
        for couple in couples:
            for terms, by_pool in self._counts[couple].items():
                if days := [sort.last_day for sizes in by_pool.values() for sort in sizes]:
                    yield terms, max(days)

    def _remove(self, terms: PoolTerms, group: Group) -> None:
        sizes = self._by_pool(terms)[group.pool]
        sizes[group.sort] -= group.size
        if sizes[group.sort] <= 0:
            del sizes[group.sort]

    def _by_pool(self, terms: PoolTerms) -> _ByPool:
        return self._counts[Couple(terms.counterparty, terms.other_counterparty)][terms]
