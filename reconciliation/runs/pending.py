"""What must be compared again: only what has changed, or is due."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import BooleanField, ExpressionWrapper, Q, QuerySet

from portal.db.bulk import copy_rows, execute, query, sql_of
from portal.reference.lookups import exempt_leis
from portal.standards.sftr.tolerances import START_DATES
from reconciliation.models import Pending, Run
from submissions.log.models import LogCounter, Share
from submissions.log.models import Outcome as Answer
from submissions.log.subjects import Key, Subject
from submissions.state.models import CurrentState
from submissions.state.store import STATE, uuids

from .scope import for_sfts_and_their_pools, tried_on

_PENDING = Pending._meta.db_table


def last_number() -> int:
    return LogCounter.objects.values_list("last", flat=True).first() or 0


def has_work(last: Run | None, today: date) -> bool:
    if last is None:
        return last_number() > 0
    is_stale = last.day < today or not last.finished_at or last.through < last_number()
    return is_stale or Pending.objects.exists() or last.exempt != exempt_leis()


@transaction.atomic
def start_run(last: Run | None, today: date) -> Run:
    run = Run.objects.create(day=today, through=last_number(), exempt=exempt_leis())
    # Whatever a file changed has its last report in that file or a later one, which may be newer than `through`.
    execute(
        f"""INSERT INTO {_PENDING} (key, is_pool)
            SELECT DISTINCT due.*
            FROM (SELECT DISTINCT counterparty, submission_id
                  FROM {Answer._meta.db_table} JOIN {Share._meta.db_table} share USING (submission_id)
                  WHERE number > %s AND share.accepted > 0) file
            JOIN {STATE} state ON state.counterparty = file.counterparty
                AND last_report >= submission_id << 32 AND last_report < submission_id + 1 << 32
            CROSS JOIN LATERAL (SELECT state.id, state.subject = 'pool' UNION ALL
                                SELECT state.pool, true WHERE state.net_exposure AND state.pool IS NOT NULL) due
            WHERE state.subject IN ('sft', 'pool')""",
        [last.through if last else 0],
    )
    if last:
        tried = CurrentState.objects.filter(for_sfts_and_their_pools(tried_on(today)))
        if any(last.day < start <= today for start in START_DATES):
            add_states(tried)
        elif flagged_anew := set(last.exempt) ^ set(run.exempt):
            add_states(tried.filter(other_counterparty__in=flagged_anew))
    return run


def add_states(states: QuerySet[Any]) -> None:
    is_pool = ExpressionWrapper(Q(subject=Subject.POOL), BooleanField())
    sql, parameters = sql_of(states.values_list("id", is_pool))
    execute(f"INSERT INTO {_PENDING} (key, is_pool) {sql}", parameters)


def add(keys: Iterable[tuple[Key, bool]]) -> None:
    """Each key comes with whether it is a pool's."""
    copy_rows(Pending, ("key", "is_pool"), keys)


def add_pooled(couples: Collection[tuple[str, str]]) -> None:
    """The SFTs for a net exposure between these counterparties, which follow their pool."""
    if couples:
        execute(
            f"""INSERT INTO {_PENDING} (key, is_pool)
                SELECT id, false FROM unnest(%s::text[], %s::text[]) AS couple (counterparty, other_counterparty)
                JOIN {STATE} USING (counterparty, other_counterparty) WHERE net_exposure AND subject = 'sft'""",
            [*map(list, zip(*couples, strict=True))],
        )


def take(most: int, after: Key, *, pools: bool) -> list[Key]:
    """Removes the next keys. Call it in the transaction that stores their results, before reading their states."""
    wanted = f"SELECT key FROM {_PENDING} WHERE is_pool = %s AND key > %s::uuid ORDER BY key LIMIT %s"
    sql = f"DELETE FROM {_PENDING} WHERE key = ANY(ARRAY({wanted})) RETURNING uuid_send(key)"
    return sorted({key for (key,) in query(sql, [pools, after.hex(), most])})


def remove(keys: Collection[Key]) -> None:
    execute(f"DELETE FROM {_PENDING} WHERE key = ANY(%s::uuid[])", [uuids(keys)])
