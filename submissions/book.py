"""What the repository holds that bears on a batch of records."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from .entries import Entry, Side, Subject
from .state import State, Status

# The two counterparties, the type of SFT and the master agreement: a pool's key without its two agents.
Family = tuple[str, str, str, str]


def family_of(entry: Entry, side: Side) -> Family:
    return side.counterparty, side.other, entry.sft_type, entry.agreement


class Book:
    def __init__(self, states: Iterable[State] = ()) -> None:
        self.states: dict[str, State] = {}
        self.accepted: set[tuple[str, bytes]] = set()  # key and digest
        # For the SFTs that are not in `states`: by family and pool, the last day on which one of them runs.
        self.other_pooled: dict[Family, dict[str | None, date]] = defaultdict(dict)
        self._by_uti: dict[str, set[str]] = defaultdict(set)
        self._pooled: dict[tuple[str, str], set[str]] = defaultdict(set)
        for state in states:
            self.keep(state)

    def keep(self, state: State) -> None:
        if state.id not in self.states:
            self.states[state.id] = state
            self._by_uti[state.uti].add(state.id)
        if state.net_exposure and state.subject == Subject.SFT:
            self._pooled[state.counterparty, state.other_counterparty].add(state.id)

    def with_uti(self, uti: str) -> list[State]:
        return [self.states[key] for key in sorted(self._by_uti.get(uti, ()))]

    def pools_in_use(self, family: Family) -> dict[str | None, date]:
        """The pools that the family's SFTs would draw on, each with the last day on which one of them runs."""
        pools = dict(self.other_pooled.get(family, {}))
        for key in self._pooled.get(family[:2], ()):
            state = self.states[key]
            if (
                state.net_exposure
                and state.status != Status.CANCELLED
                and (state.sft_type, state.agreement) == family[2:]
            ):
                pools[state.pool] = max(pools.get(state.pool, date.min), state.ends_on or date.max)
        return pools
