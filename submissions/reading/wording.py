"""Puts a report's fields into words for a page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from portal.entities.names import names_of
from portal.reference.models import Venue
from portal.standards import formats, identifiers
from portal.standards.emir import formats as emir
from portal.standards.fields import Field
from portal.standards.iso20022.values import Value
from portal.standards.regimes import FIELDS_OF
from portal.standards.sftr import places
from submissions.log.findings import Finding

_FIGURES = (
    formats.AMOUNT,
    formats.SIGNED_AMOUNT,
    formats.QUANTITY,
    formats.PRICE,
    emir.AMOUNT,
    emir.SIGNED_AMOUNT,
    emir.PRICE,
)
# What identifies a repeated part at a glance.
_HEADLINE = ("2.75", "2.78", "2.80", "2.76", "2.88", "4.6", "4.7", "4.8", "4.9", "4.12", "4.13", "4.15", "4.16")
_ALWAYS_APART = {places.COMPONENT.name, "component", "reinvestment", "funding source"}
_MOST_MEMBERS = 200
_YES_OR_NO = {"true": "Yes", "1": "Yes", "false": "No", "0": "No"}
_NO_VENUE = {"XXXX": "No venue", "XOFF": "Off venue"}


class Said(NamedTuple):
    field: Field
    words: str
    code: str = ""  # what was sent, where the words are not that


@dataclass
class Section:
    title: str
    rows: list[Said] = field(default_factory=list)
    members: "list[Section]" = field(default_factory=list)
    left_out: int = 0

    @property
    def headline(self) -> str:
        by_number = {row.field.number: row.words for row in self.rows}
        return " · ".join(by_number[number] for number in _HEADLINE if number in by_number)


def grouped_digits(number: str) -> str:
    """Adds separators and changes no digit."""
    parts = re.fullmatch(r"([+-]?)([0-9]+)(\.[0-9]*)?", number)
    if not parts:
        return number
    sign, whole, fraction = parts.groups(default="")
    return f"{sign}{int(whole):,}{fraction}"


def without_its_cell(finding: Finding) -> str:
    """The message of a finding in a sheet, which starts with its row and column."""
    _, _, message = finding.message.partition(": ")
    return message


class Wording:
    """It looks up the names of all the LEIs and venues among `values` at once."""

    def __init__(self, values: Iterable[Value], regime: str = "sftr") -> None:
        self._fields = FIELDS_OF[regime]
        texts = {value.text for value in values}
        self._names = names_of(filter(identifiers.LEI_SHAPE.fullmatch, texts))
        possible_mics = [text for text in texts if len(text) == 4]
        self._venues = dict(Venue.objects.filter(mic__in=possible_mics).values_list("mic", "name"))

    def say(self, value: Value) -> Said:
        declared = self._fields[value.number]
        shape = declared.format
        text = value.text
        unit = value.unit or shape.unit
        if shape in _FIGURES or unit:
            gap = " " if unit and not unit.startswith("%") else ""
            return Said(declared, f"{grouped_digits(text)}{gap}{unit}")
        if shape in (formats.BOOLEAN, emir.YES_OR_NO):
            return Said(declared, _YES_OR_NO.get(text, text))
        if shape in (formats.DATE, emir.DATES):
            return Said(declared, _day(text))
        if shape is formats.TIMESTAMP and text.endswith("Z"):
            return Said(declared, f"{_day(text[:10])}, {text[11:-1]} UTC")
        name = self._name_of(text, shape)
        code = shape.in_sheet(text)
        return Said(declared, name, code) if name and name != code else Said(declared, code)

    def _name_of(self, code: str, shape: formats.Format) -> str | None:
        if shape in (formats.COUNTRY, formats.BRANCH):
            return identifiers.countries().get(code)
        if shape is formats.CURRENCY:
            return identifiers.currencies().get(code)
        if shape is formats.MIC:
            return _NO_VENUE.get(code) or self._venues.get(code)
        if name := shape.codes.get(code):
            return name
        return self._names.get(code) if "LEI" in shape.words else None

    def sections(self, values: list[Value]) -> list[Section]:
        sections = {title: Section(title) for title in self._section_titles()}
        repeated = {value.group for value in values if value.member > 1} | _ALWAYS_APART
        member_of = attrgetter("group", "member")
        apart = sorted((value for value in values if value.group in repeated), key=member_of)
        for (group, member), grouped in groupby(apart, member_of):
            of_member = list(grouped)
            section = sections[_section_of(self._fields[of_member[0].number])]
            if len(section.members) < _MOST_MEMBERS:
                section.members.append(Section(f"{group.capitalize()} {member}", self._rows(of_member)))
            else:
                section.left_out += 1
        for row in self._rows(value for value in values if value.group not in repeated):
            sections[_section_of(row.field)].rows.append(row)
        return [section for section in sections.values() if section.rows or section.members]

    def _section_titles(self) -> list[str]:
        """In the order of the page, on which those of Table 1 come last."""
        titles = [
            declared.section.title for declared in self._fields.values() if declared.section and _table_of(declared) > 1
        ]
        return [*titles, "Loan", "Margin", "Reuse", "Collateral", "Valuation and collateral", "Counterparties"]

    def _rows(self, values: Iterable[Value]) -> list[Said]:
        """A field that holds a list gets one row."""
        rows: list[Said] = []
        for said in sorted(map(self.say, values), key=lambda said: said.field.order):
            if rows and rows[-1].field is said.field and said.field.format.separator:
                rows[-1] = _in_one_row(rows[-1], said)
            else:
                rows.append(said)
        return rows


def _in_one_row(earlier: Said, later: Said) -> Said:
    shape = later.field.format
    between_words = shape.separator if shape.cell else ", "
    code = earlier.code + shape.separator + later.code if later.code else ""
    return Said(later.field, earlier.words + between_words + later.words, code)


def _table_of(declared: Field) -> int:
    table, _ = declared.order
    return table


def _section_of(declared: Field) -> str:
    if declared.section:
        return declared.section.title
    table, number = declared.order
    if table == 1 or "CtrPty/" in next(iter(declared.places)):
        return "Counterparties"
    if table == 2:
        return "Collateral" if 72 <= number <= 96 else "Loan"
    return "Margin" if table == 3 else "Reuse"


def _day(text: str) -> str:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return text
    return "Never" if day == date.max else f"{day.day} {day:%b} {day.year}"
