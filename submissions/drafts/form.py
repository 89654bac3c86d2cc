"""A form for one action and type of SFT, made from the fields' declarations."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from django import forms

from portal.entities.names import leis_named, names_of
from portal.files.sheets.flattening import Rows
from portal.files.sheets.guidance import codes_of, meaning_of
from portal.files.sheets.places import kind_of
from portal.files.spelling import read_number
from portal.reference.lookups import registrations
from portal.standards.fields import Field, Kind
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.sftr import TRADES
from portal.web.forms import DayInput, PlainSelect
from submissions.log.findings import Finding

from .layout import ANY, COLLATERAL, COUNTERPARTIES, LOAN, Layout, heading_of_a_field, heading_of_a_group

MOST_MEMBERS = 40
_LEGAL_KEY = ("1.3", "1.11", "2.1")
_FIRST_ROW = 2  # of the sheet that a form becomes, below its header


@dataclass
class Section:
    title: str
    inputs: list[forms.BoundField]
    further: list[forms.BoundField]  # those that most reports leave out
    add: str = ""  # the repeated part of which one more may be added after it

    @property
    def has_further_values(self) -> bool:
        return any(field.value() or field.errors for field in self.further)


class _Cell(NamedTuple):
    """Where an input goes in the sheet."""

    key: str
    member: int  # of its repeated part, from 0


class _Condition(NamedTuple):
    """An input applies only while the one with this name has one of these codes."""

    name: str
    codes: list[str]


def name_of(key: str, member: int) -> str:
    return f"{key.replace(' ', '-')}_{member}"


def has_too_many_members(kind: Kind, held: Rows) -> bool:
    """Of some repeated part that the form shows, and so would send in part."""
    shown = set(Layout(kind).keys)
    return any(shown & row.keys() for row in held[MOST_MEMBERS:])


def _is_party(key: str) -> bool:
    """A branch may have an LEI in the XML too, but is given by its country."""
    if key not in TRADES.fields:
        return False
    elements = TRADES.fields[key].format.forms
    return "Ctry" not in elements and any("LEI" in element for element in elements)


class ReportForm(forms.Form):
    """It takes any text: the verdict says what is wrong with it."""

    use_required_attribute = False

    def __init__(self, kind: Kind, sent: Mapping[str, Any], held: Mapping[str, str], *, is_known: bool) -> None:
        """`held` is what the form was filled in with. The legal key of an SFT that `is_known` cannot be changed."""
        super().__init__(dict(sent))
        self.kind = kind
        self._held = held
        self._layout = Layout(kind)
        self._counts = {group: self._count_members(group) for group in self._layout.keys_by_group}
        self._members_by_row: list[int] = []
        self._cells: dict[str, _Cell] = {}
        for key in self._layout.keys:
            for member in range(self._counts[self._layout.group_of(key)]):
                name = name_of(key, member)
                self._cells[name] = _Cell(key, member)
                self.fields[name] = self._input(self._cells[name], is_fixed=is_known and key in _LEGAL_KEY)

    def _count_members(self, group: str) -> int:
        """Up to the last that is filled in, and one more if that was asked for."""
        if not group:
            return 1
        keys = self._layout.keys_by_group[group]
        count = 0
        for member in range(MOST_MEMBERS):
            if any(self.data.get(name_of(key, member)) for key in keys):
                count = member + 1
        if count == 0 or self.data.get("add") == group:
            count += 1
        return min(count, MOST_MEMBERS)

    def _condition_on(self, cell: _Cell) -> _Condition | None:
        layout = self._layout
        dependence = layout.dependence_of(cell.key)
        if not dependence:
            return None
        is_in_the_same_group = layout.group_of(dependence.decider) == layout.group_of(cell.key)
        return _Condition(name_of(dependence.decider, cell.member if is_in_the_same_group else 0), dependence.codes)

    def _input(self, cell: _Cell, *, is_fixed: bool) -> forms.Field:
        attributes: dict[str, Any] = {}
        if condition := self._condition_on(cell):
            attributes |= {"data-when": condition.name, "data-is": " ".join(condition.codes)}
        if is_fixed:
            attributes["readonly"] = True
        elif _is_party(cell.key):
            attributes |= {"list": "leis", "autocomplete": "off", "placeholder": "An LEI, or a name"}
        field = TRADES.fields.get(cell.key)
        return forms.CharField(
            label=str(field or cell.key),
            help_text=field.meaning if field else meaning_of(TRADES, cell.key),
            required=False,
            max_length=400,
            widget=self._widget(cell, attributes),
        )

    def _widget(self, cell: _Cell, attributes: dict[str, Any]) -> forms.Widget:
        key = cell.key
        if key not in TRADES.fields:
            return forms.TextInput(attributes)
        codes = codes_of(TRADES, key)
        if codes and key != "2.96":  # a basket has one code, but is usually an ISIN
            choices = {"": ""}
            for code, name in codes.items():
                choices[code] = name if code in ("true", "false") else f"{name} ({code})"
            entered = self.data.get(name_of(key, cell.member), "")
            choices.setdefault(entered, entered)
            return PlainSelect(attributes, choices=list(choices.items()))
        if kind_of(TRADES, key) == "date":
            return DayInput(attributes)
        if kind_of(TRADES, key) == "dateTime":
            return forms.TextInput(attributes | {"placeholder": "YYYY-MM-DD hh:mm, in UTC"})
        return forms.TextInput(attributes)

    def clean(self) -> None:
        """A name becomes its LEI, and the other counterparty's country is filled in from the register."""
        for name, cell in self._cells.items():
            text = self.cleaned_data.get(name, "")
            field = TRADES.fields.get(cell.key)
            if not text or not field:
                continue
            held = self._held.get(name, "")
            if text == re.sub(r"[\r\n]", "", held).strip():  # as an input gives back what was left alone
                self.cleaned_data[name] = held
                continue
            try:
                settled = _settled(field, text)
            except ValueError as error:
                self.add_error(name, f"{field}: {error}")
            else:
                if settled != text:
                    self._fill_in(name, settled)
        self._fill_in_the_other_country()
        self._name_the_parties()

    def _fill_in(self, name: str, text: str) -> None:
        self.data[name] = text  # type: ignore[index]
        self.cleaned_data[name] = text

    def _fill_in_the_other_country(self) -> None:
        country = name_of("1.12", 0)
        if self.cleaned_data.get(country) != "":
            return
        other = self.cleaned_data.get(name_of("1.11", 0), "").upper()
        if registration := registrations([other]).get(other):
            self._fill_in(country, registration.country)

    def _name_the_parties(self) -> None:
        for name, cell in self._cells.items():
            lei = self.cleaned_data.get(name, "").upper()
            if lei and _is_party(cell.key) and (its_name := names_of([lei]).get(lei)):
                self.fields[name].help_text = its_name

    def rows(self) -> Rows:
        """Each further member has a row to itself, so that one that equals an earlier one still counts."""
        by_member: dict[tuple[int, str], dict[str, str]] = {(0, ""): {}}
        for name, cell in self._cells.items():
            if self.cleaned_data[name] and self._applies(cell):
                group = self._layout.group_of(cell.key) if cell.member else ""
                by_member.setdefault((cell.member, group), {})[cell.key] = self.cleaned_data[name]
        in_order = sorted(by_member)
        self._members_by_row = [member for member, _group in in_order]
        return [by_member[place] for place in in_order]

    def _applies(self, cell: _Cell) -> bool:
        condition = self._condition_on(cell)
        if not condition:
            return True
        chosen = self.cleaned_data.get(condition.name, "")
        return bool(chosen) if ANY in condition.codes else chosen in condition.codes

    def show(self, finding: Finding) -> None:
        """At the input of its field and row, or else of its field, or else above the form."""
        message = finding.message
        member = 0
        if finding.row:
            _row_and_column, _, message = message.partition(": ")
            member = self._members_by_row[finding.row - _FIRST_ROW]
        key = finding.field or ""
        names = [name for name in (name_of(key, member), name_of(key, 0)) if name in self.fields]
        self.add_error(names[0] if names else None, message)

    def sections(self) -> Iterator[Section]:
        keys_by_group = self._layout.keys_by_group
        for heading in (COUNTERPARTIES, LOAN, COLLATERAL):
            if keys := [key for key in keys_by_group.get("", []) if heading_of_a_field(key) == heading]:
                yield self._section(heading, keys, member=0)
            for group in keys_by_group:
                if group and heading_of_a_group(group) == heading:
                    yield from self._sections_of(group)

    def _sections_of(self, group: str) -> Iterator[Section]:
        count = self._counts[group]
        for member in range(count):
            title = f"{group.capitalize()} {member + 1}" if count > 1 else group.capitalize()
            section = self._section(title, self._layout.keys_by_group[group], member)
            if member == count - 1:
                section.add = group
            yield section

    def _section(self, title: str, keys: list[str], member: int) -> Section:
        section = Section(title, inputs=[], further=[])
        for key in keys:
            inputs = section.inputs if self._layout.is_usual(key) else section.further
            inputs.append(self[name_of(key, member)])
        return section


def _settled(field: Field, text: str) -> str:
    if kind_of(TRADES, field.number) == "decimal" and text[-1].isdigit():
        return _read_number(field, text)
    if _is_party(field.number):
        return _identify(field, text)
    return text


def _read_number(field: Field, text: str) -> str:
    """Each input is read on its own, so that how one number is typed never changes another."""
    if "," not in text:
        return read_number(text, mark=".")
    is_never_in_the_thousands = field.format.unit == "%"
    return read_number(text, mark="," if is_never_in_the_thousands else None)


def _identify(field: Field, text: str) -> str:
    """The LEI of the firm that has `text` in its name, unless it is an identifier already."""
    is_client_code = "Ntrl/Id/Id" in field.format.forms and text.isalnum() and text == text.upper()
    if is_client_code or LEI_SHAPE.fullmatch(text.upper()):
        return text
    leis = leis_named(text, most=2)
    if len(leis) > 1:
        raise ValueError(f"Several firms have “{text}” in their name. Give the LEI.")
    return leis[0] if leis else text
