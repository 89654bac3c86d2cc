"""What is given to a peer and taken from it, whichever of the two made the call."""

import hashlib
import io
from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, FilteredRelation, OuterRef, Q, QuerySet

from portal.db import file_store, locks
from portal.db.bulk import execute, query, sql_of, uuids
from portal.standards import clock
from portal.standards.iso20022.writer import element
from portal.standards.sftr import TRADES, auth078
from reconciliation.models import Counterpart, Peer, PeerMessage
from reconciliation.runs import pending
from reconciliation.runs.pairing import crossed_key
from reconciliation.runs.scope import for_sfts_and_their_pools, tried_on
from submissions.log.subjects import Key, Subject
from submissions.reading import system
from submissions.reading.contents import with_content
from submissions.state.values import Status

from . import messages
from .messages import Given, Named

_COUNTERPARTS = Counterpart._meta.db_table
_FULL = messages.LARGEST_MESSAGE // 8  # characters, of up to four bytes each; one more record may follow


def _lock(peer: Peer) -> None:
    """Whoever writes a peer's rows calls this first in its transaction, so that one acts at a time."""
    locks.hold_until_commit(locks.Kind.PEER_DATA, peer.pk)


def record(peer: Peer, message: str, body: bytes) -> None:
    """Keeps what a peer has said. Call it first in the transaction that acts on it."""
    _lock(peer)
    sha256 = hashlib.sha256(body).hexdigest()
    stored_as = file_store.keep(io.BytesIO(body), "peers", sha256)
    PeerMessage.objects.create(peer=peer, message=message, received_at=clock.now(), sha256=sha256, stored_as=stored_as)


def _ids(keys: Collection[Key]) -> list[UUID]:
    return [UUID(bytes=key) for key in keys]


@transaction.atomic
def pair(peer: Peer, body: bytes, *, among: Collection[Named] | None = None) -> list[Named]:
    """The peer has named SFTs that it holds. Gives those of ours that are their other sides, and remembers them."""
    theirs = {each[:3] for each in messages.read_pairing_request(body)}
    if among is not None:
        theirs &= {(each.other_counterparty, each.counterparty, each.uti) for each in among}
    if not theirs:
        return []
    record(peer, auth078.NAME, body)
    live = system.sfts().exclude(status=Status.CANCELLED)
    crossed = {"counterparty": OuterRef("other_counterparty"), "other_counterparty": OuterRef("counterparty")}
    dual_sided = Exists(live.filter(uti=OuterRef("uti"), **crossed))
    named = system.states().filter(id__in=_ids(system.ids_of([crossed_key(*each) for each in theirs]).values()))
    ours = list(
        named.filter(tried_on(clock.today()), ~dual_sided, is_with_person=False).values_list("id", *Named._fields)
    )
    Counterpart.objects.as_system().bulk_create(
        [Counterpart(id=row[0], peer=peer.pk) for row in ours], ignore_conflicts=True
    )
    return [Named(*row[1:]) for row in ours]


def untold(peer: Peer) -> QuerySet[Any]:
    """The states whose latest details the peer may have, and has not been given. SFTs come before pools."""
    _add_pools(peer)
    own = system.states().annotate(link=FilteredRelation("counterparts", condition=Q(counterparts__peer=peer.pk)))
    changed = Q(link__told__lt=F("last_report")) | Q(link__told__gt=F("last_report"))
    # A peer can name any pool of ours as its SFT's. It is told of one only if that covers an SFT paired with it.
    covered = (
        Counterpart.objects.as_system()
        .filter(peer=peer.pk, is_pool=False, state__net_exposure=True)
        .values("state__pool")
    )
    states: QuerySet[Any] = own.filter(changed, Q(subject=Subject.SFT) | Q(id__in=covered))
    return states.order_by("-subject", "id")


@transaction.atomic
def _add_pools(peer: Peer, keys: Collection[Key] | None = None) -> None:
    """A pool is part of the details of each SFT that it covers."""
    _lock(peer)
    paired = system.sfts().filter(
        counterparts__peer=peer.pk, counterparts__is_pool=False, net_exposure=True, pool__isnull=False
    )
    if keys is not None:
        paired = paired.filter(id__in=_ids(keys))
    pools, parameters = sql_of(paired.values_list("pool").distinct())
    execute(
        f"""INSERT INTO {_COUNTERPARTS} (id, peer_id, is_pool, told, version, content)
            SELECT pool, %s, true, 0, 0, '' FROM ({pools}) AS covering ON CONFLICT DO NOTHING""",
        [peer.pk, *parameters],
    )


