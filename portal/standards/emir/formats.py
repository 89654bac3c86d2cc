"""The formats of Annex II that Annex I does not have."""

import re
from dataclasses import replace

from portal.standards import formats
from portal.standards.formats import (
    Flaw,
    Format,
    Never,
    Reader,
    Size,
    characters,
    client_code,
    digits,
    matching,
    no_longer_than,
    read_lei,
)

from . import codes
from .codes import Codes

_NOT_AN_LEI = Never(Flaw.NOT_AN_LEI, "an LEI in the element LEI, not a BIC or another identifier")
_FREE_TEXT = Never(Flaw.CODE, "the form that Annex II gives this field, not free text")


def _forms(elements: tuple[str, ...], read: Reader) -> dict[str, Reader]:
    """With no `elements`, the value is the text at the field's own place."""
    return dict.fromkeys(elements or ("",), read)


def one_of(listed: Codes, *elements: str, separator: str = "") -> Format:
    """The schema's lists are longer than the Annex's."""
    read = matching(Flaw.CODE, "|".join(listed.names), f"one of {', '.join(listed.names)}")
    words = f"One or more codes from the list, with {separator} between" if separator else "A code from the list"
    return Format(words, _forms(elements, read), codes=listed.names, letters=listed.letters, separator=separator)


def number(most: int, *elements: str, signed: bool = False, per_cent: bool = False) -> Format:
    words = f"a number of at most {most} digits"
    if not signed:
        words += ", not negative"
    read_signed = digits(Size(digits=most, decimals=most), expected=words)
    without_sign = matching(Flaw.DIGITS, "[^-]+", words)

    def read_unsigned(text: str) -> object:
        return read_signed(without_sign(text))

    read = read_signed if signed else read_unsigned
    return Format(words.capitalize(), _forms(elements, read), may_be_per_cent=per_cent)


def letters_and_digits(longest: int) -> Format:
    return characters(f"[A-Za-z0-9]{{1,{longest}}}", f"up to {longest} letters and digits")


def whole_number(most: int) -> Format:
    words = f"a whole number of at most {most} digits"
    return Format(words.capitalize(), {"": matching(Flaw.DIGITS, f"[0-9]{{1,{most}}}", words)})


def _with(base: Format, more_forms: dict[str, Reader]) -> Format:
    return replace(base, forms={**base.forms, **more_forms})


class _TimesOfDay(Format):
    """The Annex has no seconds, and XML Schema must have them."""

    def in_xml(self, text: str) -> str:
        return " ".join(re.sub(r"^(\d\d:\d\d)Z$", r"\1:00Z", time) for time in self.split(text))

    def in_sheet(self, value: str) -> str:
        return re.sub(r"^(\d\d:\d\d):00Z$", r"\1Z", value)


YES_OR_NO = Format("Y or N", codes=codes.YES_OR_NO.names, letters=codes.YES_OR_NO.letters)
LEI = Format(
    formats.LEI.words,
    {"LEI": read_lei} | dict.fromkeys(("ClntId", "AnyBIC", "Othr/Id/ClntId", "Othr/Id/AnyBIC"), _NOT_AN_LEI),
)
_CLIENT = "a client code of up to 50 letters and digits"
PARTY = replace(_with(LEI, {"ClntId": client_code("[A-Za-z0-9]{1,50}", _CLIENT)}), words=f"{LEI.words}, or {_CLIENT}")
CODE = characters(
    r"[A-Za-z0-9](?:[A-Za-z0-9:._-]{0,50}[A-Za-z0-9])?",
    "up to 52 letters and digits, with : . - or _ anywhere but first or last",
)
CFI = Format(
    formats.CFI.words, {"ClssfctnFinInstrm": None, "UnqPdctIdr": Never(Flaw.CFI, "a CFI code")}, is_in_capitals=True
)
PRODUCT = Format("An ISIN, or an AII", {"ISIN": formats.read_isin, "AltrntvInstrmId": None})
UNDERLYING = Format(
    "An ISIN or an AII; for a basket several, with - between; for an index its ISIN, or else its name",
    dict(PRODUCT.forms)
    | {f"BsktCnsttnts/{path}": read for path, read in PRODUCT.forms.items()}
    | {"Indx/ISIN": formats.read_isin, "Indx/Nm": None, "Indx/Indx": None}
    | dict.fromkeys(("UnqPdctIdr", "IdNotAvlbl"), Never(Flaw.CODE, "an ISIN, an AII, a basket or an index")),
    separator="-",
)
AMOUNT = number(20)
SIGNED_AMOUNT = number(20, "Amt", signed=True)
_NO_PRICE = Never(Flaw.CODE, "a price in units, as a percentage or as a yield")
PRICE = _with(
    number(20, "MntryVal/Amt", "Unit", "Pctg", "Yld", signed=True, per_cent=True),
    {"PdgPric": _NO_PRICE, "Othr/Val": _NO_PRICE},
)
RATE = replace(number(10, signed=True, per_cent=True), unit="%")
FRACTION = Format(
    "A fraction from 0 to 1, of at most 10 digits",
    {"": matching(Flaw.DIGITS, r"0|1|0\.[0-9]{1,10}", "a fraction from 0 to 1, of at most 10 digits")},
)
CAPACITY = _with(number(20, "Qty", signed=True), {"Desc": _FREE_TEXT})
DATES = replace(formats.DATE, words="One or more dates, YYYY-MM-DD, with ; between", separator=";")
DAY_COUNT = characters(
    "(?i:(?:[0-9]+|Actual)/(?:[0-9]+|Actual))", "two numbers, or the word Actual, with / between, such as Actual/365"
)
FREQUENCY = _with(one_of(codes.PERIODS, "Term/Unit"), {"Prtry": _FREE_TEXT})
INDEX = Format("A code from the list, or up to 25 characters", {"Cd": None, "Prtry": no_longer_than(25)}, codes.INDEXES)
CURRENCY_PAIR = Format(
    "Two currency codes with / between, such as EUR/USD",
    dict.fromkeys(("CcyPair/BaseCcy", "CcyPair/QtdCcy"), formats.read_currency) | {"Prtry": _FREE_TEXT},
    separator="/",
    is_in_capitals=True,
    cell="[A-Z]{3}/[A-Z]{3}",
)
POINT = Format("An energy identification code (EIC)", {"Cd": None, "Prtry": _FREE_TEXT}, is_in_capitals=True)
POINTS = replace(POINT, words="One or more energy identification codes (EIC), with ; between", separator=";")
_TIME = matching(
    Flaw.TIMESTAMP, r"(?:[01][0-9]|2[0-3]):[0-5][0-9]:00Z|24:00:00Z", "whole minutes in UTC, such as 08:00:00Z"
)
INTERVALS = _TimesOfDay(
    "A time in UTC, hh:mmZ; or the start and end of each interval, with / between",
    dict.fromkeys(("DlvryIntrvl", "DlvryTm/FrTm", "DlvryTm/ToTm"), _TIME),
    separator="/",
    is_in_capitals=True,
    cell=r"\d\d:\d\dZ(/\d\d:\d\dZ)*",
)
ENERGY_UNIT = one_of(codes.ENERGY_UNITS, "Cd", "Prtry")
REFERENCE_ENTITY = Format(
    "An LEI, a country code, or that of a subdivision such as DE-BY",
    {"Ctry": formats.read_country, "CtrySubDvsn": formats.read_subdivision, "LEI": read_lei},
    is_in_capitals=True,
)
