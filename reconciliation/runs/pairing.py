"""Article 2(2)(a): finding the other counterparty's report."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from typing import NamedTuple

import orjson
from django.db.models import BooleanField, ExpressionWrapper

from portal.db.bulk import as_bytes, query, uuids
from portal.standards.iso20022.reader import Content
from reconciliation.models import Counterpart
from submissions.log.subjects import Key, StateId, Subject, key_of, pool_key
from submissions.reading import system
from submissions.reading.outlines import Lookup, Outlined
from submissions.state.merging import texts_for

from .scope import both_must_report, tried_on

_SFT = Subject.SFT.value


class SideColumns(NamedTuple):
    counterparty: str
    other_counterparty: str
    role: str
    agreement: str
    last_report: int
    amount: Decimal | None
    currency: str
    value_date: date | None
    loan_isins: str
    pool_id: StateId | None
    is_required: bool  # both counterparties must report it
    is_tried: bool  # it is still reconciled


# One counterparty's side of an SFT or a pool, as this repository holds it. The other side of it is its twin.
LocalSide = Outlined[SideColumns]


class PeerSide(NamedTuple):
    """The other side, as a peer has given it."""

    peer: int
    content: str
    pool_id: StateId | None  # of our side of the pool that it draws on


def local_sides(day: date, exempt: Collection[str]) -> Lookup[SideColumns]:
    states = system.states().annotate(
        pool_id=as_bytes("pool"),
        is_required=ExpressionWrapper(both_must_report(exempt), BooleanField()),
        is_tried=ExpressionWrapper(tried_on(day), BooleanField()),
    )
    return Lookup(states, SideColumns)


def peer_sides(state_ids: Collection[StateId]) -> dict[StateId, PeerSide]:
    """Should two peers both hold an other side, the one that was enrolled first counts."""
    if not state_ids:
        return {}
    rows = query(
        f"""SELECT uuid_send(id), peer_id, content, uuid_send(pool) FROM {Counterpart._meta.db_table}
            WHERE id = ANY(%s::uuid[]) AND content <> '' ORDER BY peer_id DESC""",
        [uuids(state_ids)],
    )
    return {state_id: PeerSide(peer, content, pool_id) for state_id, peer, content, pool_id in rows}


def twins_of_sfts(sfts: Mapping[StateId, LocalSide]) -> dict[StateId, StateId]:
    """By each SFT's id, the id that its other side has, or would have. One that is its own twin is unpaired."""
    keys = {
        sft_id: crossed_key(sft.columns.counterparty, sft.columns.other_counterparty, sft.outline.uti)
        for sft_id, sft in sfts.items()
    }
    ids = system.ids_of(keys.values())
    return {sft_id: ids.get(key, sft_id) for sft_id, key in keys.items()}


def twins_of_pools(pools: Mapping[StateId, LocalSide]) -> dict[StateId, StateId]:
    """The same of pools. Nothing changes a pool's key, so that is also its id."""
    texts = texts_for(pool.outline for pool in pools.values())
    return {
        pool_id: crossed_pool_key(
            counterparty=pool.columns.counterparty,
            other=pool.columns.other_counterparty,
            sft_type=pool.outline.sft_type,
            agreement=pool.columns.agreement,
            content=orjson.loads(texts[pool.outline.collateral_report or 0]),
        )
        for pool_id, pool in pools.items()
    }


def crossed_key(counterparty: str, other: str, uti: str) -> Key:
    """The key under which the other counterparty reports the same SFT."""
    return key_of(_SFT, other, counterparty, uti)


def crossed_pool_key(*, counterparty: str, other: str, sft_type: str, agreement: str, content: Content) -> Key:
    """The key under which the other counterparty reports the same pool."""
    agents = content["CtrPtySpcfcData"]["CtrPty"][0].get("OthrPtyData", {})
    return pool_key(
        counterparty=other,
        other=counterparty,
        sft_type=sft_type,
        agreement=agreement,
        tri_party=agents.get("TrptyAgt", {}).get("LEI", ""),
        agent_lender=agents.get("AgtLndr", {}).get("LEI", ""),
    )


def terms_of(sft: LocalSide) -> int:
    """A hash that is the same for two reports of one deal, whatever their UTIs, but with opposite signs."""
    outline, columns = sft
    parties = sorted((columns.counterparty, columns.other_counterparty))
    deal = (
        outline.sft_type,
        columns.amount,
        columns.currency,
        columns.value_date,
        outline.maturity_date,
        columns.loan_isins,
    )
    digest = blake2b(repr((parties, deal)).encode(), digest_size=7).digest()
    number = int.from_bytes(digest) + 1
    return number if columns.counterparty <= columns.other_counterparty else -number
