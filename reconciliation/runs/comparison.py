"""Article 2(2)(d) to (f) for a batch of states: pairs them, matches them, and concludes how each stands."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import orjson

from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching import Difference, differences
from reconciliation.matching.causes import tags_of
from reconciliation.models import Outcome, Run
from reconciliation.results import packed
from submissions.log.subjects import StateId
from submissions.state.merging import Texts, merged, texts_for
from submissions.state.values import Status

from . import pending
from .pairing import LocalSide, PeerSide, local_sides, peer_sides, terms_of, twins_of_pools, twins_of_sfts
from .storing import Conclusion, present_results, store

# Plain strings compare sooner.
_CANCELLED = Status.CANCELLED.value
_RECONCILED = Outcome.RECONCILED.value


class _Pool(NamedTuple):
    twin_id: StateId
    is_reconciled: bool


class Comparison:
    """Compare the pools that are pending before any SFT, since an SFT's result follows its pool's."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._local_sides = local_sides(run.day, run.exempt)
        self._pools: dict[StateId, _Pool | None] = {}  # None for one that has not been reported

    def compare(self, state_ids: Collection[StateId], *, are_pools: bool) -> int:
        """Compares these and their other sides, and gives how many that were."""
        sides = self._local_sides.fetch(state_ids)
        twin_of = twins_of_pools(sides) if are_pools else twins_of_sfts(sides)

        twins_outside_the_batch = set(twin_of.values()) - sides.keys()
        pending.remove(twins_outside_the_batch)
        sides |= self._local_sides.fetch(twins_outside_the_batch)
        twin_of |= {twin_id: state_id for state_id, twin_id in twin_of.items()}

        live = {state_id: side for state_id, side in sides.items() if side.outline.status != _CANCELLED}
        conclusions = dict(self._conclusions(live, twin_of, are_pools=are_pools))
        changed = store(self._run, conclusions, cancelled=sides.keys() - live.keys())
        if are_pools:
            self._pools.clear()
            _compare_their_sfts_again(sides[pool_id] for pool_id in changed)
        return len(conclusions)

    def _conclusions(
        self, live: dict[StateId, LocalSide], twin_of: dict[StateId, StateId], *, are_pools: bool
    ) -> Iterator[tuple[StateId, Conclusion]]:
        tried = {state_id: side for state_id, side in live.items() if side.columns.is_tried}

        # The other sides, each by the id of ours
        here = {}
        for state_id in tried:
            twin_id = twin_of[state_id]
            if twin_id in live and twin_id != state_id:
                here[state_id] = live[twin_id]
        at_peers = peer_sides(tried.keys() - here.keys())

        paired_ids = {*here, *at_peers, *(twin_of[state_id] for state_id in here)}
        paired = [live[state_id] for state_id in paired_ids]
        texts = texts_for(side.outline for side in paired)
        pools_at_peers = peer_sides({side.pool_id for side in at_peers.values() if side.pool_id})
        if not are_pools:
            self._learn_pools_of(paired)

        found_by_its_twin: dict[StateId, list[Difference]] = {}
        for state_id, ours in tried.items():
            theirs = here.get(state_id) or at_peers.get(state_id)
            if theirs is None:
                yield state_id, _unpaired(ours, is_pool=are_pools)
                continue
            if state_id in found_by_its_twin:
                found = [difference.mirrored() for difference in found_by_its_twin[state_id]]
            else:
                found = self._differences(ours, theirs, texts, is_pool=are_pools)
                found_by_its_twin[twin_of[state_id]] = found
            pools_match = are_pools or self._pools_match(ours, theirs, pools_at_peers)
            peer = theirs.peer if isinstance(theirs, PeerSide) else None
            yield state_id, _paired(ours, found, pools_match=pools_match, peer=peer)

    def _differences(
        self, ours: LocalSide, theirs: LocalSide | PeerSide, texts: Texts, *, is_pool: bool
    ) -> list[Difference]:
        if isinstance(theirs, PeerSide):
            their_content = orjson.loads(theirs.content)
        elif _agree_to_the_letter(ours, theirs, texts):
            return []
        else:
            their_content = merged(theirs.outline, texts.of(theirs.outline))
        our_content = merged(ours.outline, texts.of(ours.outline))
        return differences(our_content, their_content, self._run.day, is_pool=is_pool)

    def _learn_pools_of(self, sfts: list[LocalSide]) -> None:
        covering = {sft.columns.pool_id for sft in sfts if sft.columns.pool_id and sft.outline.net_exposure}
        unknown = covering - self._pools.keys()
        if not unknown:
            return
        twin_of = twins_of_pools(self._local_sides.fetch(unknown))
        results = present_results(unknown)
        self._pools |= dict.fromkeys(unknown)
        for pool_id, twin_id in twin_of.items():
            is_reconciled = pool_id in results and results[pool_id].conclusion.outcome == _RECONCILED
            self._pools[pool_id] = _Pool(twin_id, is_reconciled)

    def _pool_of(self, sft: LocalSide) -> _Pool | None:
        if sft.outline.net_exposure and sft.columns.pool_id:
            return self._pools[sft.columns.pool_id]
        return None

    def _pools_match(self, ours: LocalSide, theirs: LocalSide | PeerSide, pools_at_peers: Collection[StateId]) -> bool:
        """True also where neither side has reported a pool."""
        if isinstance(theirs, PeerSide):
            expected_id = theirs.pool_id if theirs.pool_id in pools_at_peers else None
        else:
            their_pool = self._pool_of(theirs)
            expected_id = their_pool.twin_id if their_pool else None
        our_pool = self._pool_of(ours)
        if our_pool is None:
            return expected_id is None
        return our_pool.is_reconciled and ours.columns.pool_id == expected_id


def _agree_to_the_letter(ours: LocalSide, theirs: LocalSide, texts: Texts) -> bool:
    """Most pairs do, and then neither report need be parsed."""
    are_opposite = {ours.columns.role, theirs.columns.role} == {"GIVE", "TAKE"}
    return are_opposite and texts.table_2(ours.outline) == texts.table_2(theirs.outline)


def _compare_their_sfts_again(pools: Iterable[LocalSide]) -> None:
    """Those of both sides."""
    couples = set()
    for pool in pools:
        couples.add(pending.Couple(pool.columns.counterparty, pool.columns.other_counterparty))
        couples.add(pending.Couple(pool.columns.other_counterparty, pool.columns.counterparty))
    pending.add_pooled(couples)


def _unpaired(ours: LocalSide, *, is_pool: bool) -> Conclusion:
    report = ours.columns.last_report
    terms = None if is_pool else terms_of(ours)
    if ours.columns.is_required:
        return Conclusion(report, Outcome.UNPAIRED.value, causes=["unpaired"], terms=terms)
    return Conclusion(report, Outcome.NOT_REQUIRED.value, terms=terms)


def _paired(ours: LocalSide, found: list[Difference], *, pools_match: bool, peer: int | None) -> Conclusion:
    report = ours.columns.last_report
    if pools_match and not found:
        return Conclusion(report, _RECONCILED, peer)
    in_collateral = [RECONCILED[difference.field].is_collateral for difference in found]
    if all(in_collateral):
        outcome = Outcome.LOAN_ONLY
    elif pools_match and not any(in_collateral):
        outcome = Outcome.COLLATERAL_ONLY
    else:
        outcome = Outcome.PAIRED
    causes = tags_of(found)
    if not pools_match:
        causes.append("pool")
    return Conclusion(report, outcome.value, peer, differences=packed(found), causes=causes)
