"""Both counterparties report the collateral for one net exposure, each in pools of its own. It counts once."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from submissions.log.subjects import StateId

from .population import Pool


class Cover(NamedTuple):
    """The pools of an SFT's two sides. Either may be empty, or not have been reported."""

    counterparty: str  # whose report of the SFT is used
    pool: StateId
    other_pool: StateId | None


class Exposures:
    """Two pools are for one exposure if they cover the two sides of an SFT, or have the same terms."""

    def __init__(self, pools: Mapping[StateId, Pool], worth_of: Mapping[StateId, Decimal]) -> None:
        self._pools = pools
        self._worth_of = worth_of
        self._facing: dict[StateId, set[StateId]] = defaultdict(set)
        for pool_id, pool in pools.items():
            self.link(pool_id, pool.twin_id)

    def link(self, pool_id: StateId, other_pool_id: StateId) -> None:
        self._facing[pool_id].add(other_pool_id)
        self._facing[other_pool_id].add(pool_id)

    def pools_shared(self, covers: Collection[Cover]) -> dict[Cover, StateId]:
        """The pool in which the SFTs with each cover share, if any. Of one exposure, one firm's pools count."""
        shared = {}
        for of_one_exposure in self._by_exposure(covers):
            firm = self._firm_that_counts(of_one_exposure)
            for cover in of_one_exposure:
                if pool_id := self._pool_shared(cover, firm):
                    shared[cover] = pool_id
        return shared

    def _by_exposure(self, covers: Collection[Cover]) -> Iterator[list[Cover]]:
        by_pool = defaultdict(list)
        for cover in covers:
            by_pool[cover.pool].append(cover)
        seen: set[StateId] = set()
        for first in by_pool:
            of_one_exposure = []
            waiting = [first]
            while waiting:
                pool_id = waiting.pop()
                if pool_id not in seen:
                    seen.add(pool_id)
                    of_one_exposure += by_pool.get(pool_id, [])
                    waiting += self._facing[pool_id]
            if of_one_exposure:
                yield of_one_exposure

    def _firm_that_counts(self, covers: list[Cover]) -> str | None:
        """That whose reports of the SFTs are used. If they run both ways, the net provider, or else the lower LEI."""
        worth_by_firm: dict[str, Decimal] = defaultdict(Decimal)
        for pool_id in {cover.pool for cover in covers if cover.pool in self._pools}:
            worth_by_firm[self._pools[pool_id].counterparty] += self._worth_of[pool_id]
        return min(worth_by_firm, key=lambda firm: (worth_by_firm[firm] >= 0, firm), default=None)

    def _pool_shared(self, cover: Cover, firm: str | None) -> StateId | None:
        """The firm's own pool for the SFT; or, if it has none, one that faces the other's; or else the other's."""
        if firm is None:
            return None
        choices: list[StateId | None] = [cover.pool]
        if cover.counterparty != firm:
            choices = [cover.other_pool, *sorted(self._facing[cover.pool]), cover.pool]
        return next((pool_id for pool_id in choices if pool_id in self._pools), None)
