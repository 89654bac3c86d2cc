"""The SFTs with 2.73 true, indexed so that a pool finds those that it may cover without a look at each. No Django."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from heapq import heappop, heappush
from typing import NamedTuple

from submissions.log.subjects import PoolTerms, StateId

from .values import State


class _Member(NamedTuple):
    terms: PoolTerms
    pool: StateId | None
    last_day: date


class PooledSfts:
    def __init__(self) -> None:
        # Of the SFTs that are only in the database: by their terms, the last day on which one runs.
        self._stored_last_days: dict[PoolTerms, date] = {}
        # Of those in memory:
        self._members: dict[StateId, _Member] = {}
        self._by_pool: dict[PoolTerms, dict[StateId | None, set[StateId]]] = defaultdict(lambda: defaultdict(set))
        # A heap with the SFT that runs longest on top. One that has changed since is dropped when it is seen.
        self._longest: dict[PoolTerms, list[tuple[timedelta, StateId]]] = defaultdict(list)
        # Of both: their terms, under those terms with no type and with each choice of the agents.
        self._terms: dict[PoolTerms, set[PoolTerms]] = defaultdict(set)

    def note(self, state: State) -> None:
        before = self._members.get(state.id)
        if before is None and not state.net_exposure:
            return
        member = None
        if state.is_a_pooled_sft:
            member = _Member(state.pool_terms, state.pool, last_day=state.ends_on or date.max)
        if member == before:
            return
        if before:
            del self._members[state.id]
            self._by_pool[before.terms][before.pool].remove(state.id)
        if member:
            if member.terms not in self._by_pool:
                self._index(member.terms)
            self._members[state.id] = member
            self._by_pool[member.terms][member.pool].add(state.id)
            heappush(self._longest[member.terms], (date.max - member.last_day, state.id))

    def note_stored(self, last_days: dict[PoolTerms, date]) -> None:
        """It replaces what was noted before."""
        self._stored_last_days = last_days
        for terms in last_days:
            self._index(terms)

    def _index(self, terms: PoolTerms) -> None:
        for tri_party_agent in {terms.tri_party_agent, ""}:
            for agent_lender in {terms.agent_lender, ""}:
                looser = terms._replace(sft_type="", tri_party_agent=tri_party_agent, agent_lender=agent_lender)
                self._terms[looser].add(terms)

    def terms_near(self, pool: PoolTerms) -> Iterable[PoolTerms]:
        """Those of the SFTs that have the pool's counterparties and agreement, and any agent that it names."""
        return self._terms.get(pool._replace(sft_type=""), ())

    def outside(self, pool: StateId, terms: PoolTerms) -> list[StateId]:
        """The SFTs in memory that have these terms and another pool."""
        by_pool = self._by_pool.get(terms, {})
        return [sft for other, sfts in by_pool.items() if other != pool for sft in sfts]

    def last_day_of(self, terms: PoolTerms) -> date | None:
        """On which an SFT with these terms runs. None if there is no such SFT."""
        days = (self._stored_last_days.get(terms), self._last_day_in_memory(terms))
        return max(filter(None, days), default=None)

    def _last_day_in_memory(self, terms: PoolTerms) -> date | None:
        heap = self._longest[terms]
        while heap:
            before_the_end_of_time, sft = heap[0]
            member = self._members.get(sft)
            if member and member.terms == terms and member.last_day == date.max - before_the_end_of_time:
                return member.last_day
            heappop(heap)
        return None
