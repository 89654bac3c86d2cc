"""Counts the stored SFTs with 2.73 true that are not in memory, so that a file goes through them once. No Django."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from submissions.log.subjects import PoolTerms, StateId

from .values import State


class Couple(NamedTuple):
    counterparty: str
    other_counterparty: str


class PooledGroup(NamedTuple):
    """SFTs that have the same terms and the same pool."""

    terms: PoolTerms
    pool: StateId
    last_day: date  # on which one of them runs


_ByLastDay = Counter[date]


class PooledCensus:
    def __init__(self) -> None:
        self._counts: dict[Couple, dict[tuple[PoolTerms, StateId], _ByLastDay]] = {}

    def begin(self, couples: Iterable[Couple]) -> set[Couple]:
        """Gives those whose SFTs are yet to be added."""
        fresh = set(couples) - self._counts.keys()
        for couple in fresh:
            self._counts[couple] = defaultdict(Counter)
        return fresh

    def add(self, terms: PoolTerms, pool: StateId, last_day: date, count: int) -> None:
        self._counts[Couple(terms.counterparty, terms.other_counterparty)][terms, pool][last_day] = count

    def take_out(self, sft: State) -> None:
        """Call it when one comes into memory, before anything changes it."""
        if groups := self._counts.get(Couple(sft.counterparty, sft.other_counterparty)):
            assert sft.pool
            by_last_day = groups[sft.pool_terms, sft.pool]
            last_day = sft.ends_on or date.max
            by_last_day[last_day] -= 1
            if by_last_day[last_day] <= 0:
                del by_last_day[last_day]

    def groups_of(self, couples: Iterable[Couple]) -> Iterator[PooledGroup]:
        for couple in couples:
            for (terms, pool), by_last_day in self._counts[couple].items():
                if by_last_day:
                    yield PooledGroup(terms, pool, last_day=max(by_last_day))
