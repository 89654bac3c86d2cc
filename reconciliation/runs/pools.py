"""Compares the pools that face each other across paired SFTs, and concludes how each pool stands."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple
from uuid import UUID

from django.db.models import F

from portal.db.bulk import as_bytes, query, sql_of
from reconciliation.matching import Difference, combined, differences, unmatched_assets
from reconciliation.matching.causes import tags_of
from reconciliation.models import STILL, Outcome, Run
from reconciliation.results import lacking_pool_id, packed
from submissions.log.subjects import StateId
from submissions.reading import system

from .cover import AtPeer, LocalPools, Pool, contents_of, pools_at_peers
from .scope import tried_on
from .storing import Conclusion, inherited_breaks, present_results, store

_NOT_PAIRED = (Outcome.UNPAIRED.value, Outcome.NOT_REQUIRED.value)


class Facing(NamedTuple):
    """The pools of the two sides of a paired SFT."""

    ours: Pool | None
    theirs: Pool | None


class _Covered(NamedTuple):
    """What came of some of the SFTs that a pool covers."""

    outcome: str
    peer: int | None
    other_pool: StateId | None


class PoolComparison:
    """Two pools are compared once in a run, however many SFTs they cover, unless one of them changes meanwhile."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._local_pools = LocalPools()
        self._differences: dict[Facing, list[Difference]] = {}
        self._listed_as_lacking: set[Pool] = set()

    def matching(self, facings: Collection[Facing]) -> set[Facing]:
        """Those that match, as they do where neither side has a pool. A pool on one side only never does."""
        self._compare_new(facings)
        self._list_as_lacking({facing.theirs for facing in facings if facing.theirs and not facing.ours})
        return {facing for facing in facings if self._do_match(facing)}

    def _do_match(self, facing: Facing) -> bool:
        if facing.ours and facing.theirs:
            return not self._differences[facing]
        return not facing.ours and not facing.theirs

    def _compare_new(self, facings: Iterable[Facing]) -> None:
        new = [facing for facing in facings if facing.ours and facing.theirs and facing not in self._differences]
        if not new:
            return
        contents = contents_of({pool for facing in new for pool in facing if pool})
        for facing in new:
            assert facing.ours and facing.theirs
            from_their_side = self._differences.get(Facing(facing.theirs, facing.ours))
            if from_their_side is None:
                found = differences(contents[facing.ours], contents[facing.theirs], self._run.day, is_pool=True)
            else:
                found = [difference.mirrored() for difference in from_their_side]
            self._differences[facing] = found

    def _list_as_lacking(self, their_pools: set[Pool]) -> None:
        """The side with no pool is told which assets it has not matched."""
        new = their_pools - self._listed_as_lacking
        if not new:
            return
        self._listed_as_lacking |= new
        conclusions = {}
        for pool, content in contents_of(new).items():
            found = [difference.mirrored() for difference in unmatched_assets(content, self._run.day)]
            conclusions[lacking_pool_id(pool.id, pool.peer)] = _broken(found, report=0, peer=pool.peer)
        store(self._run, conclusions, before=present_results(conclusions))

    def compare(self, pool_ids: Collection[StateId]) -> int:
        """Call it after their SFTs have been compared. A pool that covers none that is tried has no result."""
        pools = self._local_pools.fetch(pool_ids)
        covered = _covered_by(pools, self._run.day)
        facings = self._facings(pools, covered)
        every_facing = [facing for its_facings in facings.values() for facing in its_facings]
        self._compare_new(every_facing)
        alone = contents_of({facing.ours for facing in every_facing if facing.ours and not facing.theirs})

        conclusions = {}
        for pool_id, sfts in covered.items():
            pool = pools[pool_id]
            if not facings[pool_id]:
                conclusions[pool_id] = _unpaired(pool, sfts)
                continue
            comparisons = [self._differences[facing] for facing in facings[pool_id] if facing.theirs]
            if pool in alone:
                comparisons.append(unmatched_assets(alone[pool], self._run.day))
            found = combined(comparisons)
            if found or pool in alone:
                conclusions[pool_id] = _broken(found, report=pool.version, peer=_peer_of(sfts))
            else:
                conclusions[pool_id] = Conclusion(pool.version, Outcome.RECONCILED.value, _peer_of(sfts))
        before = present_results(pools)
        inherited = inherited_breaks(conclusions.keys() - before.keys(), self._run.day)
        store(self._run, conclusions, before=before, withdrawn=pools.keys() - conclusions.keys(), inherited=inherited)
        return len(conclusions)

    def _facings(
        self, pools: dict[StateId, Pool], covered: dict[StateId, list[_Covered]]
    ) -> dict[StateId, list[Facing]]:
        """By pool, in an order that does not depend on when anything was compared."""
        wanted_here = set()
        wanted_at_peers = set()
        for sfts in covered.values():
            for sft in sfts:
                if sft.other_pool and sft.peer is None:
                    wanted_here.add(sft.other_pool)
                elif sft.other_pool and sft.peer is not None:
                    wanted_at_peers.add(AtPeer(sft.peer, sft.other_pool))
        here = self._local_pools.fetch(wanted_here)
        at_peers = pools_at_peers(wanted_at_peers)

        def other_pool_of(sft: _Covered) -> Pool | None:
            if not sft.other_pool:
                return None
            return here.get(sft.other_pool) if sft.peer is None else at_peers.get(AtPeer(sft.peer, sft.other_pool))

        facings = {}
        for pool_id, sfts in covered.items():
            faced = dict.fromkeys(other_pool_of(sft) for sft in sfts if sft.outcome not in _NOT_PAIRED)
            facings[pool_id] = [Facing(pools[pool_id], theirs) for theirs in faced]
        return facings


def _covered_by(pool_ids: Collection[StateId], day: date) -> dict[StateId, list[_Covered]]:
    """Of the SFTs that are still tried, in the order of the pools that they face."""
    sfts = system.sfts().filter(
        tried_on(day),
        net_exposure=True,
        pool__in=[UUID(bytes=pool_id) for pool_id in pool_ids],
        results__until=STILL,
        results__pool=F("pool"),
    )
    columns = (as_bytes("pool"), "results__outcome", "results__peer", as_bytes("results__other_pool"))
    rows = query(*sql_of(sfts.values_list(*columns).distinct()))
    covered = defaultdict(list)
    for pool_id, outcome, peer, other_pool in rows:
        covered[pool_id].append(_Covered(outcome, peer, other_pool))
    for its_sfts in covered.values():
        its_sfts.sort(key=lambda sft: (sft.peer or 0, sft.other_pool or b""))
    return dict(covered)


def _peer_of(sfts: list[_Covered]) -> int | None:
    """None if any of the other sides is held here."""
    peers = {sft.peer for sft in sfts if sft.outcome not in _NOT_PAIRED}
    return None if None in peers else min(filter(None, peers))


def _unpaired(pool: Pool, sfts: list[_Covered]) -> Conclusion:
    if any(sft.outcome == Outcome.UNPAIRED for sft in sfts):
        return Conclusion(pool.version, Outcome.UNPAIRED.value, causes=["unpaired"])
    return Conclusion(pool.version, Outcome.NOT_REQUIRED.value)


def _broken(found: list[Difference], *, report: int, peer: int | None) -> Conclusion:
    """A pool has no loan that could break. An empty one on one side only differs in no field."""
    causes = tags_of(found) or ["pool"]
    return Conclusion(report, Outcome.LOAN_ONLY.value, peer, differences=packed(found), causes=causes)
