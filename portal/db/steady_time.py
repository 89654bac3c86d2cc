"""The repository's time never goes back, even if a machine's clock does.

Otherwise a file could be received on a day whose final files are made, and would be in none. So each moment that
something depends on is noted in the database, and no process reads an earlier one afterwards.
"""

import errno
from datetime import datetime, timedelta

from django.db import models

from portal.standards import clock

from .bulk import query

_LONGEST_STANDSTILL = timedelta(days=1)  # beyond this, reports would be judged by quite another day's rules
_noted_minute: datetime | None = None


class Moment(models.Model):
    """One that has been reached. Rows are added and not changed, so that nobody waits for another's transaction."""

    at = models.DateTimeField(db_index=True)

    class Meta:
        app_label = "operations"

    def __str__(self) -> str:
        return str(self.at)


def _is_guarded() -> bool:
    """A sandbox's users set its clock as they like."""
    from .installation import is_sandbox  # which imports this module

    return not clock.is_stopped() and not is_sandbox()


def _latest() -> datetime | None:
    latest: datetime | None
    ((latest,),) = query(f"SELECT max(at) FROM {Moment._meta.db_table}")
    return latest


def follow() -> None:
    if _is_guarded() and (latest := _latest()):
        clock.never_before(latest)


def noted_now() -> datetime:
    now = clock.now()
    if _is_guarded():
        Moment.objects.create(at=now)
        clock.never_before(now)
    return now


def now_in_a_noted_minute() -> datetime:
    """For work that asks many times a second, and that depends only on the day and the minute."""
    global _noted_minute
    now = clock.now()
    if _is_guarded() and now.replace(second=0, microsecond=0) != _noted_minute:
        now = noted_now()
        _noted_minute = now.replace(second=0, microsecond=0)
    return now


def expect_a_credible_clock() -> None:
    """Raises an outage."""
    if _is_guarded() and (latest := _latest()) and latest - clock.real() > _LONGEST_STANDSTILL:
        raise OSError(errno.ETIME, f"the clock is more than a day behind {latest:%F %R} UTC, which it has shown before")


def forget_all_but_the_latest() -> None:
    if latest := _latest():
        Moment.objects.filter(at__lt=latest).delete()
