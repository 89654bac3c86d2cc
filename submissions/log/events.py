"""The one order of history. Each event has a number, and nothing else says what came first."""

from django.db.models import OuterRef, Subquery

from portal.db import locks, steady_time
from portal.db.bulk import query

from .models import Event, EventKind


def record(kind: EventKind, source: int) -> None:
    """Call it last in the event's transaction. Nobody else gets a number until that ends, so numbers follow commits."""
    steady_time.noted_now()
    locks.hold_until_commit(locks.Kind.EVENT)
    Event.objects.create(number=last_number() + 1, kind=kind, source=source)


def last_number() -> int:
    """0 if nothing has happened yet."""
    ((number,),) = query(f"SELECT coalesce(max(number), 0) FROM {Event._meta.db_table}")
    return int(number)


def number_of(kind: EventKind, source_column: str) -> Subquery:
    """For each row of a query, the number of the event whose source is in that column."""
    return Subquery(Event.objects.filter(kind=kind, source=OuterRef(source_column)).values("number"))
