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
    for day in (rates_day(last_friday(today) + timedelta(weeks=count)) for count in _WEEKS):
        if not Rate.objects.filter(day=day).exists():
            chance, before = Random(day.toordinal()), latest_rates(day)
            Rate.objects.bulk_create(
                Rate(
                    day=day,
                    currency=currency,
                    per_euro=round(rate * chance.randint(995, 1005) / Decimal(1000), 4),
                    is_made_up=True,
                )
                for currency, rate in sorted(before.items())
                if currency not in fixed_rates(day)
            )
