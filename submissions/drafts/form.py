"""A form for one action and type of SFT, made from the fields' declarations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms

from portal.entities.names import leis_named, names_of
from portal.files.sheets.columns import ID
from portal.files.sheets.flattening import Rows
from portal.files.sheets.places import code_shown, kind_of, places_of
from portal.files.sheets.writing import codes_of, keys_for, meaning_of
from portal.files.spelling import read_number
from portal.reference.lookups import registrations
from portal.standards.fields import Kind, Need
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.sftr import TRADES
from portal.web.forms import DayInput
from submissions.log.findings import Finding

MOST_MEMBERS = 40
ANY = "*"
_SET_FOR_THE_USER = (ID, "1.1", "1.2", "2.4", "2.98")
_KEY = ("1.3", "1.11", "2.1")
_OFTEN_NEEDED = frozenset("2.1 2.11 2.14 2.16 2.18 2.20 2.23 2.24 2.25 2.38 2.57 2.58 2.59 2.67 2.73 2.96 2.97".split())
# What a field depends on, where the XML's own branches do not show it.
_DEPENDS = (
    {"1.16": ("2.5", "true"), "2.10": ("2.9", "OTHR")}
    | dict.fromkeys((*(f"2.{place}" for place in range(26, 33)), "2.32 unit"), ("2.25", ANY))
    | dict.fromkeys((*(f"2.{place}" for place in range(60, 67)), "2.66 unit"), ("2.59", ANY))
)


@dataclass
class Section:
    title: str
    inputs: list[Any]
    further: list[Any]  # those that most reports leave out
    add: str = ""  # the repeated part of which one more may be added after it

    @property
    def has_further_values(self) -> bool:
        return any(each.value() or each.errors for each in self.further)


def _is_party(key: str) -> bool:
    return key in TRADES.fields and any(
        "LEI" in form and "Ctry" not in TRADES.fields[key].format.forms for form in TRADES.fields[key].format.forms
    )


def name_of(key: str, member: int) -> str:
    return f"{key.replace(' ', '-')}_{member}"


class ReportForm(forms.Form):
    """It takes any text: the verdict says what is wrong with it."""

    use_required_attribute = False

    def __init__(self, kind: Kind, sent: Mapping[str, Any], held: Mapping[str, str], *, is_known: bool) -> None:
        super().__init__(dict(sent))
        self._held = held  # what the form was filled in with
        self.kind, self._places = kind, places_of(TRADES, kind.action, kind.sft_type)
        self._keys = [key for key in keys_for(TRADES, kind.sft_type, kind.action) if key not in _SET_FOR_THE_USER]
        self._cells: dict[str, tuple[str, int]] = {}
        self._counts = {group: self._count(group) for group in dict.fromkeys(map(self._group_of, self._keys))}
        for key in self._keys:
            for member in range(self._counts[self._group_of(key)]):
                self._cells[name_of(key, member)] = key, member
                self.fields[name_of(key, member)] = self._input(key, member, is_fixed=is_known and key in _KEY)

    def _group_of(self, key: str) -> str:
        return self._places.groups.get(key.split()[0], "")

    def _count(self, group: str) -> int:
        own = [key for key in self._keys if self._group_of(key) == group]
        filled = [
            member
            for member in range(MOST_MEMBERS if group else 1)
            if any(self.data.get(name_of(key, member)) for key in own)
        ]
        return min(
            max(filled, default=0) + 1 + (bool(filled) and self.data.get("add") == group), MOST_MEMBERS if group else 1
        )

    def _depends_on(self, key: str, member: int) -> tuple[str, list[str]] | None:
        """The input that decides whether this one applies, and the values for which it does."""
        number, values = key.split()[0], self._places.values
        lines = values.get(number) or [
            line for each in values.values() for line in each if line[-1].currency_number == number
        ]
        branches = [
            next((step for step in reversed(line) if step.shows and step.shows[0] in self._keys), None)
            for line in lines
        ]
        if key in _DEPENDS:
            decider, codes = _DEPENDS[key][0], [_DEPENDS[key][1]]
        elif branches and (first := branches[0]) and first.shows and all(branches):
            decider, codes = first.shows[0], sorted({code_shown(step) for step in branches if step})
        else:
            return None
        if decider not in self._keys or set(codes) >= set(self._places.shown.get(decider, (ANY, ""))):
            return None
        return name_of(decider, member if self._group_of(decider) == self._group_of(key) else 0), codes

    def _input(self, key: str, member: int, *, is_fixed: bool) -> forms.Field:
        field, codes, attributes = TRADES.fields.get(key), codes_of(TRADES, key), dict[str, Any]()
        if depends := self._depends_on(key, member):
            attributes |= {"data-when": depends[0], "data-is": " ".join(depends[1])}
        if is_fixed:
            attributes["readonly"] = True
        elif _is_party(key):
            attributes |= {"list": "leis", "autocomplete": "off", "placeholder": "An LEI, or a name"}
        held, widget = self.data.get(name_of(key, member), ""), forms.TextInput(attributes)
        if field and codes and key != "2.96":
            choices = {"": ""} | {
                code: name if code in ("true", "false") else f"{name} ({code})" for code, name in codes.items()
            }
            widget = forms.Select(attributes, choices=list((choices | {held: choices.get(held, held)}).items()))  # type: ignore[assignment]
        elif field and kind_of(TRADES, key) == "date":
            widget = DayInput(attributes)
        elif field and kind_of(TRADES, key) == "dateTime":
            widget.attrs["placeholder"] = "YYYY-MM-DD hh:mm, in UTC"
        return forms.CharField(
            label=str(field or key),
            help_text=field.meaning if field else meaning_of(TRADES, key),
            required=False,
            max_length=400,
            widget=widget,
        )

    def _applies(self, key: str, member: int) -> bool:
        if not (depends := self._depends_on(key, member)):
            return True
        chosen = self.cleaned_data.get(depends[0], "")
        return bool(chosen) if ANY in depends[1] else chosen in depends[1]

    def _settled(self, key: str, text: str, name: str) -> str:
        """Each input is read on its own, so that how one number is typed never changes another."""
        shape = TRADES.fields[key].format
        if kind_of(TRADES, key) == "decimal" and text[-1].isdigit():
            return read_number(text, "." if "," not in text else "," if shape.unit == "%" else None)
        is_client_code = "Ntrl/Id/Id" in shape.forms and text.isalnum() and text == text.upper()
        if not _is_party(key) or is_client_code or text == self._held.get(name) or LEI_SHAPE.fullmatch(text.upper()):
            return text
        if len(named := leis_named(text)) > 1:
            raise ValueError(f"Several firms have “{text}” in their name. Give the LEI.")
        return named[0] if named else text

    def clean(self) -> None:
        """A name becomes its LEI, and the other counterparty's country is filled in from the register."""
        for name, (key, _) in self._cells.items():
            text = self.cleaned_data.get(name, "")
            try:
                if text and key in TRADES.fields and (settled := self._settled(key, text, name)) != text:
                    self.data[name] = self.cleaned_data[name] = settled  # type: ignore[index]
            except ValueError as error:
                self.add_error(name, f"{TRADES.fields[key]}: {error}")
        country, other = name_of("1.12", 0), self.cleaned_data.get(name_of("1.11", 0), "").upper()
        if self.cleaned_data.get(country) == "" and (known := registrations([other]).get(other)):
            self.data[country] = self.cleaned_data[country] = known.country  # type: ignore[index]
        parties = {
            name: self.cleaned_data.get(name, "").upper() for name, (key, _) in self._cells.items() if _is_party(key)
        }
        for name, words in ((name, names_of([lei]).get(lei)) for name, lei in parties.items() if lei):
            self.fields[name].help_text = words or self.fields[name].help_text

    def rows(self) -> Rows:
        """A row for each member, whether or not it is filled, so that a finding's row says which it is."""
        rows: Rows = [{} for _ in range(max(self._counts.values()))]
        for name, (key, member) in self._cells.items():
            if self.cleaned_data[name] and self._applies(key, member):
                rows[member][key] = self.cleaned_data[name]
        return rows

    def show(self, finding: Finding) -> None:
        said, row = finding.message.partition(": ")[2] if finding.row else finding.message, (finding.row or 2) - 2
        names = (name_of(finding.field or "", member) for member in (row, 0))
        self.add_error(next((name for name in names if name in self.fields), None), said)

    def sections(self) -> Iterator[Section]:
        def section(title: str, keys: list[str], member: int, add: str = "") -> Section:
            is_usual = {key: self._is_usual(key, member) for key in keys}
            usual, further = (
                [self[name_of(key, member)] for key in keys if is_usual[key] is which] for which in (True, False)
            )
            return Section(title, usual, further, add)

        single = [key for key in self._keys if not self._group_of(key)]
        titles = {
            key: "Counterparties"
            if key[0] == "1"
            else "Collateral"
            if 72 <= TRADES.fields[key.split()[0]].order[1] <= 96
            else "The loan"
            for key in single
        }
        repeated = [group for group in self._counts if group]
        for title in ("Counterparties", "The loan", "Collateral"):
            if keys := [key for key in single if titles[key] == title]:
                yield section(title, keys, 0)
            for group in (each for each in repeated if title == ("Collateral" if "collateral" in each else "The loan")):
                keys, count = [key for key in self._keys if self._group_of(key) == group], self._counts[group]
                for member in range(count):
                    heading = group.capitalize() + f" {member + 1}" * (count > 1)
                    yield section(heading, keys, member, group * (member + 1 == count))

    def _is_usual(self, key: str, member: int) -> bool:
        if key not in TRADES.fields:
            return self.kind.action == "VALU"
        need = TRADES.fields[key].need(self.kind)
        is_decided = need is Need.CONDITIONAL and self._depends_on(key, member) is not None
        is_of_an_asset = "component" in self._group_of(key) or "asset" in self._group_of(key)
        return need is Need.MANDATORY or key in _OFTEN_NEEDED or is_decided or is_of_an_asset
