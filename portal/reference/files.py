"""Reads the files of GLEIF and ISO 10383, as those publishers write them."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from portal.files.sources import Source
from portal.files.tables import BadFile, Table
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.venues import Mic

from .days import Days
from .models import LEI_STATUSES

# GLEIF's columns
_NAME = "Entity.LegalName"
_COUNTRY = "Entity.LegalAddress.Country"
_CATEGORY = "Entity.EntityCategory"
_STATUS = "Registration.RegistrationStatus"
_UPDATED = "Registration.LastUpdateDate"
_SUCCESSOR = "Entity.SuccessorEntity.1.SuccessorLEI"
_CHILD = "Relationship.StartNode.NodeID"
_PARENT = "Relationship.EndNode.NodeID"
_RELATIONSHIP_TYPE = "Relationship.RelationshipType"
_RELATIONSHIP_STATUS = "Relationship.RelationshipStatus"

_WITHDRAWN = ("RETIRED", "ANNULLED", "DUPLICATE")
_FROM_GLEIF = (
    "Fetch GLEIF's Golden Copy or delta of {} as CSV, not as XML or JSON,"
    " from https://www.gleif.org/en/lei-data/gleif-golden-copy."
)
_FROM_ISO = (
    "Fetch today's list as CSV, ISO10383_MIC.csv, from https://www.iso20022.org/market-identifier-codes."
    " Its XML is not read, nor its older layout, which has no expiry dates."
)


class _Format(NamedTuple):
    pattern: re.Pattern[str]
    in_words: str


_AN_LEI = _Format(LEI_SHAPE, "an LEI of 20 letters and digits")  # GLEIF has some with wrong check digits
_AN_LEI_OR_NONE = _Format(re.compile(f"({LEI_SHAPE.pattern})?"), _AN_LEI.in_words)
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


def _updated(days: Days, text: str) -> datetime | None:
    if not text:
        return None
    if re.fullmatch(r"[0-9]{11,13}", text):  # older files have Unix milliseconds here and there
        return datetime.fromtimestamp(int(text) / 1000, UTC)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return days.moment(_UPDATED, text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


class EntityRow(NamedTuple):
    lei: str
    name: str
    country: str
    status: str
    is_branch: bool
    successor: str
    updated_at: datetime | None


def legal_entities(source: Source) -> Iterator[EntityRow]:
    table = Table(
        source,
        required=("LEI", _NAME, _COUNTRY, _STATUS),
        optional=(_CATEGORY, _SUCCESSOR, _UPDATED),
        advice=_FROM_GLEIF.format("LEI records (level 1)"),
    )
    days = Days(table, [_UPDATED])
    for row in table:
        yield EntityRow(
            lei=_cell(table, row, "LEI", _AN_LEI),
            name=row[_NAME][:1000],
            country=_cell(table, row, _COUNTRY, _A_COUNTRY_OR_NONE),
            status=_cell(table, row, _STATUS, _AN_LEI_STATUS),
            is_branch=row[_CATEGORY].upper() == "BRANCH",
            successor=_cell(table, row, _SUCCESSOR, _AN_LEI_OR_NONE),
            updated_at=_updated(days, row[_UPDATED]),
        )


class RelationshipRow(NamedTuple):
    child: str
    kind: str
    parent: str
    is_active: bool
    updated_at: datetime | None


def relationships(source: Source) -> Iterator[RelationshipRow]:
    table = Table(
        source,
        required=(_CHILD, _RELATIONSHIP_TYPE, _PARENT, _RELATIONSHIP_STATUS),
        optional=(_STATUS, _UPDATED, "DeletedAt"),
        advice=_FROM_GLEIF.format("relationship records (level 2)"),
    )
    days = Days(table, [_UPDATED])
    for row in table:
        status = _cell(table, row, _RELATIONSHIP_STATUS, _A_RELATIONSHIP_STATUS)
        yield RelationshipRow(
            child=_cell(table, row, _CHILD, _AN_LEI),
            kind=_cell(table, row, _RELATIONSHIP_TYPE, _A_RELATIONSHIP_TYPE),
            parent=_cell(table, row, _PARENT, _AN_LEI),
            is_active=status == "ACTIVE" and row[_STATUS].upper() not in _WITHDRAWN and not row["DeletedAt"],
            updated_at=_updated(days, row[_UPDATED]),
        )


def venues(source: Source) -> Iterator[Mic]:
    name = "MARKET NAME-INSTITUTION DESCRIPTION"
    country = "ISO COUNTRY CODE (ISO 3166)"
    dated = ("EXPIRY DATE", "LAST UPDATE DATE")
    table = Table(source, ("MIC", "OPERATING MIC", name, country, "STATUS"), dated, advice=_FROM_ISO)
    days = Days(table, dated)
    for row in table:
        status = _cell(table, row, "STATUS", _A_MIC_STATUS)
        updated = row["LAST UPDATE DATE"]
        expiry = row["EXPIRY DATE"] or updated
        yield Mic(
            mic=_cell(table, row, "MIC", _A_MIC),
            operating_mic=_cell(table, row, "OPERATING MIC", _A_MIC),
            name=row[name],
            country=_cell(table, row, country, _A_COUNTRY),
            expired_on=days.day("EXPIRY DATE", expiry) if status == "EXPIRED" else None,
            updated_at=days.day("LAST UPDATE DATE", updated) if updated else None,
        )
