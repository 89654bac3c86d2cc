"""What is given to a peer and taken from it, whichever of the two made the call."""

import hashlib
import io
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, FilteredRelation, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from portal.db import file_store, locks
from portal.db.bulk import among, execute, query, sql_of, uuids
from portal.standards import clock
from portal.standards.sftr import TRADES, auth078
from reconciliation.models import Counterpart, Peer, PeerMessage
from reconciliation.runs import pending
from reconciliation.runs.cover import keys_that_fit
from reconciliation.runs.pairing import crossed_key
from reconciliation.runs.scope import for_sfts_and_their_pools, tried_on
from submissions.log.subjects import Key, StateId, Subject
from submissions.reading import system
from submissions.reading.contents import with_content_and_columns
from submissions.state.conditions import is_held

from . import messages
from .messages import Given, Named

_COUNTERPARTS = Counterpart._meta.db_table
_FULL = messages.LARGEST_MESSAGE // 8  # characters, of up to four bytes each; one more record may follow


class _Outgoing(NamedTuple):
    version: int
    pools_tri_party_agent: str
    pools_agent_lender: str


def _lock(peer: Peer) -> None:
    """Whoever writes a peer's rows calls this first in its transaction, so that one acts at a time."""
    locks.hold_until_commit(locks.Kind.PEER_DATA, peer.pk)


def record(peer: Peer, message: str, body: bytes) -> None:
    """Keeps what a peer has said. Call it first in the transaction that acts on it."""
    _lock(peer)
    sha256 = hashlib.sha256(body).hexdigest()
    stored_as = file_store.keep(io.BytesIO(body), "peers", sha256)
    PeerMessage.objects.create(peer=peer, message=message, received_at=clock.now(), sha256=sha256, stored_as=stored_as)


def _as_uuids(state_ids: Iterable[StateId]) -> list[UUID]:
    return [UUID(bytes=state_id) for state_id in state_ids]


def _counterparts_at(peer: Peer) -> QuerySet[Counterpart]:
    return Counterpart.objects.as_system().filter(peer=peer.pk)


@transaction.atomic
def pair(peer: Peer, body: bytes, *, among: Collection[Named] | None = None) -> list[Named]:
    """The peer has named SFTs that it holds. Gives those of ours that are their other sides, and remembers them."""
    theirs = set(messages.read_pairing_request(body))
    if among is not None:
        theirs &= {Named(ours.other_counterparty, ours.counterparty, ours.uti) for ours in among}
    if not theirs:
        return []
    record(peer, auth078.NAME, body)

    state_ids = system.ids_of([crossed_key(sft.counterparty, sft.other_counterparty, sft.uti) for sft in theirs])
    live = system.sfts().filter(is_held())
    is_dual_sided = Exists(
        live.filter(
            uti=OuterRef("uti"),
            counterparty=OuterRef("other_counterparty"),
            other_counterparty=OuterRef("counterparty"),
        )
    )
    named = system.states().filter(id__in=_as_uuids(state_ids.values()))
    pairable = named.filter(tried_on(clock.today()), ~is_dual_sided, is_with_person=False)
    sfts = list(pairable.values_list("id", *Named._fields, named=True))
    counterparts = [Counterpart(id=sft.id, peer=peer.pk) for sft in sfts]
    Counterpart.objects.as_system().bulk_create(counterparts, ignore_conflicts=True)
    return [Named(sft.counterparty, sft.other_counterparty, sft.uti, sft.agreement) for sft in sfts]


def untold(peer: Peer) -> QuerySet[Any]:
    """The states whose latest details the peer may have, and has not been given. SFTs come before pools."""
    _add_pools(peer)
    linked = system.states().annotate(link=FilteredRelation("counterparts", condition=Q(counterparts__peer=peer.pk)))
    has_changed = Q(link__told__lt=F("version"))
    # A peer can name any pool of ours as its SFT's. It is told of one only if that covers an SFT paired with it.
    covering = _counterparts_at(peer).filter(is_pool=False, state__net_exposure=True).values("state__pool")
    _tell_again(peer, linked.filter(has_changed, subject=Subject.SFT, net_exposure=True).values("pool"))
    states: QuerySet[Any] = linked.filter(has_changed, Q(subject=Subject.SFT) | Q(id__in=covering))
    return states.order_by("-subject", "id")


