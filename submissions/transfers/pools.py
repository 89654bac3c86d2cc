"""Chooses the pool that covers each SFT which arrives, or whose terms a new LEI changes."""

from collections.abc import Collection

from portal.db.bulk import as_bytes
from submissions.log.subjects import Key, PoolTerms, StateId
from submissions.reading import system
from submissions.rules.cover import pool_for
from submissions.state.values import Status


class Pools:
    """Those of some counterparties, as they will stand once the transfer is done."""

    def __init__(self, counterparties: Collection[str]) -> None:
        held = system.pools().filter(counterparty__in=counterparties).values_list(as_bytes("id"), "status")
        self._open: set[Key] = set()
        self._closed: set[Key] = set()
        for pool, status in held:
            (self._open if status == Status.OPEN else self._closed).add(pool)

    def add(self, pool: Key) -> None:
        self._open.add(pool)
        self._closed.discard(pool)

    def close(self, pool: Key) -> None:
        self._closed.add(pool)
        self._open.discard(pool)

    def covering(self, sft: PoolTerms) -> StateId:
        return pool_for(sft, self._open, self._closed)
