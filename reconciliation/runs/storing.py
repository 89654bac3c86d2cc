"""Keeps what a run concludes. An earlier day's result is closed, and never touched again."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from itertools import chain
from typing import Any, NamedTuple

from portal.db.bulk import ANY_OF_THE_UUIDS, copy_rows, execute, query, uuids
from reconciliation.models import STILL, Outcome, Result, Run
from submissions.log.subjects import StateId
from submissions.reading.lei_changes import earlier_pools

_RESULTS = Result._meta.db_table
_NO_BREAK = (Outcome.RECONCILED.value, Outcome.NOT_REQUIRED.value)


class Conclusion(NamedTuple):
    """What came of comparing one side: the columns of `Result` that do not depend on the day."""

    report: int
    outcome: str
    peer: int | None = None
    differences: str = ""
    causes: list[str] = []
    terms: int | None = None
    pool: StateId | None = None
    other_pool: StateId | None = None


class StoredResult(NamedTuple):
    conclusion: Conclusion
    broken_since: date | None


def present_results(state_ids: Collection[StateId]) -> dict[StateId, StoredResult]:
    rows = query(
        f"""SELECT uuid_send(id), broken_since,
                report, outcome, peer, differences, causes, terms, uuid_send(pool), uuid_send(other_pool)
            FROM {_RESULTS} WHERE id = {ANY_OF_THE_UUIDS} AND until = %s""",
        [uuids(state_ids), STILL],
    )
    return {
        state_id: StoredResult(Conclusion._make(conclusion), broken_since)
        for state_id, broken_since, *conclusion in rows
    }


def store(
    run: Run,
    conclusions: Mapping[StateId, Conclusion],
    *,
    before: Mapping[StateId, StoredResult],
    withdrawn: Collection[StateId] = (),
    inherited: Mapping[StateId, date] | None = None,
) -> None:
    """`before` has the present results of them all. One that is `withdrawn` has none from today on.

    `inherited` has the first day of the break that a state with no result yet goes on with.
    """
    fresh = {
        state_id: conclusion
        for state_id, conclusion in conclusions.items()
        if state_id not in before or before[state_id].conclusion != conclusion
    }
    if outdated := before.keys() & {*fresh, *withdrawn}:
        _end(outdated, run.day)
    first_days = {state_id: result.broken_since for state_id, result in before.items()} | dict(inherited or {})
    columns = ("id", "since", "until", "run", "broken_since", *Conclusion._fields)
    copy_rows(Result, columns, _rows(run, fresh, first_days))


def inherited_breaks(pool_ids: Collection[StateId], day: date) -> dict[StateId, date]:
    """A pool starts again under a new LEI, but its break is as old as that of the pool which it has superseded."""
    earlier = earlier_pools(pool_ids)
    if not earlier:
        return {}
    sql = f"""SELECT uuid_send(id), broken_since FROM {_RESULTS}
              WHERE id = ANY(%s::uuid[]) AND until >= %s ORDER BY until"""
    first_days = dict(query(sql, [uuids(chain.from_iterable(earlier.values())), day]))
    inherited = {}
    for pool_id, its_earlier in earlier.items():
        if first_day := next((first_days[each] for each in its_earlier if each in first_days), None):
            inherited[pool_id] = first_day
    return inherited


def _end(state_ids: Collection[StateId], day: date) -> None:
    """A result of an earlier day is closed, and one of this day is dropped."""
    is_present = "id = ANY(%(ids)s::uuid[]) AND until = %(still)s"
    parameters = {"ids": uuids(state_ids), "still": STILL, "day": day}
    execute(f"UPDATE {_RESULTS} SET until = %(day)s WHERE since < %(day)s AND {is_present}", parameters)
    execute(f"DELETE FROM {_RESULTS} WHERE {is_present}", parameters)


def _rows(
    run: Run, fresh: Mapping[StateId, Conclusion], first_days: Mapping[StateId, date | None]
) -> Iterator[tuple[Any, ...]]:
    for state_id, conclusion in sorted(fresh.items()):
        broken_since = None if conclusion.outcome in _NO_BREAK else first_days.get(state_id) or run.day
        yield state_id, run.day, STILL, run.pk, broken_since, *conclusion
