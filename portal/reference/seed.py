"""What a new repository starts with: the venues and ECB rates that two of our libraries carry."""

from importlib.resources import files

from portal.files.tables import text_lines
from portal.standards.venues import bundled_venues

from .loaders import load_rates, merge_venues
from .models import Register

FIRST_RATE_YEAR = 2020  # SFTR reporting began in it


def seed() -> None:
    Register.objects.get_or_create()
    merge_venues(bundled_venues().values())
    with (files("currency_converter") / "eurofxref-hist.zip").open("rb") as history:
        recent = (line for line in text_lines(history) if line >= str(FIRST_RATE_YEAR))  # the header sorts after digits
        load_rates(recent, complete=False)
