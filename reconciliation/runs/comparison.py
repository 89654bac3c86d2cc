"""Article 2(2)(d) to (f) for a batch of SFTs: pairs them, matches them, and concludes how each stands."""

from collections.abc import Collection, Iterable, Iterator

import orjson

from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching import Difference, differences
from reconciliation.matching.causes import tags_of
from reconciliation.models import Outcome, Run
from reconciliation.results import packed
from submissions.log.subjects import StateId
from submissions.state.merging import Texts, merged, texts_for
from submissions.state.values import GONE

from . import pending
from .cover import Covers, LocalPools, Pool, pool_id_of
from .pairing import LocalSide, PeerSide, local_sides, peer_sides, terms_of, twins_of_sfts
from .pools import Facing, PoolComparison
from .storing import Conclusion, StoredResult, present_results, store

_RECONCILED = Outcome.RECONCILED.value  # a plain string compares sooner


class Comparison:
    def __init__(self, run: Run, pools: PoolComparison) -> None:
        self._run = run
        self._local_sides = local_sides(run.day, run.exempt)
        self._local_pools = LocalPools()
        self._pools = pools
        self._pools_due: set[StateId] = set()  # which stay pending until the run has compared all its SFTs

    def compare(self, sft_ids: Collection[StateId]) -> int:
        """Compares these and their other sides, and gives how many that were."""
        sides: dict[StateId, LocalSide] = {}
        twin_of: dict[StateId, StateId] = {}
        fetched = self._local_sides.fetch(sft_ids)
        while fetched:  # a twin's own twin is a third SFT where a change of LEI has given that a cancelled one's key
            sides |= fetched
            twins = twins_of_sfts(fetched)
            twin_of |= twins
            if outside_the_batch := set(twins.values()) - sides.keys():
                pending.remove(outside_the_batch)
            fetched = self._local_sides.fetch(outside_the_batch)

        live = {state_id: side for state_id, side in sides.items() if side.outline.status not in GONE}
        conclusions = dict(self._conclusions(live, twin_of))
        before = present_results(sides)
        store(self._run, conclusions, before=before, withdrawn=sides.keys() - live.keys())
        self._conclude_their_pools_again(sides.values(), before.values())
        return len(conclusions)

    def _conclude_their_pools_again(self, sfts: Iterable[LocalSide], earlier_results: Iterable[StoredResult]) -> None:
        """Those that cover them, and those that they have left."""
        pool_ids = {*map(pool_id_of, sfts), *(result.conclusion.pool for result in earlier_results)}
        if newly_due := set(filter(None, pool_ids)) - self._pools_due:
            pending.add(pending.Due(pool_id, is_pool=True) for pool_id in newly_due)
            self._pools_due |= newly_due

    def _conclusions(
        self, live: dict[StateId, LocalSide], twin_of: dict[StateId, StateId]
    ) -> Iterator[tuple[StateId, Conclusion]]:
        tried = {state_id: side for state_id, side in live.items() if side.columns.is_tried}

        # The other sides, each by the id of ours
        here = {}
        for state_id in tried:
            twin_id = twin_of[state_id]
            if twin_id in live and twin_id != state_id:
                here[state_id] = live[twin_id]
        at_peers = peer_sides(tried.keys() - here.keys())
        other_sides: dict[StateId, LocalSide | PeerSide] = {**here, **at_peers}

        paired_ids = {*other_sides, *(twin_of[state_id] for state_id in here)}
        texts = texts_for(live[state_id].outline for state_id in paired_ids)
        covers = Covers(self._local_pools, live.values(), at_peers.values())
        facing_of = {
            state_id: Facing(covers.of(tried[state_id]), covers.of(theirs)) for state_id, theirs in other_sides.items()
        }
        matching = self._pools.matching(set(facing_of.values()))

        found_by_its_twin: dict[StateId, list[Difference]] = {}
        for state_id, ours in tried.items():
            theirs = other_sides.get(state_id)
            if theirs is None:
                yield state_id, _unpaired(ours, covers.of(ours))
                continue
            if state_id in found_by_its_twin:
                found = [difference.mirrored() for difference in found_by_its_twin[state_id]]
            else:
                found = self._differences(ours, theirs, texts)
                found_by_its_twin[twin_of[state_id]] = found
            facing = facing_of[state_id]
            peer = theirs.peer if isinstance(theirs, PeerSide) else None
            yield state_id, _paired(ours, found, facing, pools_match=facing in matching, peer=peer)

    def _differences(self, ours: LocalSide, theirs: LocalSide | PeerSide, texts: Texts) -> list[Difference]:
        if isinstance(theirs, PeerSide):
            their_content = orjson.loads(theirs.content)
        elif _agree_to_the_letter(ours, theirs, texts):
            return []
        else:
            their_content = merged(theirs.outline, texts.of(theirs.outline))
        our_content = merged(ours.outline, texts.of(ours.outline))
        return differences(our_content, their_content, self._run.day)


def _agree_to_the_letter(ours: LocalSide, theirs: LocalSide, texts: Texts) -> bool:
    """Most pairs do, and then neither report need be parsed."""
    are_opposite = {ours.columns.role, theirs.columns.role} == {"GIVE", "TAKE"}
    return are_opposite and texts.table_2(ours.outline) == texts.table_2(theirs.outline)


def _id_of(pool: Pool | None) -> StateId | None:
    return pool.id if pool else None


def _unpaired(ours: LocalSide, pool: Pool | None) -> Conclusion:
    report = ours.columns.last_report
    if ours.columns.is_required:
        return Conclusion(report, Outcome.UNPAIRED.value, causes=["unpaired"], terms=terms_of(ours), pool=_id_of(pool))
    return Conclusion(report, Outcome.NOT_REQUIRED.value, terms=terms_of(ours), pool=_id_of(pool))


def _paired(
    ours: LocalSide, found: list[Difference], facing: Facing, *, pools_match: bool, peer: int | None
) -> Conclusion:
    reconciled = Conclusion(
        ours.columns.last_report, _RECONCILED, peer, pool=_id_of(facing.ours), other_pool=_id_of(facing.theirs)
    )
    if pools_match and not found:
        return reconciled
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
    return reconciled._replace(outcome=outcome.value, differences=packed(found), causes=causes)
