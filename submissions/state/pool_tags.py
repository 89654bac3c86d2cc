"""Checks the spells of a pool's tags, which decide what a mandate covers, against its versions."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from submissions.log.subjects import Key

from .models import PoolTag
from .values import State


class Spell(NamedTuple):
    tag: str
    since: datetime
    until: datetime | None


def _joined(spells: Iterable[Spell]) -> list[Spell]:
    """Those of one tag come in order. Whether two that touch are stored as one makes no difference."""
    by_tag: dict[str, list[Spell]] = defaultdict(list)
    for spell in spells:
        own = by_tag[spell.tag]
        if own and own[-1].until == spell.since:
            own[-1] = own[-1]._replace(until=spell.until)
        else:
            own.append(spell)
    return [spell for tag in sorted(by_tag) for spell in by_tag[tag]]


def spells_in(versions: Iterable[State]) -> list[Spell]:
    ended: list[Spell] = []
    running: dict[str, datetime] = {}
    for version in versions:
        held = set(version.collateral_tags.split()) - {"|"}
        ended += [Spell(tag, running.pop(tag), version.changed_at) for tag in running.keys() - held]
        running |= dict.fromkeys(held - running.keys(), version.changed_at)
    return _joined([*ended, *(Spell(tag, since, None) for tag, since in running.items())])


def stored_spells(pool: Key) -> list[Spell]:
    rows = PoolTag.objects.filter(pool=UUID(bytes=pool)).order_by("pk").values_list(*Spell._fields)
    return _joined(map(Spell._make, rows))


def replace_spells(pool: Key, spells: list[Spell]) -> None:
    PoolTag.objects.filter(pool=UUID(bytes=pool)).delete()
    PoolTag.objects.bulk_create(PoolTag(pool=UUID(bytes=pool), **each._asdict()) for each in spells)
