"""What must be compared again: only what has changed, or is due."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import BooleanField, ExpressionWrapper, OuterRef, Q, QuerySet, Subquery

from portal.db.bulk import ANY_OF_THE_UUIDS, among, copy_rows, execute, query, sql_of, uuids
from portal.reference.lookups import exempt_leis
from portal.standards import clock
from portal.standards.sftr.tolerances import START_DATES
from reconciliation.models import Pending, Run
from submissions.log.subjects import StateId, Subject
from submissions.reading import system

from .scope import for_sfts_and_their_pools, recent_on, tried_on

_PENDING = Pending._meta.db_table


class Due(NamedTuple):
    state_id: StateId
    is_pool: bool


def has_work(last: Run | None, today: date) -> bool:
    if last is None:
        return system.last_event() > 0
    is_stale = last.day < today or not last.finished_at or last.through < system.last_event()
    return is_stale or Pending.objects.exists() or last.exempt != exempt_leis()


@transaction.atomic
def start_run(last: Run | None, today: date) -> Run:
    run = Run.objects.create(day=today, through=system.last_event(), exempt=exempt_leis())
    _add_changed_since(last.through if last else 0)
    if last:
        if Pending.objects.filter(is_pool=True).order_by("key").first():  # by the index, past all that was removed
            _add_sfts_of_pending_pools(today)
        tried = system.sfts().filter(tried_on(today))
        if any(last.day < start <= today for start in START_DATES):
            _add_states(tried)
        elif flagged_anew := set(last.exempt) ^ set(run.exempt):
            _add_states(tried.filter(other_counterparty__in=flagged_anew))
        if last.day < today:
            _add_states(_pools_of_sfts_that_ran_out(since=last.day, today=today))
    return run


def _add_changed_since(event: int) -> None:
    changed, parameters = system.ids_changed_since(event)
    execute(
        f"""INSERT INTO {_PENDING} (key, is_pool) SELECT id, subject = '{Subject.POOL}' FROM ({changed}) AS changed
            WHERE subject IN ('{Subject.SFT}', '{Subject.POOL}') ORDER BY id""",  # in which the index fills soonest
        parameters,
    )


def _add_sfts_of_pending_pools(today: date) -> None:
    """Also one whose thirty days are over, while those of its other side are not.

    That one is found from its other side, since a pool keeps all the SFTs that it has covered over the years.
    """
    pool_ids = Pending.objects.filter(is_pool=True).values("key")
    tried = system.sfts().filter(tried_on(today))
    _add_states(tried.filter(among("pool", pool_ids), net_exposure=True))

    pools = system.pools().filter(among("id", pool_ids))
    facing_a_pool = tried.filter(
        among("counterparty", pools.values("other_counterparty")),
        among("other_counterparty", pools.values("counterparty")),
    )
    ran_out = system.sfts().filter(
        ~tried_on(today),
        uti=OuterRef("uti"),
        counterparty=OuterRef("other_counterparty"),
        other_counterparty=OuterRef("counterparty"),
        net_exposure=True,
        pool__in=pool_ids,
    )
    ids = facing_a_pool.values(ran_out=Subquery(ran_out.values("id")[:1]))
    _add_states(system.sfts().filter(among("id", ids)))


def _pools_of_sfts_that_ran_out(*, since: date, today: date) -> QuerySet[Any]:
    """A pool goes by those of its SFTs that are still tried."""
    ran_out = system.sfts().filter(tried_on(since), ~recent_on(today), net_exposure=True)
    return system.pools().filter(among("id", ran_out.values("pool")))


def _add_states(states: QuerySet[Any]) -> None:
    is_pool = ExpressionWrapper(Q(subject=Subject.POOL), BooleanField())
    sql, parameters = sql_of(states.values_list("id", is_pool))
    execute(f"INSERT INTO {_PENDING} (key, is_pool) {sql}", parameters)


def add_all_that_are_tried() -> None:
    """After a repair, since any result may have come from a damaged state."""
    _add_states(system.states().filter(for_sfts_and_their_pools(tried_on(clock.today()))))


def add(states: Iterable[Due]) -> None:
    copy_rows(Pending, ("key", "is_pool"), states)


def take(most: int, after: StateId, *, pools: bool) -> list[StateId]:
    """Removes the next ids. Call it in the transaction that stores their results, before reading their states."""
    wanted = f"SELECT key FROM {_PENDING} WHERE is_pool = %s AND key > %s::uuid ORDER BY key LIMIT %s"
    sql = f"DELETE FROM {_PENDING} WHERE key = ANY(ARRAY({wanted})) RETURNING uuid_send(key)"
    return sorted({state_id for (state_id,) in query(sql, [pools, after.hex(), most])})


def remove(state_ids: Collection[StateId]) -> None:
    execute(f"DELETE FROM {_PENDING} WHERE key = {ANY_OF_THE_UUIDS}", [uuids(state_ids)])
