"""What the repository holds that bears on the records being judged."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from heapq import heappop, heappush
from typing import NamedTuple

from submissions.log.subjects import Key, Subject

from .entries import Entry, Side
from .values import State, Status

# The two counterparties, the type of SFT and the master agreement: a pool's key without its two agents.
Family = tuple[str, str, str, str]


def family_of(entry: Entry, side: Side) -> Family:
    return side.counterparty, side.other, entry.sft_type, entry.agreement


class _Cover(NamedTuple):
    """What an SFT with 2.73 true draws on, and until when."""

    family: Family
    pool: Key | None
    last_day: date


def _cover_of(state: State) -> _Cover | None:
    if not state.net_exposure or state.subject != Subject.SFT or state.status == Status.CANCELLED:
        return None
    family = state.counterparty, state.other_counterparty, state.sft_type, state.agreement
    return _Cover(family, state.pool, state.ends_on or date.max)


class KnownStates:
    def __init__(self) -> None:
        self.states: dict[Key, State] = {}
        self.accepted: set[tuple[Key, bytes]] = set()  # key and digest
        # Of the SFTs that are not in `states`: the last day of each pool, and the families that have a pool.
        self.other_last_days: dict[Key | None, date] = {}
        self.other_families: set[Family] = set()
        self._by_uti: dict[str, list[State]] = defaultdict(list)
        self._covers: dict[Key, _Cover | None] = {}
        self._family_sizes: Counter[Family] = Counter()
        # By pool, a heap with the SFT that runs longest on top. One that has changed since is dropped when it is seen.
        self._longest: dict[Key | None, list[tuple[timedelta, Key]]] = defaultdict(list)

    def keep(self, state: State) -> None:
        """Call it for a new state, and after each change of one."""
        if state.id not in self.states:
            self.states[state.id] = state
            self._by_uti[state.uti].append(state)
        before, cover = self._covers.get(state.id), _cover_of(state)
        if cover == before:
            return
        self._covers[state.id] = cover
        if before:
            self._family_sizes[before.family] -= 1
        if cover:
            self._family_sizes[cover.family] += 1
            heappush(self._longest[cover.pool], (date.max - cover.last_day, state.id))

    def with_uti(self, uti: str) -> list[State]:
        return sorted(self._by_uti.get(uti, ()), key=lambda state: state.id)

    def has_pooled_sfts(self, family: Family) -> bool:
        return self._family_sizes[family] > 0 or family in self.other_families

    def last_day_of(self, pool: Key | None) -> date | None:
        """On which one of its SFTs runs. None if it has none."""
        days, heap = [self.other_last_days.get(pool)], self._longest[pool]
        while heap:
            before_the_end, key = heap[0]
            cover = self._covers[key]
            if cover and (cover.pool, cover.last_day) == (pool, date.max - before_the_end):
                days.append(cover.last_day)
                break
            heappop(heap)
        return max(filter(None, days), default=None)
