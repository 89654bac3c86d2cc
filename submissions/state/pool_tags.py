"""When each pool held collateral with each tag. A mandate covers an SFT whose pool matched it during the SFT's life."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from portal.db.bulk import as_bytes, copy_rows
from submissions.log.subjects import StateId

from . import tags
from .models import PoolTag
from .values import State


class Tagged(NamedTuple):
    """The tags of one version of a pool."""

    since: datetime
    tags: str


class Spell(NamedTuple):
    tag: str
    since: datetime
    until: datetime | None  # None while it lasts


def tagged(version: State) -> Tagged:
    return Tagged(version.changed_at, version.collateral_tags)


def spells_of(versions: Iterable[Tagged], open_spells: Iterable[Spell] = ()) -> list[Spell]:
    """What becomes of the open spells through these versions, and the spells that they start."""
    ended = []
    running = {spell.tag: spell.since for spell in open_spells}
    for version in versions:
        held = tags.all_in(version.tags)
        for tag in running.keys() - held:
            ended.append(Spell(tag, since=running.pop(tag), until=version.since))
        for tag in held - running.keys():
            running[tag] = version.since
    return joined([*ended, *(Spell(tag, since, until=None) for tag, since in running.items())])


def joined(spells: Iterable[Spell]) -> list[Spell]:
    """Makes one of any two that touch. Those of one tag must come in order."""
    by_tag: dict[str, list[Spell]] = defaultdict(list)
    for spell in spells:
        earlier = by_tag[spell.tag]
        if earlier and earlier[-1].until == spell.since:
            earlier[-1] = earlier[-1]._replace(until=spell.until)
        else:
            earlier.append(spell)
    return [spell for tag in sorted(by_tag) for spell in by_tag[tag]]


def stored(pools: Collection[StateId], *, only_open: bool = False) -> dict[StateId, dict[int, Spell]]:
    """By pool, and then by row, in the order in which they were written."""
    rows = PoolTag.objects.as_system().filter(pool__in=[UUID(bytes=pool) for pool in pools])
    if only_open:
        rows = rows.filter(until=None)
    found: dict[StateId, dict[int, Spell]] = defaultdict(dict)
    for pool, row, *spell in rows.order_by("pk").values_list(as_bytes("pool"), "pk", *Spell._fields):
        found[pool][row] = Spell._make(spell)
    return found


def add(spells: Mapping[StateId, list[Spell]]) -> None:
    rows = [(pool, *spell) for pool, own in spells.items() for spell in own]
    if rows:
        copy_rows(PoolTag, ("pool", *Spell._fields), rows)


def carry_on(new_versions: Mapping[StateId, list[Tagged]]) -> None:
    """Brings the stored spells up to date. One that stays open is left as it is."""
    if not new_versions:
        return
    open_spells = stored(new_versions, only_open=True)
    outdated_rows = []
    fresh = {}
    for pool, versions in new_versions.items():
        before = set(open_spells[pool].values())
        after = spells_of(versions, before)
        outdated = before.difference(after)
        outdated_rows += [row for row, spell in open_spells[pool].items() if spell in outdated]
        fresh[pool] = [spell for spell in after if spell not in before]
    PoolTag.objects.as_system().filter(pk__in=outdated_rows).delete()
    add(fresh)
