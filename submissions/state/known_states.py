"""The states that bear on the records being judged, held in memory. `store.py` fetches them. No Django."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from heapq import heappop, heappush
from typing import NamedTuple

from submissions.log.subjects import StateId, Subject

from .entries import Entry, Side
from .values import State, Status


class Family(NamedTuple):
    """The pools that differ in nothing but their two agents."""

    counterparty: str
    other_counterparty: str
    sft_type: str
    agreement: str


def family_of(entry: Entry, side: Side) -> Family:
    return Family(side.counterparty, side.other, entry.sft_type, entry.agreement)


class _Cover(NamedTuple):
    """What an SFT with 2.73 true draws on, and until when."""

    family: Family
    pool: StateId | None
    last_day: date


def _cover_of(state: State) -> _Cover | None:
    if not state.net_exposure or state.subject != Subject.SFT or state.status == Status.CANCELLED:
        return None
    family = Family(state.counterparty, state.other_counterparty, state.sft_type, state.agreement)
    return _Cover(family, state.pool, last_day=state.ends_on or date.max)


class KnownStates:
    def __init__(self) -> None:
        self.states: dict[StateId, State] = {}
        self.accepted: set[tuple[StateId, bytes]] = set()  # the digest of each report, to find duplicates
        # Of the SFTs that are not in `states`: the last day of each pool, and the families that have a pool.
        self.other_last_days: dict[StateId | None, date] = {}
        self.other_families: set[Family] = set()
        self._by_uti: dict[str, list[State]] = defaultdict(list)
        self._covers: dict[StateId, _Cover | None] = {}
        self._family_sizes: Counter[Family] = Counter()
        # By pool, a heap with the SFT that runs longest on top. One that has changed since is dropped when it is seen.
        self._longest: dict[StateId | None, list[tuple[timedelta, StateId]]] = defaultdict(list)

    def keep(self, state: State) -> None:
        """Call it for a new state, and after each change of one."""
        if state.id not in self.states:
            self.states[state.id] = state
            self._by_uti[state.uti].append(state)
        cover_before = self._covers.get(state.id)
        cover = _cover_of(state)
        if cover == cover_before:
            return
        self._covers[state.id] = cover
        if cover_before:
            self._family_sizes[cover_before.family] -= 1
        if cover:
            self._family_sizes[cover.family] += 1
            heappush(self._longest[cover.pool], (date.max - cover.last_day, state.id))

    def with_uti(self, uti: str) -> list[State]:
        return sorted(self._by_uti.get(uti, ()), key=lambda state: state.id)

    def has_pooled_sfts(self, family: Family) -> bool:
        return self._family_sizes[family] > 0 or family in self.other_families

    def last_day_of(self, pool: StateId | None) -> date | None:
        """On which one of its SFTs runs. None if it has none."""
        days = (self.other_last_days.get(pool), self._last_day_in_memory(pool))
        return max(filter(None, days), default=None)

    def _last_day_in_memory(self, pool: StateId | None) -> date | None:
        heap = self._longest[pool]
        while heap:
            before_the_end_of_time, sft = heap[0]
            cover = self._covers[sft]
            if cover and cover.pool == pool and cover.last_day == date.max - before_the_end_of_time:
                return cover.last_day
            heappop(heap)
        return None
