"""What the repository holds that bears on the records being judged."""

from collections import defaultdict
from datetime import date

from .entries import Entry, Key, Side, Subject
from .state import State, Status

# The two counterparties, the type of SFT and the master agreement: a pool's key without its two agents.
Family = tuple[str, str, str, str]


def family_of(entry: Entry, side: Side) -> Family:
    return side.counterparty, side.other, entry.sft_type, entry.agreement


class Book:
    def __init__(self) -> None:
        self.states: dict[Key, State] = {}
        self.accepted: set[tuple[Key, bytes]] = set()  # key and digest
        # For the SFTs that are not in `states`: by family and pool, the last day on which one of them runs.
        self.other_pooled: dict[Family, dict[Key | None, date]] = defaultdict(dict)
        self._by_uti: dict[str, list[State]] = defaultdict(list)
        self._pooled: dict[Family, dict[Key | None, dict[Key, State]]] = defaultdict(lambda: defaultdict(dict))

    def keep(self, state: State) -> None:
        """Call it for a new state, and after each change of one."""
        if state.id not in self.states:
            self.states[state.id] = state
            self._by_uti[state.uti].append(state)
        if state.net_exposure and state.subject == Subject.SFT:
            family = state.counterparty, state.other_counterparty, state.sft_type, state.agreement
            self._pooled[family][state.pool][state.id] = state

    def with_uti(self, uti: str) -> list[State]:
        return sorted(self._by_uti.get(uti, ()), key=lambda state: state.id)

    def pools_in_use(self, family: Family) -> dict[Key | None, date]:
        """The pools that the family's SFTs would draw on, each with the last day on which one of them runs."""
        pools = dict(self.other_pooled.get(family, {}))
        for pool, members in self._pooled.get(family, {}).items():
            for state in members.values():
                if pools.get(pool) == date.max:
                    break
                if state.net_exposure and state.pool == pool and state.status != Status.CANCELLED:  # as it is now
                    pools[pool] = max(pools.get(pool, date.min), state.ends_on or date.max)
        return pools
