"""Reads the ECB's reference rates, in CSV or XML."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Context, Decimal
from typing import NamedTuple

from lxml import etree

from portal.files import spelling
from portal.files.sources import Source
from portal.files.tables import BadFile, Table
from portal.standards.iso20022.syntax import cause_of
from portal.standards.refusal import Refused

from .days import Days

_CUBE = "{http://www.ecb.int/vocabulary/2002-08-01/eurofxref}Cube"
_CURRENCY = re.compile("[A-Z]{3}")
_RATE = re.compile(r"[0-9]{1,10}(\.[0-9]{1,10})?")
_AS_A_SPREADSHEET = Context(prec=15)  # further digits are the noise of a binary number
_FROM_THE_ECB = "Fetch eurofxref-hist.zip or eurofxref-daily.xml from https://www.ecb.europa.eu/stats/eurofxref."


class Quote(NamedTuple):
    day: date
    currency: str
    per_euro: Decimal | None  # None where the ECB says N/A


def rates_in(source: Source) -> Iterator[Quote]:
    """Raises BadFile."""
    try:
        yield from _in_xml(source.xml_blocks()) if source.is_xml else _in_a_table(source)
    except Refused as refused:
        raise BadFile(f"{refused} {_FROM_THE_ECB}") from None


def _rate(text: str, currency: str, line: int | None) -> Decimal:
    if not _RATE.fullmatch(text) or not (rate := Decimal(text)):
        raise BadFile(f"The rate of {currency} is “{text[:40]}”. Expected a number above zero, or N/A.", line)
    return rate


def _in_a_table(source: Source) -> Iterator[Quote]:
    table = Table(source, ("Date", "USD"), advice=_FROM_THE_ECB)
    header = [heading.upper() for heading in table.header]
    currencies = {place: name for place, name in enumerate(header) if _CURRENCY.fullmatch(name)}
    marks = _decimal_marks(table, list(currencies))
    days = Days(table, ["Date"])
    for cells in table.rows():
        day = days.day("Date", cells[table.place_of("Date")].strip())
        for place, currency in currencies.items():
            text = cells[place].strip()
            if text.upper() == "N/A":
                yield Quote(day, currency, None)
            elif text:
                yield Quote(day, currency, _respelled_rate(text, marks, currency, table.line))


def _decimal_marks(table: Table, places: list[int]) -> set[str]:
    """Those that the rates show. With no comma among them it is the point, as the ECB writes."""
    if not any("," in "".join(cells) for cells in table.rows()):
        return {"."}
    return spelling.decimal_marks(cells[place].strip() for cells in table.rows() for place in places)


def _respelled_rate(text: str, marks: set[str], currency: str, line: int) -> Decimal:
    mark = next(iter(marks)) if len(marks) == 1 else None
    if mark != "." or not _RATE.fullmatch(text):
        try:
            number = Decimal(spelling.read_number(text, mark))
        except ValueError as error:
            raise BadFile(f"The rate of {currency}: {error}", line) from None
        text = f"{_AS_A_SPREADSHEET.normalize(number):f}"
    return _rate(text, currency, line)


def _in_xml(blocks: Iterator[bytes]) -> Iterator[Quote]:
    parser = etree.XMLPullParser(("end",), tag=_CUBE, resolve_entities=False, no_network=True)
    try:
        for block in blocks:
            parser.feed(block)
            for _, cube in parser.read_events():
                if cube.get("time"):
                    yield from _of_a_day(cube)
                    cube.clear()
        parser.close()
    except etree.XMLSyntaxError as error:
        raise BadFile(f"The file is not well-formed XML, or is cut short, at {cause_of(error)}.") from None


def _of_a_day(cube: etree._Element) -> Iterator[Quote]:
    if cube.getroottree().docinfo.doctype:
        raise BadFile("The file has a DOCTYPE, which the ECB's files do not.")
    try:
        day = spelling.read_date(cube.get("time", "").strip())
    except ValueError as error:
        raise BadFile(f"time: {error}", cube.sourceline) from None
    for quote in cube.iterchildren(_CUBE):
        currency = quote.get("currency", "").strip()
        if not _CURRENCY.fullmatch(currency):
            raise BadFile(f"The currency is “{currency[:20]}”. Expected three capitals.", quote.sourceline)
        yield Quote(day, currency, _rate(quote.get("rate", "").strip(), currency, quote.sourceline))
