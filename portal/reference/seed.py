"""What a new repository starts with: the venues and ECB rates that two of our libraries carry."""

from importlib.resources import files
from itertools import takewhile

from portal.db.bulk import refresh_statistics
from portal.files.sources import Source
from portal.standards.venues import bundled_venues

from .ecb import rates_in
from .loaders import merge_rates, merge_venues
from .models import Register

FIRST_RATE_YEAR = 2020  # SFTR reporting began in it


def seed() -> None:
    Register.objects.get_or_create()
    merge_venues(bundled_venues().values())
    with (files("currency_converter") / "eurofxref-hist.zip").open("rb") as history:
        newest_first = rates_in(Source(history))
        merge_rates(takewhile(lambda quote: quote.day.year >= FIRST_RATE_YEAR, newest_first))
    refresh_statistics()
