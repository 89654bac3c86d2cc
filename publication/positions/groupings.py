"""The groups into which the Guidelines put currencies, issuers' countries, reference rates and venues."""

from collections.abc import Mapping
from functools import lru_cache

from portal.standards.jurisdiction import EEA, LOCAL
from portal.standards.venues import Mic

MIXED = "mixed"  # where the assets of one SFT differ

# P 15
_OF_THE_EEA = frozenset({"EUR", "BGN", "CHF", "CZK", "DKK", "HRK", "HUF", "ISK", "NOK", "PLN", "RON", "SEK"})
_NAMED_CURRENCIES = _OF_THE_EEA | {"GBP", "USD", "JPY"}
_ADVANCED_CURRENCIES = frozenset({"AUD", "CAD", "HKD", "NZD", "SGD", "TWD"})
ADVANCED_CURRENCIES = "AUD/CAD/HKD/NZD/SGD/TWD"
OTHER_CURRENCIES = "other"

# P 17
_NAMED_COUNTRIES = EEA | {"GB", "CH", "US", "JP"}
_OTHER_EUROPEAN = frozenset({"RU", "UA", "TR"})
_OTHER_ADVANCED = frozenset({"AU", "CA", "CN", "NZ", "SG", "TW"})

# P 19. Each has the four characters that stand for it in auth.105.
FIXED = "fixed"
OTHER_FLOATING = "other floating"
RATE_CODES = {
    "ESTR": "ESTR",
    "EURIBOR 1M": "EU1M",
    "EURIBOR 3M": "EU3M",
    "EURIBOR 6M": "EU6M",
    "EURIBOR other": "EUOT",
    "ESTR OIS 1D": "EO1D",
    "ESTR OIS 1W": "EO1W",
    "ESTR OIS other": "EOOT",
    "GBP LIBOR or SONIA 1M": "GB1M",
    "GBP LIBOR or SONIA 3M": "GB3M",
    "GBP LIBOR or SONIA other": "GBOT",
    "USD LIBOR 1M": "US1M",
    "USD LIBOR 3M": "US3M",
    "USD LIBOR other": "USOT",
    "SOFR 1M": "SO1M",
    "SOFR 3M": "SO3M",
    "SOFR other": "SOOT",
    "USD OIS 1D": "UO1D",
    "USD OIS 1W": "UO1W",
    "USD OIS other": "UOOT",
    OTHER_FLOATING: "OTHR",
}
_FAMILIES = {
    "ESTR": "ESTR",
    "€STR": "ESTR",
    "EURI": "EURIBOR",
    "EURIBOR": "EURIBOR",
    "EONS": "ESTR OIS",
    "SONA": "GBP LIBOR or SONIA",
    "SONIA": "GBP LIBOR or SONIA",
    "SOFR": "SOFR",
}
_LIBORS = {"GBP": "GBP LIBOR or SONIA", "USD": "USD LIBOR"}
_SWAPS = {"EUR": "ESTR OIS", "USD": "USD OIS"}
_TENORS = {
    ("DAYS", 1): "1D",
    ("DAYS", 7): "1W",
    ("WEEK", 1): "1W",
    ("MNTH", 1): "1M",
    ("MNTH", 3): "3M",
    ("MNTH", 6): "6M",
}

# P 20
OFF_VENUE = "off"
LOCAL_VENUE = LOCAL.area
FOREIGN_VENUE = f"non-{LOCAL.area}"


def currency_group(currency: str) -> str:
    if currency in _NAMED_CURRENCIES or currency in ("", MIXED):
        return currency
    return ADVANCED_CURRENCIES if currency in _ADVANCED_CURRENCIES else OTHER_CURRENCIES


def jurisdiction_group(country: str) -> str:
    if country in _NAMED_COUNTRIES or not country:
        return country
    if country in _OTHER_EUROPEAN:
        return "other European"
    return "other advanced" if country in _OTHER_ADVANCED else "rest of the world"


@lru_cache(1000)
def rate_group(index: str, currency: str, *, unit: str, count: int) -> str:
    """`index` is a code of 2.25, or a name. `unit` and `count` give its tenor."""
    name = index.upper()
    if name in ("LIBO", "LIBOR"):
        family = _LIBORS.get(currency)
    elif "OIS" in name.replace("-", " ").split():
        family = _SWAPS.get(currency)
    else:
        family = _FAMILIES.get(name)
    if family is None:
        return OTHER_FLOATING
    if family in RATE_CODES:
        return family
    with_its_tenor = f"{family} {_TENORS.get((unit, count))}"
    return with_its_tenor if with_its_tenor in RATE_CODES else f"{family} other"


def venue_group(mic: str, venues: Mapping[str, Mic]) -> str:
    if mic in ("", "XXXX", "XOFF"):
        return OFF_VENUE
    is_local = mic in venues and venues[mic].country in LOCAL.countries
    return LOCAL_VENUE if is_local else FOREIGN_VENUE
