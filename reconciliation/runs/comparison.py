"""Article 2(2)(d) to (f) for a batch of states: pairs them, matches them, and stores the results."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

import orjson

from portal.db.bulk import copy_rows, execute, query, uuids
from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching import Difference, differences
from reconciliation.matching.causes import tags_of
from reconciliation.models import STILL, Outcome, Result, Run
from reconciliation.results import packed
from submissions.log.subjects import Key
from submissions.reading import system
from submissions.state.merging import Texts, merged, texts_for
from submissions.state.values import Status

from . import pending
from .pairing import Finder, Held, Remote, crossed_key, crossed_pool_key, remotes

_RESULTS = Result._meta.db_table
_CANCELLED, _RECONCILED = Status.CANCELLED.value, Outcome.RECONCILED.value
_NO_BREAK = (_RECONCILED, Outcome.NOT_REQUIRED.value)
_OUTCOMES = {  # by whether the loan, and the collateral, match
    (True, True): _RECONCILED,
    (True, False): Outcome.LOAN_ONLY.value,
    (False, True): Outcome.COLLATERAL_ONLY.value,
    (False, False): Outcome.PAIRED.value,
}


class Finding(NamedTuple):
    report: int
    outcome: str
    peer: int | None = None
    differences: str = ""
    causes: list[str] = []
    terms: int | None = None


class Pool(NamedTuple):
    crossed: Key
    is_reconciled: bool


class Comparison:
    """Compare the pools that are pending before any SFT, since an SFT's result follows its pool's."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._finder = Finder(run.day, run.exempt)
        self._pools: dict[Key, Pool | None] = {}

    def compare(self, keys: Collection[Key], *, are_pools: bool) -> int:
        """Compares these and their other sides, and gives how many that were."""
        held = self._finder.held(keys)
        twin_of = self._crossed_pools(held) if are_pools else _crossed_sfts(held)
        further = set(twin_of.values()) - held.keys()
        pending.remove(further)
        held |= self._finder.held(further)
        twin_of |= {twin: key for key, twin in twin_of.items()}
        live = {key: each for key, each in held.items() if each.outline.status != _CANCELLED}
        tried = {key: each for key, each in live.items() if each.is_tried}
        found = dict(self._findings(tried, live, twin_of, are_pools))
        changed = self._store(found, held.keys() - live.keys())
        if are_pools:
            self._pools.clear()
            couples = {(held[key].counterparty, held[key].other_counterparty) for key in changed}
            pending.add_pooled(couples | {couple[::-1] for couple in couples})
        return len(found)

    def _findings(
        self, tried: dict[Key, Held], live: dict[Key, Held], twin_of: dict[Key, Key], are_pools: bool
    ) -> Iterator[tuple[Key, Finding]]:
        twins = {key: live[twin_of[key]] for key in tried if twin_of[key] in live and twin_of[key] != key}
        elsewhere = remotes(tried.keys() - twins.keys())
        sides = [tried[key] for key in (*twins, *elsewhere)] + list(twins.values())
        texts = texts_for({each.outline.id: each.outline for each in sides}.values())
        their_pools = remotes({each.pool for each in elsewhere.values() if each.pool})
        if not are_pools:
            self._learn_pools({each.pool for each in sides if each.pool and each.outline.net_exposure})
        seen_from_there: dict[Key, list[Difference]] = {}
        for key, ours in tried.items():
            theirs = twins.get(key) or elsewhere.get(key)
            if theirs is None:
                yield key, _unpaired(ours, are_pools)
                continue
            if key in seen_from_there:
                found = [each.mirrored() for each in seen_from_there[key]]
            else:
                found = seen_from_there[twin_of[key]] = _differences(ours, theirs, texts, self._run.day, are_pools)
            pools_match = are_pools or self._pools_match(ours, theirs, their_pools)
            yield key, _paired(ours, found, pools_match, theirs.peer if isinstance(theirs, Remote) else None)

    def _crossed_pools(self, pools: dict[Key, Held]) -> dict[Key, Key]:
        texts = texts_for(each.outline for each in pools.values())
        return {
            key: crossed_pool_key(
                each.counterparty, each.other_counterparty, each.outline.sft_type, each.agreement,
                orjson.loads(texts[each.outline.collateral_report or 0]),
            )
            for key, each in pools.items()
        }  # fmt: skip

    def _learn_pools(self, keys: set[Key]) -> None:
        if fresh := keys - self._pools.keys():
            crossed, stored = self._crossed_pools(self._finder.held(fresh)), _stored(fresh)
            self._pools |= dict.fromkeys(fresh) | {
                key: Pool(twin, key in stored and stored[key][0].outcome == _RECONCILED)
                for key, twin in crossed.items()
            }

    def _pool_of(self, side: Held) -> Pool | None:
        return self._pools[side.pool] if side.pool and side.outline.net_exposure else None

    def _pools_match(self, ours: Held, theirs: Held | Remote, their_pools: Collection[Key]) -> bool:
        """True also where neither side has reported a pool."""
        if isinstance(theirs, Remote):
            expected = theirs.pool if theirs.pool in their_pools else None
        else:
            expected = pool.crossed if (pool := self._pool_of(theirs)) else None
        own = self._pool_of(ours)
        return own.is_reconciled and ours.pool == expected if own else expected is None

    def _store(self, found: dict[Key, Finding], cancelled: set[Key]) -> list[Key]:
        """Gives those whose outcome has changed. An earlier day's result is closed, and never touched again."""
        day, stored = self._run.day, _stored(found.keys() | cancelled)
        fresh = {key: each for key, each in found.items() if key not in stored or stored[key][0] != each}
        if ended := stored.keys() & (fresh.keys() | cancelled):
            chosen, parameters = "id = ANY(%s::uuid[]) AND until = %s", [uuids(ended), STILL]
            execute(f"UPDATE {_RESULTS} SET until = %s WHERE since < %s AND {chosen}", [day, day, *parameters])
            execute(f"DELETE FROM {_RESULTS} WHERE {chosen}", parameters)

        def broken_since(key: Key) -> date:
            return (key in stored and stored[key][1]) or day

        rows = (
            (key, day, STILL, self._run.pk, None if each.outcome in _NO_BREAK else broken_since(key), *each)
            for key, each in sorted(fresh.items())
        )
        copy_rows(Result, ("id", "since", "until", "run", "broken_since", *Finding._fields), rows)
        return [key for key, each in fresh.items() if key not in stored or stored[key][0].outcome != each.outcome]


