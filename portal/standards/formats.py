"""The formats of fields: how the text of an element becomes a value, and when it does not.

A format checks only what the message's schema lets through.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple

from . import identifiers
from .identifiers import Cfi

Reader = Callable[[str], Any]
_remembered = lru_cache(maxsize=16384)  # the same few LEIs, codes and days fill most of a file


class Flaw(Enum):
    """The ways in which a value can miss its format. Each has a rule."""

    NOT_AN_LEI = auto()
    LEI = auto()
    CLIENT_CODE = auto()
    ISIN = auto()
    CFI = auto()
    COUNTRY = auto()
    CURRENCY = auto()
    DATE = auto()
    TIMESTAMP = auto()
    CODE = auto()
    CHARACTERS = auto()
    LENGTH = auto()
    DIGITS = auto()
    YEAR = auto()


class Malformed(Exception):
    def __init__(self, flaw: Flaw, expected: str, *, usable: bool = True) -> None:
        self.flaw = flaw
        self.expected = expected
        self.usable = usable  # whether other rules can still work with the text


class NotAnLei(str):
    """Identifies a party, but by a client code or some other scheme."""

    __slots__ = ()


@dataclass(frozen=True)
class Format:
    words: str
    # The elements that may hold the value, by their path below the field's place. None takes the text as it is.
    forms: Mapping[str, Reader | None] = field(default_factory=lambda: {"": None})
    codes: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""
    # The rest is for sheets.
    letters: Mapping[str, str] = field(default_factory=dict)  # the XML's code, by the one that the law has
    separator: str = ""  # between several values in one cell
    cell: str = ""  # an expression that a cell must match, where the XML takes it apart
    is_in_capitals: bool = False
    may_be_per_cent: bool = False

    def split(self, text: str) -> list[str]:
        """The values in one cell. A date within a value, as an AII has, keeps its dashes."""
        return re.findall(rf"(?:\d{{4}}-\d\d-\d\d|[^\s,;|{re.escape(self.separator)}])+", text)

    def in_xml(self, text: str) -> str:
        if self.letters and self.separator:
            return " ".join(self.letters.get(value, value) for value in self.split(text))
        return self.letters.get(text, text)

    def in_sheet(self, value: str) -> str:
        """One value, as the law spells it."""
        if "true" in self.codes:
            value = str(BOOLEANS.get(value, value)).lower()
        for letter, code in self.letters.items():
            if code == value:
                return letter
        return value


class Never:
    """The reader of a form that the schema has and the law does not."""

    def __init__(self, flaw: Flaw, expected: str) -> None:
        self._flaw = flaw
        self._expected = expected

    def __call__(self, text: str) -> str:
        raise Malformed(self._flaw, self._expected)


BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_match_decimal = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?").fullmatch


def shortest(text: str) -> str | None:
    """A number without the sign, zeros and point that do not change its value. None if it is no number."""
    match = _match_decimal(text)
    if not match:
        return None
    sign, whole, decimals = match.groups("")
    whole = whole.lstrip("0") or "0"
    decimals = decimals.rstrip("0")
    number = f"{whole}.{decimals}" if decimals else whole
    return f"-{number}" if sign == "-" and number != "0" else number


@_remembered
def read_lei(text: str) -> str:
    if not identifiers.is_lei(text):
        raise Malformed(Flaw.LEI, "an LEI whose last two digits agree with the rest; one character is probably wrong")
    return text


_OTHER_SCHEME = Never(Flaw.NOT_AN_LEI, "an LEI in the element LEI, not a BIC or another identifier")
_NOT_A_COUNTRY = Never(Flaw.COUNTRY, "the country of the branch in the element Ctry, not an identifier")


def client_code(shape: str, expected: str) -> Reader:
    fits = re.compile(shape, re.DOTALL).fullmatch

    def read(text: str) -> NotAnLei:
        if not fits(text):
            raise Malformed(Flaw.CLIENT_CODE, f"an LEI of 20 characters with no spaces, or else {expected}")
        return NotAnLei(text)

    return read


@_remembered
def read_isin(text: str) -> str:
    if not identifiers.is_isin(text):
        raise Malformed(Flaw.ISIN, "an ISIN whose last digit agrees with the rest; one character is probably wrong")
    return text


@_remembered
def _read_cfi(text: str) -> str:
    kind = identifiers.classify_cfi(text)
    if kind is Cfi.NO_GROUP:
        raise Malformed(Flaw.CFI, "a CFI code that starts with a category and group of ISO 10962, such as DB or ES")
    if kind is Cfi.NO_ASSET_CLASS:
        raise Malformed(Flaw.CFI, "a CFI code with a letter other than X in the place of its asset class")
    return text


@_remembered
def read_country(text: str) -> str:
    if text not in identifiers.countries():
        raise Malformed(Flaw.COUNTRY, "a country code of ISO 3166, such as DE or GB")
    return text


def read_subdivision(text: str) -> str:
    if not identifiers.is_subdivision(text):
        raise Malformed(Flaw.COUNTRY, "the code of a country's subdivision in ISO 3166-2, such as DE-BY")
    return text


@_remembered
def read_currency(text: str) -> str:
    if text not in identifiers.currencies():
        raise Malformed(Flaw.CURRENCY, "a currency code of ISO 4217, such as EUR or USD")
    return text


@_remembered
def _read_date(text: str) -> date:
    try:
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise Malformed(Flaw.DATE, "a date written YYYY-MM-DD, with no time zone", usable=False)


_match_timestamp = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?Z").fullmatch


@_remembered
def read_timestamp(text: str) -> datetime:
    try:
        if _match_timestamp(text):
            if text.endswith("T24:00:00Z"):  # XML Schema's other spelling of midnight
                return datetime.fromisoformat(text.replace("T24", "T00")) + timedelta(days=1)
            return datetime.fromisoformat(text)
    except (ValueError, OverflowError):
        pass
    raise Malformed(Flaw.TIMESTAMP, "a time in UTC, written YYYY-MM-DDThh:mm:ssZ", usable=False)


class Size(NamedTuple):
    """The most that a number may have."""

    digits: int
    decimals: int  # of those


def digits(*sizes: Size, expected: str) -> Reader:
    """Reads a number, given in its shortest spelling, that fits one of `sizes`."""
    limits = [(size.digits, size.decimals) for size in sizes]  # a plain tuple unpacks sooner

    def read(text: str) -> str:
        whole, _, decimals = text.lstrip("-0").partition(".")
        for most_digits, most_decimals in limits:
            if len(decimals) <= most_decimals and len(whole) + len(decimals) <= most_digits:
                return text
        raise Malformed(Flaw.DIGITS, expected)

    return read


def matching(flaw: Flaw, shape: str, expected: str) -> Reader:
    fits = re.compile(shape, re.DOTALL).fullmatch

    def read(text: str) -> str:
        if not fits(text):
            raise Malformed(flaw, expected)
        return text

    return read


def no_longer_than(longest: int) -> Reader:
    return matching(Flaw.LENGTH, rf"(?=.*\S).{{1,{longest}}}", f"at most {longest} characters, not all of them spaces")


def free_text(longest: int) -> Format:
    return Format(f"Up to {longest} characters", {"": no_longer_than(longest)})


def characters(shape: str, expected: str) -> Format:
    return Format(expected[0].upper() + expected[1:], {"": matching(Flaw.CHARACTERS, shape, expected)})


def coded(codes: Mapping[str, str]) -> Format:
    """A code from a list that the schema enforces."""
    return Format("A code from the list", codes=codes)


def listed(codes: Mapping[str, str], *elements: str) -> Format:
    """A code from a list that the schema leaves open."""
    read = matching(Flaw.CODE, "|".join(codes), f"one of {', '.join(codes)}")
    return Format("A code from the list", dict.fromkeys(elements, read), codes)


def code_or_text(codes: Mapping[str, str], code_element: str, text_element: str, longest: int) -> Format:
    forms = {code_element: None, text_element: no_longer_than(longest)}
    return Format(f"A code from the list, or up to {longest} characters", forms, codes)


def _organisation_forms(*places: str) -> dict[str, Reader | None]:
    forms: dict[str, Reader | None] = {}
    for place in places:
        forms[f"{place}LEI"] = read_lei
        forms[f"{place}AnyBIC"] = _OTHER_SCHEME
        forms[f"{place}Othr/Id/Id"] = _OTHER_SCHEME
    return forms


def organisation(*places: str) -> Format:
    """Each of `places` is the start of a path below the field's place: empty, or ending in a slash."""
    return Format("An LEI (ISO 17442)", _organisation_forms(*places))


