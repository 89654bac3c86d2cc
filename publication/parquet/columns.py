"""The columns of the Parquet tables: their names, their types, and how a reported text becomes a typed value."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

import pyarrow as pa

from portal.standards import formats
from portal.standards.fields import Field
from portal.standards.iso20022.message import Step
from portal.standards.sftr import TRADES
from submissions.reading.flat import with_units

MOMENT = pa.timestamp("us", tz="UTC")


class Column(NamedTuple):
    name: str
    type: pa.DataType
    meaning: str
    field: str = ""  # its key in `flat.members_of`, if it was reported
    read: Callable[[str], Any] = str
    codes: str = ""
    parts: Sequence["Column"] = ()  # of each member, if it holds a list

    def in_arrow(self) -> pa.Field:
        return pa.field(self.name, self.type, metadata={"field": self.field, "meaning": self.meaning})


def _decimal(text: str) -> Decimal | None:
    """None for a price that is pending, whose unit says so."""
    digits = formats.shortest(text.lstrip("+-"))
    if digits is None:
        return None
    return -Decimal(digits) if text.startswith("-") else Decimal(digits)


def _whole_number(text: str) -> int:
    return int(Decimal(text))


class _Typed(NamedTuple):
    type: pa.DataType
    read: Callable[[str], Any]


# A format limits all the digits together, so a column needs room for that many on either side of the point.
_BY_FORMAT = {
    formats.AMOUNT.words: _Typed(pa.decimal128(23, 5), _decimal),
    formats.QUANTITY.words: _Typed(pa.decimal128(23, 5), _decimal),
    formats.RATE.words: _Typed(pa.decimal128(21, 10), _decimal),
    formats.PRICE.words: _Typed(pa.decimal128(28, 10), _decimal),
    formats.SPREAD.words: _Typed(pa.decimal128(10, 5), _decimal),
    formats.DATE.words: _Typed(pa.date32(), date.fromisoformat),
    formats.TIMESTAMP.words: _Typed(MOMENT, formats.read_timestamp),
    formats.BOOLEAN.words: _Typed(pa.bool_(), formats.BOOLEANS.__getitem__),
    formats.YEAR.words: _Typed(pa.int16(), _whole_number),
    formats.MULTIPLIER.words: _Typed(pa.int16(), _whole_number),
    formats.DAYS.words: _Typed(pa.int16(), _whole_number),
}
_TEXT = _Typed(pa.string(), str)


def _name_of(field: Field) -> str:
    if field.number == TRADES.numbers.identifier:
        return "uti"
    words = re.findall("[a-z]+", re.sub(r"\(.*\)", "", field.name.lower()))
    return "_".join(words)


def of_field(field: Field) -> list[Column]:
    """With its currency or unit, where that is no field of its own."""
    name = _name_of(field)
    typed = _BY_FORMAT.get(field.format.words, _TEXT)
    meaning = field.meaning
    if field.format.unit:
        meaning += f" In {field.format.unit}."
    if field.several:
        meaning += " Several values have a space between them."
    codes = "; ".join(f"{code} {words}" for code, words in field.format.codes.items())
    column = Column(name, typed.type, meaning, field=field.number, read=typed.read, codes=codes)
    if field.number not in with_units(TRADES):
        return [column]
    unit = "currency" if field.format.words == formats.AMOUNT.words else "unit"
    return [column, Column(f"{name}_{unit}", pa.string(), f"The {unit} of {name}.", field=f"{field.number} unit")]


def _steps_from(step: Step) -> Iterator[Step]:
    yield step
    for below in step.below.values():
        yield from _steps_from(below)


@cache
def of_group(group: str) -> list[Column]:
    """Those of the fields that repeat together, such as a component's."""
    numbers = set()
    for step in _steps_from(TRADES.start):
        if step.group == group:
            numbers |= {step.number, step.currency_number, step.shows and step.shows.number}
    return [column for number, field in TRADES.fields.items() if number in numbers for column in of_field(field)]


def list_of(name: str, parts: Sequence[Column], meaning: str) -> Column:
    return Column(name, pa.list_(pa.struct([part.in_arrow() for part in parts])), meaning, parts=parts)
