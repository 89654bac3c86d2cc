"""Which pool covers each side of an SFT. Only loans are paired, and their pools then face each other (Guidelines 7)."""

from collections.abc import Collection
from typing import Any, NamedTuple

import orjson

from portal.db.bulk import query, uuids
from portal.standards.iso20022.reader import Content
from portal.standards.sftr.auth052 import TYPE_ELEMENTS
from reconciliation.models import Counterpart
from submissions.log.subjects import Key, PoolTerms, StateId
from submissions.reading import system
from submissions.reading.outlines import Lookup
from submissions.rules.cover import pools_that_fit
from submissions.state.merging import Outline, merged, texts_for

from .pairing import LocalSide, PeerSide

_COUNTERPARTS = Counterpart._meta.db_table
_TYPE_OF_ELEMENT = {element: sft_type for sft_type, element in TYPE_ELEMENTS.items()}


class Pool(NamedTuple):
    """One version of a pool that has been reported, here or to a peer."""

    id: StateId  # a peer's has our key for its terms
    peer: int | None
    version: int  # of one here, its last report
    outline: Outline | None  # of one here


class _PoolColumns(NamedTuple):
    last_report: int


class AtPeer(NamedTuple):
    peer: int
    key: Key


def crossed_terms(theirs: Content) -> PoolTerms:
    """The terms of the other counterparty's SFT or pool, as we would report them."""
    (side,) = theirs["CtrPtySpcfcData"]["CtrPty"]
    ((type_element, loan),) = theirs["LnData"].items()
    (agreement,) = loan["MstrAgrmt"]["Tp"].values()
    agents = side.get("OthrPtyData", {})
    return PoolTerms(
        counterparty=side["OthrCtrPty"]["Id"].get("Lgl", {}).get("LEI", ""),
        other_counterparty=side["RptgCtrPty"]["Id"].get("LEI", ""),
        sft_type=_TYPE_OF_ELEMENT[type_element],
        agreement=agreement,
        tri_party_agent=agents.get("TrptyAgt", {}).get("LEI", ""),
        agent_lender=agents.get("AgtLndr", {}).get("LEI", ""),
    )


def keys_that_fit(content_at_peer: str) -> tuple[Key, ...]:
    """Our keys for the pools that could cover a peer's SFT, the best first."""
    return pools_that_fit(crossed_terms(orjson.loads(content_at_peer)))


class LocalPools:
    """Fetches the pools that are held here, batch after batch."""

    def __init__(self) -> None:
        self._lookup = Lookup(system.states(), _PoolColumns)

    def fetch(self, pool_ids: Collection[StateId]) -> dict[StateId, Pool]:
        """One that has not been reported is left out."""
        return {
            pool_id: Pool(pool_id, peer=None, version=pool.columns.last_report, outline=pool.outline)
            for pool_id, pool in self._lookup.fetch(pool_ids).items()
        }


def pools_at_peers(wanted: Collection[AtPeer]) -> dict[AtPeer, Pool]:
    """One that the peer has not given is left out."""
    rows = _given(wanted, column="version")
    return {AtPeer(peer, key): Pool(key, peer, version, outline=None) for peer, key, version in rows}


def contents_of(pools: Collection[Pool]) -> dict[Pool, Content]:
    here = {pool: pool.outline for pool in pools if pool.outline}
    texts = texts_for(here.values())
    contents = {pool: merged(outline, texts.of(outline)) for pool, outline in here.items()}
    elsewhere = {AtPeer(pool.peer, pool.id): pool for pool in pools if pool.peer is not None}
    for peer, key, text in _given(elsewhere, column="content"):
        contents[elsewhere[AtPeer(peer, key)]] = orjson.loads(text)
    return contents


def _given(wanted: Collection[AtPeer], *, column: str) -> list[tuple[Any, ...]]:
    if not wanted:
        return []
    return query(
        f"""SELECT peer_id, uuid_send(id), {column} FROM {_COUNTERPARTS}
            JOIN unnest(%s::int8[], %s::uuid[]) AS wanted (peer_id, id) USING (peer_id, id) WHERE content <> ''""",
        [[pool.peer for pool in wanted], uuids(pool.key for pool in wanted)],
    )


def pool_id_of(sft: LocalSide) -> StateId | None:
    """That pool may not have been reported yet."""
    return sft.columns.pool_id if sft.outline.net_exposure else None


class Covers:
    """The pools of some SFTs, as they are now."""

    def __init__(self, local_pools: LocalPools, here: Collection[LocalSide], at_peers: Collection[PeerSide]) -> None:
        self._here = local_pools.fetch(set(filter(None, map(pool_id_of, here))))

        # SFTs with the same terms have the same pool, so one of them is parsed.
        samples = {AtPeer(sft.peer, sft.pool_key): sft.content for sft in at_peers if sft.pool_key}
        fitting = {terms: [AtPeer(terms.peer, key) for key in keys_that_fit(text)] for terms, text in samples.items()}
        given = pools_at_peers({pool for pools in fitting.values() for pool in pools})
        self._at_peers = {
            terms: next((given[pool] for pool in pools if pool in given), None) for terms, pools in fitting.items()
        }

    def of(self, sft: LocalSide | PeerSide) -> Pool | None:
        """A peer's SFT is covered by the one that fits best among those that the peer has given."""
        if isinstance(sft, PeerSide):
            return self._at_peers[AtPeer(sft.peer, sft.pool_key)] if sft.pool_key else None
        pool_id = pool_id_of(sft)
        return self._here.get(pool_id) if pool_id else None
