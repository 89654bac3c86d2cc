"""Removes states whole: their versions, what events did to them, and all that other apps hold about them."""

from collections import Counter
from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.db.bulk import query
from portal.demo.models import Simulation
from publication.models import Decision, OutlierMark, Review
from reconciliation.models import Counterpart, Peer, Pending, Result
from reconciliation.results import lacking_pool_id
from submissions.followup.models import Assignment, Topic
from submissions.log.models import Covered, HandedOver
from submissions.log.removals import Loss
from submissions.log.subjects import Subject
from submissions.log.transfers import Moved, Statement
from submissions.state.models import CurrentState, PoolTag, StateVersion

from .deleting import delete, note_losses
from .wording import Thing

# Each table of what events did to states, with its column for the event, and that of the version which the event made.
_STEPS = {
    Loss.COVERED: (Covered, "report", "pool_report"),
    Loss.HANDED_OVER: (HandedOver, "hand_over_id", "hand_over"),
    Loss.MOVED: (Moved, "transfer_id", "transfer"),
}


def held_about(ids: Any) -> Iterator[tuple[Thing, QuerySet[Any]]]:
    """`ids` is a list of states' ids, or a query for them."""
    yield Thing.RESULTS, Result.objects.as_system().filter(id__in=ids)
    yield Thing.PEERS_DETAILS, Counterpart.objects.as_system().filter(id__in=ids)
    yield Thing.NOTES, Assignment.objects.as_system().filter(topic__in=[Topic.BREAK, Topic.COLLATERAL], key__in=ids)
    yield Thing.REVIEWS, OutlierMark.objects.as_system().filter(state__in=ids)
    yield Thing.REVIEWS, Review.objects.as_system().filter(sft__in=ids)


def remove_states(ids: list[UUID]) -> Counter[str]:
    """All but their reports."""
    states = CurrentState.objects.as_system().filter(id__in=ids)
    gone: Counter[str] = Counter(states.values_list("subject", flat=True))
    pools = set(states.filter(subject=Subject.POOL).values_list("id", flat=True))
    peers_pools = set(
        Counterpart.objects.as_system().filter(id__in=ids).exclude(pool=None).values_list("pool", flat=True)
    )

    _remove_steps(ids)
    Decision.objects.filter(review__sft__in=ids).delete()
    for thing, rows in held_about(ids):
        gone[thing] += delete(rows)
    Pending.objects.filter(key__in=ids).delete()
    Simulation.objects.as_system().filter(state_id__in=ids).delete()
    PoolTag.objects.as_system().filter(pool__in=pools).delete()
    StateVersion.objects.as_system().filter(id__in=ids).delete()
    states.delete()
    _remove_results_against(pools | _remove_peers_pools(peers_pools))
    return gone


def _remove_steps(ids: list[UUID]) -> None:
    """Those tables have no index of states, so each row is found by the version that it made."""
    versions = StateVersion.objects.as_system().filter(id__in=ids)
    moved = Moved.objects.filter(transfer__in=versions.values("transfer"), state_id__in=ids)
    statements = {int(each): move.transfer_id for move in moved for each in move.statements.split()}
    Statement.objects.as_system().filter(id__in=statements).delete()
    note_losses(Loss.STATEMENTS, Counter(statements.values()))

    for loss, (table, event, made_by) in _STEPS.items():
        removed = query(
            f"""DELETE FROM {table._meta.db_table} step USING {StateVersion._meta.db_table} version
                WHERE version.id = ANY(%s) AND step.{event} = version.{made_by} AND step.state_id = version.id
                RETURNING step.{event}""",
            [ids],
        )
        note_losses(loss, Counter(source for (source,) in removed))


def _remove_peers_pools(keys: set[UUID | None]) -> set[UUID]:
    """Other repositories' pools that face none of ours, once no SFT here faces them either. Gives their keys."""
    details = Counterpart.objects.as_system()
    is_faced = Q(Exists(details.filter(pool=OuterRef("id"))))
    is_faced |= Q(Exists(CurrentState.objects.as_system().filter(id=OuterRef("id"))))
    unfaced = set(details.filter(~is_faced, id__in=[key for key in keys if key]).values_list("id", flat=True))
    details.filter(id__in=unfaced).delete()
    return unfaced


def _remove_results_against(pools: set[UUID]) -> None:
    """Those of the pools that the other side lacked."""
    peers = [None, *Peer.objects.values_list("pk", flat=True)]
    lacking = [UUID(bytes=lacking_pool_id(pool.bytes, peer)) for pool in pools for peer in peers]
    Result.objects.as_system().filter(id__in=lacking).delete()
