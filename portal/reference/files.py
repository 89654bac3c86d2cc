"""Reads the files of GLEIF, ISO 10383 and the ECB, as those publishers write them."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from lxml import etree

from portal.files.spelling import read_date
from portal.files.tables import BadFile, Table
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.venues import Mic

from .models import LEI_STATUSES

_STATUS = "Registration.RegistrationStatus"
_UPDATED = "Registration.LastUpdateDate"
_WITHDRAWN = ("RETIRED", "ANNULLED", "DUPLICATE")


def _cell(table: Table, row: dict[str, str], column: str, shape: str | re.Pattern[str], expected: str) -> str:
    text = row[column].upper()
    if not re.fullmatch(shape, text):
        raise BadFile(f"{column} is “{row[column][:60]}”. Expected {expected}.", table.line)
    return text


def _date(text: str, column: str, line: int | None) -> date:
    try:
        return read_date(text)
    except ValueError as error:
        raise BadFile(f"{column}: {error}", line) from None


def _updated(table: Table, text: str) -> datetime | None:
    if not text:
        return None
    try:
        if re.fullmatch(r"[0-9]{11,13}", text):  # older files have Unix milliseconds here and there
            return datetime.fromtimestamp(int(text) / 1000, UTC)
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise BadFile(
            f"{_UPDATED} is “{text[:60]}”. Expected a time such as 2026-03-10T09:00:00Z.", table.line
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def legal_entities(lines: Iterator[str]) -> Iterator[tuple[str, str, str, str, bool, datetime | None]]:
    name, country, category = "Entity.LegalName", "Entity.LegalAddress.Country", "Entity.EntityCategory"
    table = Table(lines, ("LEI", name, country, _STATUS), (category, _UPDATED))
    statuses, listed = "|".join(LEI_STATUSES), f"one of {', '.join(LEI_STATUSES)}"
    for row in table:
        yield (
            _cell(table, row, "LEI", LEI_SHAPE, "an LEI of 20 letters and digits"),  # GLEIF has some with bad digits
            row[name][:1000],
            _cell(table, row, country, "([A-Z]{2})?", "a country code of two letters"),
            _cell(table, row, _STATUS, statuses, listed),
            row[category].upper() == "BRANCH",
            _updated(table, row[_UPDATED]),
        )


def relationships(lines: Iterator[str]) -> Iterator[tuple[str, str, str, bool, datetime | None]]:
    names = ("StartNode.NodeID", "RelationshipType", "EndNode.NodeID", "RelationshipStatus")
    child, kind, parent, status = (f"Relationship.{name}" for name in names)
    table = Table(lines, (child, kind, parent, status), (_STATUS, _UPDATED, "DeletedAt"))
    for row in table:
        is_active = _cell(table, row, status, "ACTIVE|INACTIVE|NULL|", "ACTIVE, INACTIVE or NULL") == "ACTIVE"
        yield (
            _cell(table, row, child, LEI_SHAPE, "an LEI of 20 letters and digits"),
            _cell(table, row, kind, "IS_[A-Z_-]{1,37}", "a type such as IS_FUND-MANAGED_BY"),
            _cell(table, row, parent, LEI_SHAPE, "an LEI of 20 letters and digits"),
            is_active and row[_STATUS].upper() not in _WITHDRAWN and not row["DeletedAt"],
            _updated(table, row[_UPDATED]),
        )


def venues(lines: Iterator[str]) -> Iterator[Mic]:
    name, country = "MARKET NAME-INSTITUTION DESCRIPTION", "ISO COUNTRY CODE (ISO 3166)"
    table = Table(lines, ("MIC", "OPERATING MIC", name, country, "STATUS"), ("EXPIRY DATE", "LAST UPDATE DATE"))
    for row in table:
        status = _cell(table, row, "STATUS", "ACTIVE|UPDATED|EXPIRED", "ACTIVE, UPDATED or EXPIRED")
        updated = row["LAST UPDATE DATE"]
        expiry = row["EXPIRY DATE"] or updated
        yield Mic(
            _cell(table, row, "MIC", "[A-Z0-9]{4}", "four letters or digits"),
            _cell(table, row, "OPERATING MIC", "[A-Z0-9]{4}", "four letters or digits"),
            row[name],
            _cell(table, row, country, "[A-Z]{2}", "a country code of two letters"),
            _date(expiry, "EXPIRY DATE", table.line) if status == "EXPIRED" else None,
            _date(updated, "LAST UPDATE DATE", table.line) if updated else None,
        )


class Quote(NamedTuple):
    day: date
    currency: str
    per_euro: Decimal | None  # None where the ECB says N/A


def rates(lines: Iterator[str]) -> Iterator[Quote]:
    first = next(lines, "")
    lines = chain([first], lines)
    return _rates_in_xml(lines) if first.lstrip().startswith("<") else _rates_in_csv(lines)


_RATE = re.compile(r"[0-9]{1,10}(\.[0-9]{1,10})?").fullmatch


def _rate(text: str, currency: str, line: int | None) -> Decimal:
    if not _RATE(text) or not (rate := Decimal(text)):
        raise BadFile(f"The rate of {currency} is “{text[:40]}”. Expected a number above zero, or N/A.", line)
    return rate


def _rates_in_csv(lines: Iterator[str]) -> Iterator[Quote]:
    table = Table(lines, ("Date", "USD"))
    header = [heading.upper() for heading in table.header]
    currencies = [(place, name) for place, name in enumerate(header) if re.fullmatch("[A-Z]{3}", name)]
    for cells in table.rows():
        line = table.line
        day = _date(cells[header.index("DATE")].strip(), "Date", line)
        for place, currency in currencies:
            text = cells[place].strip()
            if text == "N/A":
                yield Quote(day, currency, None)
            elif text:
                number = text if table.delimiter == "," else text.replace(",", ".")
                yield Quote(day, currency, _rate(number, currency, line))


def _rates_in_xml(lines: Iterator[str]) -> Iterator[Quote]:
    cube = "{http://www.ecb.int/vocabulary/2002-08-01/eurofxref}Cube"
    parser = etree.XMLPullParser(("end",), tag=cube, encoding="utf-8", resolve_entities="internal", no_network=True)
    try:
        for count, line in enumerate(lines):
            if "<!DOCTYPE" in line:
                raise BadFile("The file has a DOCTYPE, which the ECB's files do not.", count + 1)
            parser.feed((line if count else line.lstrip()).encode())
            for _, element in parser.read_events():
                if time := element.get("time"):
                    day = _date(time, "time", element.sourceline)
                    for quote in element.iterchildren(cube):
                        currency = quote.get("currency", "")
                        if not re.fullmatch("[A-Z]{3}", currency):
                            raise BadFile(
                                f"The currency is “{currency[:20]}”. Expected three capitals.", quote.sourceline
                            )
                        yield Quote(day, currency, _rate(quote.get("rate", ""), currency, quote.sourceline))
                    element.clear()
        parser.close()
    except etree.XMLSyntaxError as error:
        raise BadFile(f"The file is not well-formed XML, or is cut short: {error.msg}.") from None
