"""Keeps what a run concludes. An earlier day's result is closed, and never touched again."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from portal.db.bulk import copy_rows, execute, query, uuids
from reconciliation.models import STILL, Outcome, Result, Run
from submissions.log.subjects import StateId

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
            FROM {_RESULTS} WHERE id = ANY(%s::uuid[]) AND until = %s""",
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
) -> None:
    """`before` has the present results of them all. One that is `withdrawn` has none from today on."""
    fresh = {
        state_id: conclusion
        for state_id, conclusion in conclusions.items()
        if state_id not in before or before[state_id].conclusion != conclusion
    }
    if outdated := before.keys() & {*fresh, *withdrawn}:
        _end(outdated, run.day)
    copy_rows(Result, ("id", "since", "until", "run", "broken_since", *Conclusion._fields), _rows(run, fresh, before))


def _end(state_ids: Collection[StateId], day: date) -> None:
    """A result of an earlier day is closed, and one of this day is dropped."""
    is_present = "id = ANY(%(ids)s::uuid[]) AND until = %(still)s"
    parameters = {"ids": uuids(state_ids), "still": STILL, "day": day}
    execute(f"UPDATE {_RESULTS} SET until = %(day)s WHERE since < %(day)s AND {is_present}", parameters)
    execute(f"DELETE FROM {_RESULTS} WHERE {is_present}", parameters)


def _rows(
    run: Run, fresh: Mapping[StateId, Conclusion], before: Mapping[StateId, StoredResult]
) -> Iterator[tuple[Any, ...]]:
    for state_id, conclusion in sorted(fresh.items()):
        if conclusion.outcome in _NO_BREAK:
            broken_since = None
        elif state_id in before and before[state_id].broken_since:
            broken_since = before[state_id].broken_since
        else:
            broken_since = run.day
        yield state_id, run.day, STILL, run.pk, broken_since, *conclusion