@transaction.atomic
def _add_pools(peer: Peer, sft_ids: Collection[StateId] | None = None) -> None:
    """A pool is part of the details of each SFT that it covers."""
    _lock(peer)
    paired = system.sfts().filter(
        counterparts__peer=peer.pk, counterparts__is_pool=False, net_exposure=True, pool__isnull=False
    )
    if sft_ids is not None:
        paired = paired.filter(id__in=_as_uuids(sft_ids))
    pools, parameters = sql_of(paired.values_list("pool").distinct())
    execute(
        f"""INSERT INTO {_COUNTERPARTS} (id, peer_id, is_pool, told, version, content)
            SELECT pool, %s, true, 0, 0, '' FROM ({pools}) AS covering ON CONFLICT DO NOTHING""",
        [peer.pk, *parameters],
    )


@transaction.atomic
def _tell_again(peer: Peer, pool_ids: QuerySet[Any]) -> None:
    """A peer keeps a pool only while it fits an SFT there, so a pool goes with each change to one that it covers."""
    _lock(peer)
    _counterparts_at(peer).filter(among("id", pool_ids)).update(told=0)


def _of_its_pool(column: str) -> Coalesce:
    """An SFT is given with the agents of the pool that covers it, so that the peer finds that very pool to fit best."""
    return Coalesce(Subquery(system.pools().filter(id=OuterRef("pool")).values(column)), column)


def details_of(states: QuerySet[Any]) -> tuple[bytes, dict[StateId, int]]:
    """A message with as many of the states as fit, and the version of each of those."""
    records = []
    versions = {}
    size = 0
    states = states.annotate(
        pools_tri_party_agent=_of_its_pool("tri_party_agent"), pools_agent_lender=_of_its_pool("agent_lender")
    )
    for state, content, outgoing in with_content_and_columns(states, _Outgoing):
        written = messages.details_record(
            state,
            content,
            version=outgoing.version,
            tri_party_agent=outgoing.pools_tri_party_agent,
            agent_lender=outgoing.pools_agent_lender,
        )
        records.append(written)
        versions[state.id.bytes] = outgoing.version
        size += len(written)
        if size > _FULL:
            break
    message = messages.details_message(records) if records else b""
    return message, versions


@transaction.atomic
def mark_told(peer: Peer, versions: Mapping[StateId, int]) -> None:
    _lock(peer)
    execute(
        f"""UPDATE {_COUNTERPARTS} counterpart SET told = given.version
            FROM unnest(%s::uuid[], %s::int8[]) AS given (id, version)
            WHERE counterpart.id = given.id AND peer_id = %s""",
        [uuids(versions), list(versions.values()), peer.pk],
    )


@transaction.atomic
def take(peer: Peer, body: bytes) -> list[StateId]:
    """Stores the peer's details of SFTs that have been paired with it, and of their pools. Gives those SFTs' ids."""
    given = messages.read_details(body)
    if not given:
        return []
    record(peer, TRADES.name, body)
    id_of = system.ids_of([side.key for side in given])
    given = [side for side in given if side.key in id_of]

    paired = _counterparts_at(peer).filter(id__in=_as_uuids(id_of.values()))
    paired_ids = {state_id.bytes for state_id in paired.values_list("id", flat=True)}
    sfts = [side for side in given if not side.is_pool and id_of[side.key] in paired_ids]
    changed = _store(peer, sfts, id_of)
    pending.add(pending.Due(sft_id, is_pool=False) for sft_id in changed)
    _take_pools(peer, [side for side in given if side.is_pool], id_of)
    return [id_of[sft.key] for sft in sfts if sft.content]


