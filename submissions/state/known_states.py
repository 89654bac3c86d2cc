"""The states that bear on the records being judged, held in memory. `store.py` fetches them. No Django."""

from collections import defaultdict
from datetime import datetime

from submissions.log.subjects import StateId

from .pooled_census import PooledCensus
from .pooled_sfts import PooledSfts
from .values import State


class KnownStates:
    def __init__(self) -> None:
        self.states: dict[StateId, State] = {}
        self.accepted: set[tuple[StateId, bytes]] = set()  # the digest of each report, to find duplicates
        self.reported_at: dict[int, datetime] = {}  # by id, 1.1 of the reports that may be later than a new one
        self.pools: set[StateId] = set()  # those that have been reported, of the counterparties that need to know
        self.closed_pools: set[StateId] = set()  # and those of them that have moved
        self.pooled = PooledSfts()
        self.census = PooledCensus()  # of the pooled SFTs that are not in `states`
        self._by_uti: dict[str, list[State]] = defaultdict(list)

    def keep(self, state: State) -> None:
        """Call it for a new state, and after each change of one."""
        if state.id not in self.states:
            self.states[state.id] = state
            self._by_uti[state.uti].append(state)
        self.pooled.note(state)

    def with_uti(self, uti: str) -> list[State]:
        return sorted(self._by_uti.get(uti, ()), key=lambda state: state.id)
