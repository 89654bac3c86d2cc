"""Lets several processes read the database as it stood at one moment, while others go on writing."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from .bulk import execute, query


def share() -> str:
    """Call it in a transaction that is REPEATABLE READ. The name that it gives holds until that ends."""
    ((name,),) = query("SELECT pg_export_snapshot()")
    return str(name)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """A transaction that sees what the sharing one does, without that one's own changes."""
    with transaction.atomic():
        execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        execute("SET TRANSACTION SNAPSHOT %s", [name])
        # A change of a table may wait for the sharer, which waits for us. PostgreSQL cannot see that deadlock.
        execute("SET LOCAL lock_timeout = '1min'")
        yield
