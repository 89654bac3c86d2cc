"""What stands beside a number, or what its format prints there: a currency, or per cent."""

import re
from functools import lru_cache
from typing import NamedTuple

from portal.standards.identifiers import currencies

PER_CENT = "%"
BASIS_POINTS = "basis points"

_DOLLARS = ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN", "CLP", "COP", "ARS")
_CURRENCIES_BY_SIGN = {
    "€": ("EUR",),
    "euro": ("EUR",),
    "£": ("GBP",),
    "$": _DOLLARS,
    "us$": ("USD",),
    "c$": ("CAD",),
    "ca$": ("CAD",),
    "a$": ("AUD",),
    "hk$": ("HKD",),
    "r$": ("BRL",),
    "¥": ("JPY", "CNY"),
    "￥": ("JPY", "CNY"),
    "kr": ("SEK", "DKK", "NOK", "ISK"),
    "fr": ("CHF",),
    "sfr": ("CHF",),
    "zł": ("PLN",),
    "kč": ("CZK",),
    "ft": ("HUF",),
    "lei": ("RON",),
    "лв": ("BGN",),
    "₹": ("INR",),
    "₩": ("KRW",),
    "₪": ("ILS",),
    "₺": ("TRY",),
    "₽": ("RUB",),
}
_UNITS = {"%": PER_CENT, "bp": BASIS_POINTS, "bps": BASIS_POINTS}
_HUNDREDTHS = {"GBX": "GBP", "ZAC": "ZAR", "ZAX": "ZAR", "ILA": "ILS", "USX": "USD", "EUX": "EUR", "P": "GBP"}
_AS_VENDORS_WRITE_THEM = re.compile("[A-Z]{2}[a-z]")  # GBp, USd
_SIGN = re.compile(r"[^0-9\s.,'’()+−–-]+(?:(?<=[^\W\d])\.(?![0-9]))?")
# In a number format: a currency with its locale, any other bracket, text in quotes, padding, and an escaped character.
_PRINTED = re.compile(
    r'\[\$(?P<currency>[^\]-]*)[^\]]*\]|\[[^\]]*\]|"(?P<text>[^"]*)"|[_*].|\\(?P<one>.)|(?P<bare>[$€£¥])'
)


class Figure(NamedTuple):
    digits: str  # with their marks, and a minus or brackets
    sign: str  # as it was written, or ""


def currencies_of(sign: str) -> tuple[str, ...]:
    """Those that a sign or a code may stand for."""
    if len(sign) == 3 and sign.upper() in currencies():
        return (sign.upper(),)
    return _CURRENCIES_BY_SIGN.get(sign.casefold().removesuffix("."), ())


def unit_of(sign: str) -> str:
    return _UNITS.get(sign.casefold(), "")


def hundredth_of(code: str) -> str | None:
    """The currency of which a code such as GBp or GBX names the hundredth part."""
    if code.upper() in _HUNDREDTHS:
        return _HUNDREDTHS[code.upper()]
    if _AS_VENDORS_WRITE_THEM.fullmatch(code) and code.upper() in currencies():
        return code.upper()
    return None


def _is_known(sign: str) -> bool:
    return bool(unit_of(sign) or currencies_of(sign) or hundredth_of(sign))


def figure_in(text: str) -> Figure:
    """A text with no known sign before or after its digits is left whole."""
    for match in _SIGN.finditer(text):
        before = text[: match.start()].strip()
        after = text[match.end() :].strip()
        is_within_the_digits = re.search("[0-9]", before) and re.search("[0-9]", after)
        if _is_known(match[0]) and not is_within_the_digits:
            return Figure(before + after, match[0])
    return Figure(text, sign="")


@lru_cache(maxsize=256)
def sign_printed_by(style: str) -> str:
    """By a cell's number format, or ""."""
    first_section, _, _ = style.partition(";")
    printed = "".join("".join(match.groups("")) for match in _PRINTED.finditer(first_section))
    return next(filter(_is_known, _SIGN.findall(printed)), "")
