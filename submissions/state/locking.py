"""Whoever changes a counterparty's states locks that counterparty first."""

from collections.abc import Collection
from enum import StrEnum

from django.db import OperationalError
from psycopg.errors import LockNotAvailable

from portal.db.bulk import execute
from portal.jobs.attempts import NotNow

from .models import CounterpartyLock

_LOCKS = CounterpartyLock._meta.db_table


class Patience(StrEnum):
    """How long to wait for a lock, as PostgreSQL's `lock_timeout`."""

    ENDLESS = "0"
    BRIEF = "500ms"
    NONE = "1ms"


def lock_counterparties(leis: Collection[str], patience: Patience = Patience.ENDLESS) -> None:
    """In LEI order, so that two files can never wait for each other. Raises NotNow when its patience runs out."""
    try:
        execute("SELECT set_config('lock_timeout', %s, true)", [patience.value])
        execute(
            f"""INSERT INTO {_LOCKS} SELECT lei FROM unnest(%s::text[]) AS lei ORDER BY lei
                ON CONFLICT (lei) DO UPDATE SET lei = excluded.lei WHERE false""",  # locks the row all the same
            [list(leis)],
        )
        execute("SET LOCAL lock_timeout = 0")
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable):
            raise NotNow from None
        raise


def lock_all_counterparties() -> None:
    """No event is applied until this transaction ends."""
    execute(f"LOCK TABLE {_LOCKS} IN EXCLUSIVE MODE")
