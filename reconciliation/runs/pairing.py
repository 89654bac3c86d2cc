"""Article 2(2)(a): finding the other counterparty's report."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from typing import NamedTuple

from django.db.models import BooleanField, ExpressionWrapper

from portal.db.bulk import as_bytes, query, uuids
from reconciliation.models import Counterpart
from submissions.log.subjects import Key, StateId, Subject, key_of
from submissions.reading import system
from submissions.reading.outlines import Lookup, Outlined

from .scope import both_must_report, tried_on

_SFT = Subject.SFT.value


class SideColumns(NamedTuple):
    counterparty: str
    other_counterparty: str
    role: str
    last_report: int
    amount: Decimal | None
    currency: str
    value_date: date | None
    loan_isins: str
    pool_id: StateId | None
    is_required: bool  # both counterparties must report it
    is_tried: bool  # it is still reconciled


# One counterparty's side of an SFT, as this repository holds it. The other side of it is its twin.
LocalSide = Outlined[SideColumns]


class PeerSide(NamedTuple):
    """The other side, as a peer has given it."""

    peer: int
    content: str
    pool_key: Key | None  # ours for a pool with its terms, if 2.73 is true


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
    return {state_id: PeerSide(peer, content, pool_key) for state_id, peer, content, pool_key in rows}


def twins_of_sfts(sfts: Mapping[StateId, LocalSide]) -> dict[StateId, StateId]:
    """By each SFT's id, the id that its other side has, or would have. One that is its own twin is unpaired."""
    keys = {
        sft_id: crossed_key(sft.columns.counterparty, sft.columns.other_counterparty, sft.outline.uti)
        for sft_id, sft in sfts.items()
    }
    ids = system.ids_of(keys.values())
    return {sft_id: ids.get(key, sft_id) for sft_id, key in keys.items()}


def crossed_key(counterparty: str, other: str, uti: str) -> Key:
    """The key under which the other counterparty reports the same SFT."""
    return key_of(_SFT, other, counterparty, uti)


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
