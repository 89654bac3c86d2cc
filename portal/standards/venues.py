"""Trading venues (ISO 10383), and the copy of the list that comes with the product."""

from datetime import date
from functools import cache
from typing import NamedTuple


class Mic(NamedTuple):
    mic: str
    operating_mic: str
    name: str
    country: str
    expired_on: date | None
    updated_at: date | None


@cache
def bundled_venues() -> dict[str, Mic]:
    import iso10383

    venues = {}
    for member in iso10383.MIC:
        entry = member.value
        expired_on = None
        if entry.status is iso10383.Status.expired:
            expired_on = entry.expiry_date or entry.last_update_date
        venues[entry.mic] = Mic(
            mic=entry.mic,
            operating_mic=entry.operating_mic.mic if entry.operating_mic else entry.mic,
            name=entry.market_name,
            country=entry.iso_country_code.name.rstrip("_").upper() if entry.iso_country_code else "ZZ",
            expired_on=expired_on,
            updated_at=entry.last_update_date,
        )
    return venues