def _crossed_sfts(sfts: dict[Key, Held]) -> dict[Key, Key]:
    """By each SFT's id, the id that its other side has, or would have."""
    keys = {
        sft_id: crossed_key(sft.counterparty, sft.other_counterparty, sft.outline.uti) for sft_id, sft in sfts.items()
    }
    ids = system.ids_of(keys.values())
    return {sft_id: ids.get(key, sft_id) for sft_id, key in keys.items()}  # one that is its own twin is unpaired


def _stored(keys: Collection[Key]) -> dict[Key, tuple[Finding, date | None]]:
    """The results that hold now, each with the first day of its break."""
    sql = f"""SELECT uuid_send(id), broken_since, {", ".join(Finding._fields)} FROM {_RESULTS}
              WHERE id = ANY(%s::uuid[]) AND until = %s"""
    return {row[0]: (Finding._make(row[2:]), row[1]) for row in query(sql, [uuids(keys), STILL])}


def _differences(ours: Held, theirs: Held | Remote, texts: Texts, day: date, is_pool: bool) -> list[Difference]:
    if isinstance(theirs, Remote):
        other = orjson.loads(theirs.content)
    elif {ours.role, theirs.role} == {"GIVE", "TAKE"} and texts.table_2(ours.outline) == texts.table_2(theirs.outline):
        return []
    else:
        other = merged(theirs.outline, texts.of(theirs.outline))
    return differences(merged(ours.outline, texts.of(ours.outline)), other, day, is_pool=is_pool)


def _unpaired(ours: Held, is_pool: bool) -> Finding:
    terms = None if is_pool else ours.terms
    if ours.is_required:
        return Finding(ours.last_report, Outcome.UNPAIRED.value, causes=["unpaired"], terms=terms)
    return Finding(ours.last_report, Outcome.NOT_REQUIRED.value, terms=terms)


def _paired(ours: Held, found: list[Difference], pools_match: bool, peer: int | None) -> Finding:
    if pools_match and not found:
        return Finding(ours.last_report, _RECONCILED, peer)
    broken = {RECONCILED[each.field].is_collateral for each in found}
    outcome = _OUTCOMES[False not in broken, True not in broken and pools_match]
    return Finding(ours.last_report, outcome, peer, packed(found), tags_of(found) + ["pool"] * (not pools_match))
