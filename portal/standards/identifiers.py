"""LEIs, ISINs, CFI codes, countries and currencies."""

import re
from enum import Enum
from functools import cache, lru_cache
from typing import NamedTuple

from stdnum import isin, numdb
from stdnum.iso7064 import mod_97_10

LEI_SHAPE = re.compile(r"[A-Z0-9]{18}[0-9]{2}")
ISIN_SHAPE = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")


# Withdrawn since SFTR reporting began, so they still turn up in corrections.
_WITHDRAWN_CURRENCIES = {
    "ANG": "Netherlands Antillean Guilder",
    "BGN": "Bulgarian Lev",
    "CUC": "Peso Convertible",
    "HRK": "Kuna",
    "SLL": "Leone",
    "ZWL": "Zimbabwe Dollar",
}
# Groups of the 2001 edition of ISO 10962 that later editions dropped.
_OLDER_CFI_GROUPS = frozenset({"ER", "EU", "EV", "ME", "MR"})
_CFI_ASSET_CLASS = frozenset({"Assets", "Underlying assets"})


def is_lei(text: str) -> bool:
    return bool(LEI_SHAPE.fullmatch(text)) and mod_97_10.is_valid(text)


def complete_lei(stem: str) -> str:
    """The LEI whose first 18 characters are `stem`."""
    return stem + mod_97_10.calc_check_digits(stem)


def complete_isin(stem: str) -> str:
    """The ISIN whose first 11 characters are `stem`."""
    return stem + isin.calc_check_digit(stem)


def is_isin(text: str) -> bool:
    # Not `isin.is_valid`: its list of prefixes lacks EZ and XT.
    return bool(ISIN_SHAPE.fullmatch(text)) and complete_isin(text[:11]) == text


class Cfi(Enum):
    KNOWN = "known"
    OTHER_EDITION = "has letters that the current edition lacks"
    NO_GROUP = "names no category and group"
    NO_ASSET_CLASS = "leaves its asset class as X"


class _CfiLetter(NamedTuple):
    letter: str
    entry: dict[str, str]  # in python-stdnum's table: "a" is the attribute's name, and "v" what this letter means

    @property
    def leaves_asset_class_open(self) -> bool:
        return self.letter == "X" and self.entry.get("a") in _CFI_ASSET_CLASS

    @property
    def is_unknown(self) -> bool:
        return self.letter != "X" and "v" not in self.entry


@lru_cache(maxsize=4096)
def classify_cfi(code: str) -> Cfi:
    if code[:2] in _OLDER_CFI_GROUPS:
        return Cfi.OTHER_EDITION
    letters = [_CfiLetter(letter, entry) for letter, entry in numdb.get("cfi").info(code)]
    if "X" in code[:2] or len(letters) < 2:
        return Cfi.NO_GROUP
    _category, group, *attributes = letters
    if "group" not in group.entry:
        return Cfi.NO_GROUP
    if any(attribute.leaves_asset_class_open for attribute in attributes):
        return Cfi.NO_ASSET_CLASS
    if len(attributes) != 4 or any(attribute.is_unknown for attribute in attributes):
        return Cfi.OTHER_EDITION
    return Cfi.KNOWN


@cache
def countries() -> dict[str, str]:
    import pycountry

    names = {country.alpha_2: getattr(country, "common_name", country.name) for country in pycountry.countries}
    return names | {"XK": "Kosovo"}  # not in ISO 3166, but GLEIF and the EU use it


def is_subdivision(code: str) -> bool:
    import pycountry

    return pycountry.subdivisions.get(code=code) is not None  # type: ignore[no-untyped-call]


@cache
def currencies() -> dict[str, str]:
    import pycountry

    return {currency.alpha_3: currency.name for currency in pycountry.currencies} | _WITHDRAWN_CURRENCIES
