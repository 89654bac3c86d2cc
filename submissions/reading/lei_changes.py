"""The changes of LEI that SFTs have been through, for whatever sets an earlier version beside a later report."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from portal.db.bulk import as_bytes
from portal.entities.gate import Viewer
from submissions.log.models import EventKind
from submissions.log.subjects import StateId, Subject
from submissions.log.transfers import Move, Moved, Transfer
from submissions.state.models import StateVersion
from submissions.state.rewording import Rewording

from . import system


class LeiChange(NamedTuple):
    version: int  # of the state, that it made
    changed_at: datetime
    forwards: Rewording
    backwards: Rewording


class Naming(NamedTuple):
    """The parties that an SFT has had at some time."""

    state_id: StateId
    uti: str
    counterparty: str
    other_counterparty: str


def changes_of(state_ids: Collection[UUID]) -> dict[UUID, list[LeiChange]]:
    """The oldest first. As a rule there are none."""
    transfers = Transfer.objects.filter(kind=EventKind.LEI_CHANGE).in_bulk()
    versions = StateVersion.objects.as_system().filter(id__in=state_ids, transfer__in=transfers).order_by("version")
    changes = defaultdict(list)
    for state_id, version, changed_at, transfer_id in versions.values_list("id", "version", "changed_at", "transfer"):
        transfer = transfers[transfer_id]
        forwards = Rewording(old=transfer.lei, new=transfer.other, country=transfer.country)
        backwards = Rewording(old=transfer.other, new=transfer.lei, country=transfer.former_country)
        changes[state_id].append(LeiChange(version, changed_at, forwards, backwards))
    return dict(changes)


def namings_seen_by(viewer: Viewer, utis: Collection[str]) -> list[Naming]:
    """Of the SFTs with these UTIs in which a counterparty's LEI has been changed: those under which a firm held it."""
    renamed = system.states().filter(subject=Subject.SFT, uti__in=utis, later_key__isnull=False)
    versions = StateVersion.objects.as_system().filter(viewer.condition, id__in=renamed.values("id"))
    rows = versions.values_list(as_bytes("id"), "uti", "counterparty", "other_counterparty").distinct()
    return list(map(Naming._make, rows))


def earlier_pools(pool_ids: Collection[StateId]) -> dict[StateId, list[StateId]]:
    """For each of these that a change of LEI has started, the pools that it goes on from, the latest first."""
    changes = Transfer.objects.filter(kind=EventKind.LEI_CHANGE)
    superseded = Moved.objects.filter(transfer__in=changes, move=Move.SUPERSEDED, pool__isnull=False)
    if not pool_ids or not changes.exists():
        return {}
    before = dict(superseded.order_by("transfer").values_list(as_bytes("pool"), as_bytes("state_id")))
    earlier: dict[StateId, list[StateId]] = {}
    for pool_id in before.keys() & set(pool_ids):
        chain = [pool_id]
        while chain[-1] in before and before[chain[-1]] not in chain:  # an LEI can be changed back
            chain.append(before[chain[-1]])
        earlier[pool_id] = chain[1:]
    return earlier
