"""Made-up exchange rates, for the weeks that the seeded history of the ECB's does not reach."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

from portal.reference.lookups import latest_rates
from portal.reference.models import Rate
from portal.standards.euro import fixed_rates
from publication.weekly.publishing import last_friday
from publication.weekly.rates import rates_day

_WEEKS = range(-15, 27)  # so that a demo that is left running goes on publishing


def make_up_rates(today: date) -> None:
    for count in _WEEKS:
        day = rates_day(last_friday(today) + timedelta(weeks=count))
        if not Rate.objects.filter(day=day).exists():
            _make_up_day(day)


def _make_up_day(day: date) -> None:
    """Each rate is within half a per cent of the one before."""
    chance = Random(day.toordinal())
    rates = []
    for currency, before in sorted(latest_rates(day).items()):
        if currency not in fixed_rates(day):
            per_euro = round(before * chance.randint(995, 1005) / Decimal(1000), 4)
            rates.append(Rate(day=day, currency=currency, per_euro=per_euro, is_made_up=True))
    Rate.objects.bulk_create(rates)
