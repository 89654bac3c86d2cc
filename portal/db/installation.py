"""What this database was made as; and a sandbox's clock, which any of its processes can move and all of them follow."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from functools import cache

from django.db import models

from portal.standards import clock

from . import locks, steady_time
from .statements import compiled_once

_followed: datetime | None = None


class Installation(models.Model):
    """The one row that says what this database was made as."""

    jurisdiction = models.CharField(max_length=2)
    is_sandbox = models.BooleanField()
    moved_to = models.DateTimeField(null=True, help_text="Where a sandbox's users have stopped its clock.")
    stamp = models.CharField(max_length=64, help_text="Names the migrations that have been applied.")

    class Meta:
        app_label = "operations"

    def __str__(self) -> str:
        return f"{self.jurisdiction} {'sandbox' if self.is_sandbox else 'repository'}"


@cache
def is_sandbox() -> bool:
    return Installation.objects.filter(is_sandbox=True).exists()


@compiled_once
def _moved_to() -> models.QuerySet[Installation, datetime | None]:
    return Installation.objects.values_list("moved_to", flat=True)


def follow_the_clock() -> None:
    global _followed
    if not is_sandbox():
        steady_time.follow()
        return
    moved_to = next(iter(_moved_to()), None)
    if moved_to != _followed:
        _followed = moved_to
        stop_the_clock(requested=clock.requested(), moved_to=moved_to)


def stop_the_clock(*, requested: datetime | None, moved_to: datetime | None) -> None:
    """At the later of what PORTAL_CLOCK asks for and where users have moved it. With neither, it runs."""
    moments = [moment for moment in (requested, moved_to) if moment]
    clock.stop_at(max(moments, default=None))


def move_the_clock(moment: datetime | None) -> None:
    """With None it goes back to where it would be had it never been moved."""
    Installation.objects.filter(is_sandbox=True).update(moved_to=moment)
    follow_the_clock()


@contextmanager
def keeping_the_clock() -> Iterator[bool]:
    """For work during which a sandbox's clock must not be moved. Gives False if it is being moved."""
    with locks.sharing(locks.Kind.CLOCK) if is_sandbox() else nullcontext(True) as is_kept:
        follow_the_clock()
        yield is_kept


@contextmanager
def moving_the_clock() -> Iterator[None]:
    """Waits for the workers, which then leave all work to this process."""
    with locks.holding(locks.Kind.CLOCK):
        follow_the_clock()
        yield
