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

# GLEIF's columns
_NAME = "Entity.LegalName"
_COUNTRY = "Entity.LegalAddress.Country"
_CATEGORY = "Entity.EntityCategory"
_STATUS = "Registration.RegistrationStatus"
_UPDATED = "Registration.LastUpdateDate"
_CHILD = "Relationship.StartNode.NodeID"
_PARENT = "Relationship.EndNode.NodeID"
_RELATIONSHIP_TYPE = "Relationship.RelationshipType"
_RELATIONSHIP_STATUS = "Relationship.RelationshipStatus"

_WITHDRAWN = ("RETIRED", "ANNULLED", "DUPLICATE")
_CUBE = "{http://www.ecb.int/vocabulary/2002-08-01/eurofxref}Cube"


class _Format(NamedTuple):
    pattern: re.Pattern[str]
    in_words: str


_AN_LEI = _Format(LEI_SHAPE, "an LEI of 20 letters and digits")  # GLEIF has some with wrong check digits
_AN_LEI_STATUS = _Format(re.compile("|".join(LEI_STATUSES)), f"one of {', '.join(LEI_STATUSES)}")
_A_COUNTRY = _Format(re.compile("[A-Z]{2}"), "a country code of two letters")
_A_COUNTRY_OR_NONE = _Format(re.compile("([A-Z]{2})?"), _A_COUNTRY.in_words)
_A_RELATIONSHIP_TYPE = _Format(re.compile("IS_[A-Z_-]{1,37}"), "a type such as IS_FUND-MANAGED_BY")
_A_RELATIONSHIP_STATUS = _Format(re.compile("ACTIVE|INACTIVE|NULL|"), "ACTIVE, INACTIVE or NULL")
_A_MIC = _Format(re.compile("[A-Z0-9]{4}"), "four letters or digits")
_A_MIC_STATUS = _Format(re.compile("ACTIVE|UPDATED|EXPIRED"), "ACTIVE, UPDATED or EXPIRED")


def _cell(table: Table, row: dict[str, str], column: str, expected: _Format) -> str:
    text = row[column].upper()
    if not expected.pattern.fullmatch(text):
        raise BadFile(f"{column} is “{row[column][:60]}”. Expected {expected.in_words}.", table.line)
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


class EntityRow(NamedTuple):
    lei: str
    name: str
    country: str
    status: str
    is_branch: bool
    updated_at: datetime | None


def legal_entities(lines: Iterator[str]) -> Iterator[EntityRow]:
    table = Table(lines, ("LEI", _NAME, _COUNTRY, _STATUS), (_CATEGORY, _UPDATED))
    for row in table:
        yield EntityRow(
            lei=_cell(table, row, "LEI", _AN_LEI),
            name=row[_NAME][:1000],
            country=_cell(table, row, _COUNTRY, _A_COUNTRY_OR_NONE),
            status=_cell(table, row, _STATUS, _AN_LEI_STATUS),
            is_branch=row[_CATEGORY].upper() == "BRANCH",
            updated_at=_updated(table, row[_UPDATED]),
        )


class RelationshipRow(NamedTuple):
    child: str
    kind: str
    parent: str
    is_active: bool
    updated_at: datetime | None


def relationships(lines: Iterator[str]) -> Iterator[RelationshipRow]:
    table = Table(lines, (_CHILD, _RELATIONSHIP_TYPE, _PARENT, _RELATIONSHIP_STATUS), (_STATUS, _UPDATED, "DeletedAt"))
    for row in table:
        status = _cell(table, row, _RELATIONSHIP_STATUS, _A_RELATIONSHIP_STATUS)
        yield RelationshipRow(
            child=_cell(table, row, _CHILD, _AN_LEI),
            kind=_cell(table, row, _RELATIONSHIP_TYPE, _A_RELATIONSHIP_TYPE),
            parent=_cell(table, row, _PARENT, _AN_LEI),
            is_active=status == "ACTIVE" and row[_STATUS].upper() not in _WITHDRAWN and not row["DeletedAt"],
            updated_at=_updated(table, row[_UPDATED]),
        )


def venues(lines: Iterator[str]) -> Iterator[Mic]:
    name = "MARKET NAME-INSTITUTION DESCRIPTION"
    country = "ISO COUNTRY CODE (ISO 3166)"
    table = Table(lines, ("MIC", "OPERATING MIC", name, country, "STATUS"), ("EXPIRY DATE", "LAST UPDATE DATE"))
    for row in table:
        status = _cell(table, row, "STATUS", _A_MIC_STATUS)
        updated = row["LAST UPDATE DATE"]
        expiry = row["EXPIRY DATE"] or updated
        yield Mic(
            mic=_cell(table, row, "MIC", _A_MIC),
            operating_mic=_cell(table, row, "OPERATING MIC", _A_MIC),
            name=row[name],
            country=_cell(table, row, country, _A_COUNTRY),
            expired_on=_date(expiry, "EXPIRY DATE", table.line) if status == "EXPIRED" else None,
            updated_at=_date(updated, "LAST UPDATE DATE", table.line) if updated else None,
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
    parser = etree.XMLPullParser(("end",), tag=_CUBE, encoding="utf-8", resolve_entities="internal", no_network=True)
    try:
        for number, line in enumerate(lines, 1):
            if "<!DOCTYPE" in line:
                raise BadFile("The file has a DOCTYPE, which the ECB's files do not.", number)
            text = line.lstrip() if number == 1 else line  # nothing may come before the XML declaration
            parser.feed(text.encode())
            for _, cube in parser.read_events():
                if cube.get("time"):
                    yield from _rates_of_a_day(cube)
                    cube.clear()
        parser.close()
    except etree.XMLSyntaxError as error:
        raise BadFile(f"The file is not well-formed XML, or is cut short: {error.msg}.") from None


def _rates_of_a_day(cube: etree._Element) -> Iterator[Quote]:
    day = _date(cube.get("time", ""), "time", cube.sourceline)
    for quote in cube.iterchildren(_CUBE):
        currency = quote.get("currency", "")
        if not re.fullmatch("[A-Z]{3}", currency):
            raise BadFile(f"The currency is “{currency[:20]}”. Expected three capitals.", quote.sourceline)
        yield Quote(day, currency, _rate(quote.get("rate", ""), currency, quote.sourceline))
