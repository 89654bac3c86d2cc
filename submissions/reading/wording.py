"""Puts a report's fields into words for a page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import NamedTuple

from portal.entities.names import names_of
from portal.reference.models import Venue
from portal.standards import formats, identifiers
from portal.standards.emir import formats as emir
from portal.standards.fields import Field
from portal.standards.iso20022.values import Value
from portal.standards.regimes import FIELDS_OF
from portal.standards.sftr import places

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


class Said(NamedTuple):
    field: Field
    words: str
    code: str  # what was sent, where the words are not that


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
    found = re.fullmatch(r"([+-]?)([0-9]+)(\.[0-9]*)?", number)
    return f"{found[1]}{int(found[2]):,}{found[3] or ''}" if found else number


class Wording:
    def __init__(self, values: Iterable[Value], regime: str = "sftr") -> None:
        self._fields = FIELDS_OF[regime]
        texts = {value.text for value in values}
        self._names = names_of(filter(identifiers.LEI_SHAPE.fullmatch, texts))
        self._venues = dict(Venue.objects.filter(mic__in=[t for t in texts if len(t) == 4]).values_list("mic", "name"))

    def say(self, value: Value) -> Said:
        declared, text = self._fields[value.number], value.text
        shape = declared.format
        if shape in _FIGURES or value.unit or shape.unit:
            unit = value.unit or shape.unit
            return Said(declared, f"{grouped_digits(text)}{'' if unit[:1] in '%' else ' '}{unit}", "")
        if shape in (formats.BOOLEAN, emir.YES_OR_NO):
            return Said(declared, {"true": "Yes", "1": "Yes", "false": "No", "0": "No"}.get(text, text), "")
        if shape in (formats.DATE, emir.DATES):
            return Said(declared, _day(text), "")
        if shape is formats.TIMESTAMP and text.endswith("Z"):
            return Said(declared, f"{_day(text[:10])}, {text[11:-1]} UTC", "")
        if shape in (formats.COUNTRY, formats.BRANCH):
            name = identifiers.countries().get(text)
        elif shape is formats.CURRENCY:
            name = identifiers.currencies().get(text)
        elif shape is formats.MIC:
            name = {"XXXX": "No venue", "XOFF": "Off venue"}.get(text) or self._venues.get(text)
        else:
            name = shape.codes.get(text) or ("LEI" in shape.words and self._names.get(text)) or None
        text = shape.in_sheet(text)
        return Said(declared, name, text) if name and name != text else Said(declared, text, "")

    def sections(self, values: list[Value]) -> list[Section]:
        declared = (each.section.title for each in self._fields.values() if each.section and each.order[0] > 1)
        titles = (*declared, "Loan", "Margin", "Reuse", "Collateral", "Valuation and collateral", "Counterparties")
        sections = {title: Section(title) for title in titles}
        repeated = {value.group for value in values if value.member > 1} | _ALWAYS_APART
        apart = sorted((value for value in values if value.group in repeated), key=lambda value: value[1:3])
        for (group, member), members in groupby(apart, lambda value: value[1:3]):
            own = list(members)
            section = sections[_section_of(self._fields[own[0].number])]
            if len(section.members) < _MOST_MEMBERS:
                section.members.append(Section(f"{group.capitalize()} {member}", self._rows(own)))
            else:
                section.left_out += 1
        for row in self._rows(value for value in values if value.group not in repeated):
            sections[_section_of(row.field)].rows.append(row)
        return [section for section in sections.values() if section.rows or section.members]

    def _rows(self, values: Iterable[Value]) -> list[Said]:
        rows: list[Said] = []
        for said in sorted(map(self.say, values), key=lambda said: said.field.order):
            if rows and rows[-1].field is said.field and (separator := said.field.format.separator):
                earlier, between = rows.pop(), separator if said.field.format.cell else ", "
                said = Said(
                    said.field, earlier.words + between + said.words, said.code and earlier.code + separator + said.code
                )
            rows.append(said)
        return rows


def _section_of(declared: Field) -> str:
    if declared.section:
        return declared.section.title
    table, number = declared.order
    if table == 1 or "CtrPty/" in next(iter(declared.places)):
        return "Counterparties"
    return {2: "Collateral" if 72 <= number <= 96 else "Loan", 3: "Margin", 4: "Reuse"}[table]


def _day(text: str) -> str:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return text
    return "Never" if day == date.max else f"{day.day} {day:%b} {day.year}"