def party(shape: str, expected: str) -> Format:
    forms = _organisation_forms("Lgl/") | {"Ntrl/Id/Id": client_code(shape, expected)}
    return Format(f"An LEI (ISO 17442), or for a natural person {expected}", forms)


_AMOUNT_SIZE = Size(digits=18, decimals=5)
_AMOUNT_WORDS = "at most 18 digits, at most 5 of them decimals"
_RATE_SIZE = Size(digits=11, decimals=10)
_RATE_WORDS = "at most 11 digits, at most 10 of them decimals"
_read_amount = digits(_AMOUNT_SIZE, expected=_AMOUNT_WORDS)
_read_spread = digits(Size(digits=5, decimals=5), expected="at most 5 digits")

LEI = organisation("")
OTHER_COUNTERPARTY = party("[A-Za-z0-9]{1,50}", "a client code of up to 50 letters and digits")
ISIN = Format("An ISIN (ISO 6166)", {"": read_isin}, is_in_capitals=True)
BASKET = Format(
    "An ISIN (ISO 6166), or NTAV",
    {"Id": read_isin, "NotAvlbl": None},
    codes={"NTAV": "Not available"},
    is_in_capitals=True,
)
CFI = Format("A CFI code (ISO 10962)", {"": _read_cfi}, is_in_capitals=True)
MIC = Format("A market identifier code (ISO 10383)", is_in_capitals=True)
COUNTRY = Format("A country code (ISO 3166)", {"": read_country}, is_in_capitals=True)
BRANCH = Format(
    COUNTRY.words,
    {"Ctry": read_country} | dict.fromkeys([*_organisation_forms("Id/", "Id/Lgl/"), "Id/Ntrl/Id/Id"], _NOT_A_COUNTRY),
    is_in_capitals=True,
)
CURRENCY = Format("A currency code (ISO 4217)", {"": read_currency}, is_in_capitals=True)
DATE = Format("A date, YYYY-MM-DD", {"": _read_date})
TIMESTAMP = Format("A time in UTC, YYYY-MM-DDThh:mm:ssZ", {"": read_timestamp})
YEAR = Format("A year from 1900 to 2099", {"": matching(Flaw.YEAR, "(19|20)[0-9]{2}", "a year from 1900 to 2099")})
BOOLEAN = Format("true or false")
MULTIPLIER = Format(
    "A whole number from 0 to 999", {"": matching(Flaw.DIGITS, "[0-9]+", "a whole number from 0 to 999")}
)
DAYS = Format(
    "Business days, from 0 to 999", {"": digits(Size(digits=3, decimals=0), expected="a whole number from 0 to 999")}
)
RATE = Format(f"A percentage of {_RATE_WORDS}", unit="%", may_be_per_cent=True)
AMOUNT = Format(f"An amount of {_AMOUNT_WORDS}")
SIGNED_AMOUNT = Format(AMOUNT.words, {"Amt": None})
QUANTITY = Format(
    f"A quantity or an amount of {_AMOUNT_WORDS}", {"": _read_amount, "Qty": _read_amount, "NmnlVal/Amt": None}
)
SPREAD = Format(
    "Basis points, at most 5 digits", dict.fromkeys(("BsisPts", "Pctg", "Dcml", "MntryVal/Amt"), _read_spread)
)
PRICE = Format(
    f"In units, {_AMOUNT_WORDS}; as a percentage or yield, {_RATE_WORDS}",
    dict.fromkeys(("Pctg", "Yld", "Dcml", "PdgPric"))
    | dict.fromkeys(("MntryVal/Amt", "Unit"), _read_amount)
    | {"Othr/Val": digits(_AMOUNT_SIZE, _RATE_SIZE, expected=f"{_AMOUNT_WORDS}, or {_RATE_WORDS}")},
    may_be_per_cent=True,
)
