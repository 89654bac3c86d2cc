"""Conditions on stored states, for the filters of a query.

They ask for `LAST_DAY`, of which PostgreSQL keeps statistics. Asked for no maturity date or a later one, it would
expect all the open-term SFTs that were ever terminated, and so read the whole history.
"""

from datetime import date

from django.db.models import Q
from django.db.models.lookups import GreaterThan, GreaterThanOrEqual

from .models import LAST_DAY
from .values import GONE, Status


def is_held() -> Q:
    """It has not been cancelled, and has not gone to another repository or another LEI."""
    return ~Q(status__in=GONE)


def outstanding_on(day: date) -> Q:
    """Outstanding at the end of `day`: it matures later or never, and nothing has ended it."""
    return Q(GreaterThan(LAST_DAY, day), status=Status.OPEN)


def running_on(day: date) -> Q:
    """Outstanding at some time on `day`, which takes in its day of maturity."""
    return Q(GreaterThanOrEqual(LAST_DAY, day), status=Status.OPEN)
