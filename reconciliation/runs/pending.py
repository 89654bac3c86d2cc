"""What must be compared again: only what has changed, or is due."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import BooleanField, Case, ExpressionWrapper, Q, QuerySet, When

from portal.db.bulk import copy_rows, execute, query, sql_of, uuids
from portal.reference.lookups import exempt_leis
from portal.standards.sftr.tolerances import START_DATES
from reconciliation.models import Pending, Run
from submissions.log.subjects import StateId, Subject
from submissions.reading import system

from .scope import for_sfts_and_their_pools, tried_on

_PENDING = Pending._meta.db_table


class Due(NamedTuple):
    state_id: StateId
    is_pool: bool


class Couple(NamedTuple):
    counterparty: str
    other_counterparty: str


def has_work(last: Run | None, today: date) -> bool:
    if last is None:
        return system.last_event() > 0
    is_stale = last.day < today or not last.finished_at or last.through < system.last_event()
    return is_stale or Pending.objects.exists() or last.exempt != exempt_leis()


@transaction.atomic
def start_run(last: Run | None, today: date) -> Run:
    run = Run.objects.create(day=today, through=system.last_event(), exempt=exempt_leis())
    _add_with_their_pools(system.changed_since(last.through if last else 0))
    if last:
        tried = system.states().filter(for_sfts_and_their_pools(tried_on(today)))
        if any(last.day < start <= today for start in START_DATES):
            _add_states(tried)
        elif flagged_anew := set(last.exempt) ^ set(run.exempt):
            _add_states(tried.filter(other_counterparty__in=flagged_anew))
    return run


def _add_states(states: QuerySet[Any]) -> None:
    is_pool = ExpressionWrapper(Q(subject=Subject.POOL), BooleanField())
    sql, parameters = sql_of(states.values_list("id", is_pool))
    execute(f"INSERT INTO {_PENDING} (key, is_pool) {sql}", parameters)


def _add_with_their_pools(states: QuerySet[Any]) -> None:
    reconciled = states.filter(subject__in=[Subject.SFT, Subject.POOL])
    is_pool = ExpressionWrapper(Q(subject=Subject.POOL), BooleanField())
    its_pool = Case(When(net_exposure=True, then="pool"))
    sql, parameters = sql_of(reconciled.values_list("id", is_pool, its_pool))
    execute(
        f"""INSERT INTO {_PENDING} (key, is_pool)
            SELECT DISTINCT due.* FROM ({sql}) AS state (id, is_pool, pool),
                LATERAL (VALUES (state.id, state.is_pool), (state.pool, true)) AS due (key, is_pool)
            WHERE due.key IS NOT NULL""",
        parameters,
    )


def add(states: Iterable[Due]) -> None:
    copy_rows(Pending, ("key", "is_pool"), states)


def add_pooled(couples: Collection[Couple]) -> None:
    """The SFTs for a net exposure between these counterparties, which follow their pool."""
    if not couples:
        return
    pooled = system.sfts().filter(net_exposure=True).values_list("id", "counterparty", "other_counterparty")
    sql, parameters = sql_of(pooled)
    counterparties = [couple.counterparty for couple in couples]
    other_counterparties = [couple.other_counterparty for couple in couples]
    execute(
        f"""INSERT INTO {_PENDING} (key, is_pool)
            SELECT id, false FROM ({sql}) AS pooled
            JOIN unnest(%s::text[], %s::text[]) AS couple (counterparty, other_counterparty)
                USING (counterparty, other_counterparty)""",
        [*parameters, counterparties, other_counterparties],
    )


def take(most: int, after: StateId, *, pools: bool) -> list[StateId]:
    """Removes the next ids. Call it in the transaction that stores their results, before reading their states."""
    wanted = f"SELECT key FROM {_PENDING} WHERE is_pool = %s AND key > %s::uuid ORDER BY key LIMIT %s"
    sql = f"DELETE FROM {_PENDING} WHERE key = ANY(ARRAY({wanted})) RETURNING uuid_send(key)"
    return sorted({state_id for (state_id,) in query(sql, [pools, after.hex(), most])})


def remove(state_ids: Collection[StateId]) -> None:
    execute(f"DELETE FROM {_PENDING} WHERE key = ANY(%s::uuid[])", [uuids(state_ids)])
