"""Conditions on stored states, for the filters of a query."""

from datetime import date

from django.db.models import Q

from .values import GONE, Status


def is_held() -> Q:
    """It has not been cancelled, and has not gone to another repository or another LEI."""
    return ~Q(status__in=GONE)


def outstanding_on(day: date) -> Q:
    """Outstanding at the end of `day`: it matures later or never, and nothing has ended it."""
    return Q(status=Status.OPEN) & (Q(maturity_date=None) | Q(maturity_date__gt=day))


def running_on(day: date) -> Q:
    """Outstanding at some time on `day`, which takes in its day of maturity."""
    return Q(status=Status.OPEN) & (Q(maturity_date=None) | Q(maturity_date__gte=day))
