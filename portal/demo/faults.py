"""The mistakes that firms really make, for the demo to show."""

import re
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from portal.standards.iso20022.writer import element

from .assets import Content


class Mistake(NamedTuple):
    pattern: str  # in a record's XML
    wrong: str | Callable[[re.Match[str]], str]  # what a careless system writes instead
    how_often: int


def _with_the_next_digit(isin: re.Match[str]) -> str:
    return isin["start"] + str((int(isin["digit"]) + 1) % 10)


WRONG_CHECK_DIGIT = Mistake(r"(?P<start><Scty><Id>\w{11})(?P<digit>\d)", _with_the_next_digit, how_often=6)
VENUE_THAT_IS_NO_MIC = Mistake(r"<TradgVn>\w+", "<TradgVn>OTC1", how_often=4)
NO_SIDE = Mistake(r"<Sd>\w+</Sd>", "", how_often=1)
TIME_NOT_IN_UTC = Mistake(r"(<ExctnDtTm>[^Z]+)Z", r"\1+01:00", how_often=2)
REPORTED_IN_LOCAL_TIME = Mistake(r"(<RptgDtTm>[^Z]+)Z", r"\1+01:00", how_often=0)  # one firm's own
NO_AGREEMENT_VERSION = Mistake(r"<Vrsn>\d+</Vrsn>", "", how_often=1)
DECIMAL_COMMA = Mistake(r"(<(?:Rate|LndgFee)>-?\d+)\.", r"\1,", how_often=2)
UNKNOWN_CURRENCY = Mistake(r'Ccy="EUR"', 'Ccy="EUX"', how_often=1)
MISTYPED_UTI = Mistake(r"(<UnqTradIdr>\w+)", r"\1X", how_often=2)

_MISTAKES = (
    WRONG_CHECK_DIGIT,
    VENUE_THAT_IS_NO_MIC,
    NO_SIDE,
    TIME_NOT_IN_UTC,
    NO_AGREEMENT_VERSION,
    DECIMAL_COMMA,
    UNKNOWN_CURRENCY,
    MISTYPED_UTI,
)


def any_mistake(chance: Random) -> Mistake:
    (chosen,) = chance.choices(_MISTAKES, [mistake.how_often for mistake in _MISTAKES])
    return chosen


def spoilt(record: Content, mistake: Mistake) -> Content | None:
    """The record with the mistake, ready for the writer; None if that mistake cannot be made in it."""
    ((action, content),) = record.items()
    if mistake is MISTYPED_UTI and action in ("New", "PosCmpnt"):  # that would only be another valid SFT
        return None
    xml, count = re.subn(mistake.pattern, mistake.wrong, element(action, content), count=1)
    return {"xml": xml} if count else None
