"""A sandbox's clock, which any of its processes can move and all of them follow."""

from datetime import datetime
from functools import cache

from portal.standards import clock

from .models import Installation
from .terminal import requested_clock

_followed: datetime | None = None


@cache
def is_sandbox() -> bool:
    return Installation.objects.filter(is_sandbox=True).exists()


def follow_the_clock() -> None:
    global _followed
    if is_sandbox() and (moved := Installation.objects.values_list("moved_to", flat=True).first()) != _followed:
        _followed = moved
        clock.stop_at(max(filter(None, (moved, requested_clock())), default=None))


def move_the_clock(moment: datetime | None) -> None:
    """With None it goes back to where it would be had it never been moved."""
    Installation.objects.filter(is_sandbox=True).update(moved_to=moment)
    follow_the_clock()
