"""The one order of history. Each event has a number, and nothing else says what came first."""

from django.db.models import Max, OuterRef, Subquery

from portal.db import locks, steady_time

from .models import Event, EventKind


def record(kind: EventKind, source: int) -> None:
    """Call it last in the event's transaction. Nobody else gets a number until that ends, so numbers follow commits."""
    steady_time.noted_now()
    locks.hold_until_commit(locks.Kind.EVENT)
    Event.objects.create(number=last_number() + 1, kind=kind, source=source)


def last_number() -> int:
    """0 if nothing has happened yet."""
    return Event.objects.aggregate(last=Max("number"))["last"] or 0


def number_of(kind: EventKind, source_column: str) -> Subquery:
    """For each row of a query, the number of the event whose source is in that column."""
    return Subquery(Event.objects.filter(kind=kind, source=OuterRef(source_column)).values("number"))