def details_of(states: QuerySet[Any]) -> tuple[bytes, dict[Key, int]]:
    """A message with as many of the states as fit, and the last report of each of those."""
    written, told, size = [], {}, 0
    for state, content, (version, report) in with_content(states, "version", "last_report"):
        ((action, record),) = messages.details_record(state, content, version).items()
        written.append(element(action, record))
        told[state.id.bytes] = report
        if (size := size + len(written[-1])) > _FULL:
            break
    return messages.details_message(written) if written else b"", told


@transaction.atomic
def mark_told(peer: Peer, told: dict[Key, int]) -> None:
    _lock(peer)
    execute(
        f"""UPDATE {_COUNTERPARTS} held SET told = given.report
            FROM unnest(%s::uuid[], %s::int8[]) AS given (id, report) WHERE held.id = given.id AND peer_id = %s""",
        [uuids(told), list(told.values()), peer.pk],
    )


@transaction.atomic
def take(peer: Peer, body: bytes) -> list[Key]:
    """Stores the peer's details of SFTs that have been paired with it, and of their pools. Gives those SFTs' keys."""
    given = messages.read_details(body)
    if not given:
        return []
    record(peer, TRADES.name, body)
    ids = system.ids_of([each.key for each in given])
    given = [each._replace(key=ids[each.key]) for each in given if each.key in ids]
    theirs = Counterpart.objects.as_system().filter(peer=peer.pk)
    paired = {each.bytes for each in theirs.filter(id__in=_ids([g.key for g in given])).values_list("id", flat=True)}
    sfts = [each for each in given if not each.is_pool and each.key in paired]
    _store(peer, sfts)
    offered = [each for each in given if each.is_pool]
    in_use = set(theirs.filter(pool__in=_ids([each.key for each in offered])).values_list("pool", flat=True))
    pools = [each for each in offered if UUID(bytes=each.key) in in_use]
    _store(peer, pools)
    pending.add_pooled({(each.counterparty, each.other_counterparty) for each in pools})
    return [each.key for each in sfts if each.content]


def _store(peer: Peer, given: list[Given]) -> None:
    """An older version never replaces a newer one, in whatever order two calls end."""
    latest = {each.key: each for each in sorted(given, key=lambda each: each.version)}.values()
    if not latest:
        return
    keys, pools = (
        [key and key.hex() for key in column]
        for column in zip(*((each.key, each.pool) for each in latest), strict=True)
    )
    changed = query(
        f"""INSERT INTO {_COUNTERPARTS} AS held (id, pool, is_pool, version, content, peer_id, told)
            SELECT *, %s, 0 FROM unnest(%s::uuid[], %s::uuid[], %s::bool[], %s::int8[], %s::text[])
            ON CONFLICT (id, peer_id) DO UPDATE
            SET (pool, version, content) = (excluded.pool, excluded.version, excluded.content)
            WHERE excluded.version > held.version RETURNING uuid_send(id), is_pool""",
        [
            peer.pk,
            keys,
            pools,
            *([getattr(each, name) for each in latest] for name in ("is_pool", "version", "content")),
        ],
    )
    pending.add(changed)


@transaction.atomic
def answer_details(peer: Peer, body: bytes) -> bytes:
    """Our side of each SFT that the peer has just given, with its pool. If the answer is lost, the peer calls again."""
    keys = take(peer, body)
    _add_pools(peer, keys)
    pools = system.states().filter(id__in=_ids(keys), net_exposure=True).values_list("pool", flat=True)
    answer, told = details_of(system.states().filter(id__in=[*_ids(keys), *pools]).order_by("-subject", "id"))
    mark_told(peer, told)
    return answer


@transaction.atomic
def forget_the_ended(peer: Peer) -> None:
    """What is no longer tried is no longer exchanged. The messages themselves are kept."""
    _lock(peer)
    theirs = Counterpart.objects.as_system().filter(peer=peer.pk)
    own = system.states().filter(id=OuterRef("id"))
    is_tried = Exists(own.filter(for_sfts_and_their_pools(tried_on(clock.today()))))
    is_untold = Exists(own.filter(subject=Subject.SFT).exclude(last_report=OuterRef("told")))
    theirs.filter(~is_tried, ~is_untold, ~Exists(theirs.filter(pool=OuterRef("id")))).delete()
