"""Works out all state again from the log, and compares. It replays stored verdicts, and never verifies again."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Exists, OuterRef

from portal.db.bulk import copy_rows, execute, query
from portal.standards.identifiers import LEI_SHAPE
from submissions.log.models import HandOver, LoggedReport, Outcome, Share, Submission
from submissions.log.subjects import Subject
from submissions.transfers import hand_over

from . import pool_tags, store
from .models import CounterpartyLock, CurrentState, PoolTag
from .replay import numbered, replayed
from .values import COLUMNS, State, as_row

_AT_ONCE = 1000


class Difference(NamedTuple):
    key: UUID
    title: str
    what: str


def _logged() -> Iterator[LoggedReport]:
    """Accepted reports, those of one state together and in the order of history."""
    return numbered(LoggedReport.objects.filter(category="")).order_by("key", "number", "id").iterator(_AT_ONCE)


def _history(rows: Iterator[Any], hand_overs: dict[str, list[HandOver]]) -> list[State]:
    """Every version of one state."""
    versions: list[State] = []
    waiting: list[HandOver] = []

    def hand_over_until(number: float) -> None:
        while waiting and waiting[0].number < number:
            if hand_over.replay(state := replace(versions[-1]), waiting.pop(0)):
                versions.append(state)

    for row in rows:
        if not versions:
            waiting += [each for each in hand_overs[row.counterparty] if each.number > row.number]
        hand_over_until(row.number)
        versions.append(replayed(versions[-1] if versions else None, row))
    hand_over_until(float("inf"))
    return versions


def _stored(table: str, keys: list[bytes]) -> dict[bytes, list[State]]:
    found = defaultdict(list)
    sql = f"SELECT {store.STATE_COLUMNS} FROM {table} WHERE id = ANY(%s::uuid[]) ORDER BY version"
    for row in query(sql, [store.uuids(keys)]):
        found[row[0]].append(State(*row))
    return found


def _compare(name: str, held: list[State], due: list[State]) -> Iterator[str]:
    if len(held) != len(due):
        yield f"{name}: {len(held)} stored, but the log gives {len(due)}"
    for stored, rebuilt in zip(held, due, strict=False):
        for column, was, ought in zip(COLUMNS, as_row(stored), as_row(rebuilt), strict=True):
            if was != ought:
                yield f"{name} (version {rebuilt.version}): {column} is {was}, but the log gives {ought}"


def _compare_tags(versions: list[State], *, repair: bool) -> Iterator[str]:
    pool = versions[0].id
    held, due = pool_tags.stored_spells(pool), pool_tags.spells_in(versions)
    if held != due:
        odd = sorted({each.tag for each in {*held} ^ {*due}} or {each.tag for each in held})
        yield f"mandate tags: the stored spells of {', '.join(odd)} are not those that the log gives"
        if repair:
            pool_tags.replace_spells(pool, due)


def rebuild(report: Callable[[Difference], None], progress: Callable[[float], None], *, repair: bool) -> int:
    """Gives how many states the log makes. Call it in a transaction. Past versions are never repaired."""
    if repair:
        execute(f"LOCK TABLE {CounterpartyLock._meta.db_table} IN EXCLUSIVE MODE")  # no file is applied meanwhile
    hand_overs = defaultdict(list)
    for each in HandOver.objects.order_by("number"):
        hand_overs[each.counterparty].append(each)
    histories = (_history(rows, hand_overs) for _, rows in groupby(_logged(), attrgetter("key")))
    count = 0
    while batch := list(islice(histories, _AT_ONCE)):
        keys = [versions[0].id for versions in batch]
        current, past = _stored(store.STATE, keys), _stored(store.VERSIONS, keys)
        for key, versions in zip(keys, batch, strict=True):
            for what in (
                *_compare("current state", current[key], versions[-1:]),
                *_compare("history", past[key], versions),
                *(_compare_tags(versions, repair=repair) if versions[0].subject == Subject.POOL else ()),
            ):
                report(Difference(UUID(bytes=key), versions[0].uti or versions[0].subject, what))
        if repair and (wrong := [versions[-1] for versions in batch if current[versions[0].id] != versions[-1:]]):
            CurrentState.objects.filter(id__in=[UUID(bytes=state.id) for state in wrong]).delete()
            copy_rows(CurrentState, COLUMNS, map(as_row, wrong))
        count += len(batch)
        progress(keys[-1][0] / 255)  # keys are hashes, so the first byte says how far we are
    unfounded = CurrentState.objects.filter(~Exists(LoggedReport.objects.filter(key=OuterRef("id"), category="")))
    for state in unfounded.iterator():
        report(Difference(state.id, state.title, "current state: no accepted report is behind it"))
    if repair:
        unfounded.delete()
    for difference in _strays(repair=repair):
        report(difference)
    return count


def _strays(*, repair: bool) -> Iterator[Difference]:
    """The rest of what decides which states a mandate covers."""
    tags = PoolTag.objects.exclude(pool__in=CurrentState.objects.filter(subject=Subject.POOL).values("id"))
    for pool in tags.values_list("pool", flat=True).distinct():
        yield Difference(pool, "pool", "mandate tags: no pool is behind them")
    # A mandate for a country finds its counterparties among these rows.
    unlisted = CurrentState.objects.exclude(counterparty__in=CounterpartyLock.objects.values("lei"))
    for state in unlisted.order_by("counterparty").distinct("counterparty"):
        yield Difference(state.id, state.title, f"counterparties: {state.counterparty} is not listed")
        if repair:
            CounterpartyLock.objects.create(lei=state.counterparty)
    if repair:
        tags.delete()


def files_unlike_their_verdicts() -> Iterator[str]:
    """The log must have as many accepted and rejected records of each file as its sender was told, and no others."""
    wrong = query(
        f"""WITH logged AS (
                SELECT id >> 32 AS submission_id, count(*) FILTER (WHERE category = '') AS accepted,
                       count(*) FILTER (WHERE category <> '') AS rejected
                FROM {store.REPORTS} WHERE id & 1 = 0 GROUP BY 1),
            told AS (SELECT submission_id, accepted, rejected FROM {Outcome._meta.db_table}
                     WHERE NOT is_dry_run AND accepted + rejected > 0)
            SELECT DISTINCT uuid FROM ((TABLE logged EXCEPT TABLE told) UNION (TABLE told EXCEPT TABLE logged)) AS odd
            LEFT JOIN {Submission._meta.db_table} file ON file.id = submission_id"""
    )
    yield from (f"The log does not hold exactly the records of the file {each}." for (each,) in wrong)


def files_unlike_their_shares() -> Iterator[str]:
    """A share decides who else finds a file, so each must be what the file's reports add up to."""
    wrong = query(
        f"""WITH logged AS (
                SELECT id >> 32 AS submission_id, counterparty, submitter, responsible,
                       CASE WHEN other_counterparty = responsible THEN responsible ELSE '' END,
                       count(*) FILTER (WHERE category = ''), count(*) FILTER (WHERE category <> '')
                FROM {store.REPORTS} WHERE counterparty ~ %s GROUP BY 1, 2, 3, 4, 5),
            stored AS (SELECT submission_id, counterparty, submitter, responsible, other_counterparty,
                              accepted, rejected FROM {Share._meta.db_table})
            SELECT DISTINCT uuid FROM ((TABLE logged EXCEPT TABLE stored) UNION (TABLE stored EXCEPT TABLE logged)) odd
            LEFT JOIN {Submission._meta.db_table} file ON file.id = submission_id""",
        [f"^{LEI_SHAPE.pattern}$"],
    )
    yield from (f"The parties that may find the file {each} are not those of its reports." for (each,) in wrong)
