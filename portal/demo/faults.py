"""The mistakes that firms really make, for the demo to show."""

import re
from random import Random

from portal.standards.iso20022.writer import element

from .assets import Content

# A pattern in a record's XML, and what a careless system writes instead.
_MISTAKES = (
    (r"(<Scty><Id>\w{11})(\d)", lambda found: found[1] + str((int(found[2]) + 1) % 10)),
    (r"<TradgVn>\w+", "<TradgVn>OTC1"),
    (r"<Sd>\w+</Sd>", ""),
    (r"(<ExctnDtTm>[^Z]+)Z", r"\1+01:00"),
    (r"<Vrsn>\d+</Vrsn>", ""),
    (r"(<(?:Rate|LndgFee)>-?\d+)\.", r"\1,"),
    (r'Ccy="EUR"', 'Ccy="EUX"'),
    (r"(<UnqTradIdr>\w+)", r"\1X"),
)
_HOW_OFTEN = (6, 4, 1, 2, 1, 2, 1, 2)


def spoilt(record: Content, chance: Random, mistake: int | None = None) -> Content | None:
    """The record with one mistake, ready for the writer; None if that mistake cannot be made in it."""
    pattern, wrong = chance.choices(_MISTAKES, _HOW_OFTEN)[0] if mistake is None else _MISTAKES[mistake]
    ((action, content),) = record.items()
    if "UnqTradIdr" in pattern and action in ("New", "PosCmpnt"):  # that would only be another valid SFT
        return None
    xml, count = re.subn(pattern, wrong, element(action, content), count=1)
    return {"xml": xml} if count else None
