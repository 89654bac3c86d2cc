"""What an authority does with a query that it has sent. Each past run keeps the terms that it had."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from portal.entities.models import User
from portal.jobs import runner
from portal.standards import clock
from portal.standards.calendar import DAY
from publication.models import Query

from . import receiving
from .standing import standing_of
from .terms import ONCE


class NotPossible(Exception):
    """It says why, and nothing has been changed."""


def is_theirs(query: Query, user: User) -> bool:
    return query.authority in [authority.lei for authority in user.authorities]


def expect_theirs(query: Query, user: User) -> None:
    if not is_theirs(query, user):
        raise PermissionDenied("Only the authority that sent a query can change, run or stop it.")


@contextmanager
def _holding(query: Query, user: User) -> Iterator[None]:
    """Brings `query` up to date, and saves it afterwards."""
    expect_theirs(query, user)
    receiving.plan_recurring(clock.today())  # a run that is already due has the terms as they were
    with transaction.atomic():
        query.refresh_from_db(from_queryset=Query.objects.as_system().select_for_update())
        yield
        query.save()


def _expect_accepted(query: Query) -> None:
    if query.faults:
        raise NotPossible("This query was rejected. Send a new one.")


def change(query: Query, user: User, terms: dict[str, Any]) -> None:
    """`terms` are those of a valid form. It is answered at once, as a new query is."""
    today = clock.today()
    with _holding(query, user):
        _expect_accepted(query)
        if not query.recurs_after(today - DAY):
            query.repeats_since = today
        query.terms = terms
        query.title = receiving.title_for(terms)
        query.runs_until = None if terms["frequency"] == ONCE else terms["until"]
        query.is_paused = query.is_paused and query.runs_until is not None
        query.planned_through = today
        receiving.run_now(query, today, cause=f"Changed by {user.email}")


def run_again(query: Query, user: User) -> None:
    with _holding(query, user):
        _expect_accepted(query)
        if standing_of(query) == "pending":
            raise NotPossible("This query is being answered. Run it again once that answer has come.")
        receiving.run_now(query, clock.today(), cause=f"Run again by {user.email}")


def pause(query: Query, user: User) -> None:
    with _holding(query, user):
        if not query.recurs_after(clock.today()):
            raise NotPossible("This query has no further run to pause.")
        query.is_paused = True


def resume(query: Query, user: User) -> None:
    """The runs of the pause are not made up. The next one has the reports that they would have had."""
    yesterday = clock.today() - DAY
    with _holding(query, user):
        if not query.recurs_after(yesterday):
            raise NotPossible("This query has no further run. Change it, and give a last day.")
        if query.is_paused:
            query.is_paused = False
            query.planned_through = max(query.planned_through, yesterday)
            transaction.on_commit(runner.wake)


def stop(query: Query, user: User) -> None:
    with _holding(query, user):
        query.runs_until = None
        query.is_paused = False