def _take_pools(peer: Peer, offered: list[Given], id_of: Mapping[Key, StateId]) -> None:
    """Those that fit an SFT which the peer has given. Such SFTs are compared again."""
    counterparts = _counterparts_at(peer)
    stored = counterparts.filter(id__in=_as_uuids(id_of[pool.key] for pool in offered))
    version_of = {pool_id.bytes: version for pool_id, version in stored.values_list("id", "version")}
    news = [pool for pool in offered if pool.version > version_of.get(id_of[pool.key], -1)]
    if not news:
        return
    between_their_firms = counterparts.filter(
        state__counterparty__in={pool.counterparty for pool in news},
        state__other_counterparty__in={pool.other_counterparty for pool in news},
    )
    terms_by_pool = _terms_by_pool(between_their_firms)
    fitting = [pool for pool in news if pool.key in terms_by_pool]
    _store(peer, fitting, id_of)
    fitted = counterparts.filter(pool__in={terms for pool in fitting for terms in terms_by_pool[pool.key]})
    pending.add([pending.Due(sft_id.bytes, is_pool=False) for sft_id in fitted.values_list("id", flat=True)])


def _terms_by_pool(counterparts: QuerySet[Counterpart]) -> dict[Key, list[UUID]]:
    """For each pool that could cover one of these SFTs, the `Counterpart.pool` of those that it fits."""
    one_of_each_terms = counterparts.filter(pool__isnull=False).order_by("pool").distinct("pool")
    terms_by_pool: dict[Key, list[UUID]] = defaultdict(list)
    for terms, content in one_of_each_terms.values_list("pool", "content").iterator():
        assert terms
        for key in keys_that_fit(content):
            terms_by_pool[key].append(terms)
    return dict(terms_by_pool)


def _store(peer: Peer, given: list[Given], id_of: Mapping[Key, StateId]) -> list[StateId]:
    """Gives those that have changed. An older version never replaces a newer one, in whatever order two calls end."""
    if not given:
        return []
    latest = {side.key: side for side in sorted(given, key=lambda side: side.version)}.values()
    changed = query(
        f"""INSERT INTO {_COUNTERPARTS} AS stored (id, pool, is_pool, version, content, peer_id, told)
            SELECT *, %(peer)s, 0 FROM unnest(
                %(ids)s::uuid[], %(pools)s::uuid[], %(are_pools)s::bool[], %(versions)s::int8[], %(contents)s::text[]
            )
            ON CONFLICT (id, peer_id) DO UPDATE
            SET (pool, version, content) = (excluded.pool, excluded.version, excluded.content)
            WHERE excluded.version > stored.version RETURNING uuid_send(id)""",
        {
            "peer": peer.pk,
            "ids": uuids(id_of[side.key] for side in latest),
            "pools": [side.pool.hex() if side.pool else None for side in latest],
            "are_pools": [side.is_pool for side in latest],
            "versions": [side.version for side in latest],
            "contents": [side.content for side in latest],
        },
    )
    return [state_id for (state_id,) in changed]


@transaction.atomic
def answer_details(peer: Peer, body: bytes) -> bytes:
    """Our side of each SFT that the peer has just given, with its pool. If the answer is lost, the peer calls again."""
    sft_ids = take(peer, body)
    _add_pools(peer, sft_ids)
    sfts = _as_uuids(sft_ids)
    pools = system.states().filter(id__in=sfts, net_exposure=True).values_list("pool", flat=True)
    answer, versions = details_of(system.states().filter(id__in=[*sfts, *pools]).order_by("-subject", "id"))
    mark_told(peer, versions)
    return answer


@transaction.atomic
def forget_the_ended(peer: Peer) -> None:
    """What is no longer tried is no longer exchanged. The messages themselves are kept."""
    _lock(peer)
    counterparts = _counterparts_at(peer)
    our_side = system.states().filter(id=OuterRef("id"))
    is_tried = Exists(our_side.filter(for_sfts_and_their_pools(tried_on(clock.today()))))
    is_untold = Exists(our_side.filter(subject=Subject.SFT).exclude(version=OuterRef("told")))
    is_a_pool_in_use = Q(id__in=_as_uuids(_terms_by_pool(counterparts)))
    counterparts.filter(~is_tried, ~is_untold, ~is_a_pool_in_use).delete()
