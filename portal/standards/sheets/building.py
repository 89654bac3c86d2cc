"""Builds the content of one report from its rows. Each value is already spelt as the XML takes it."""

from collections import defaultdict
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from ..fields import Kind, Need
from ..iso20022.facets import surely_fits
from ..iso20022.message import Message, Role, Step
from ..iso20022.reader import Content
from ..iso20022.shapes import Leaf
from ..iso20022.values import UNITS, arranged
from ..jurisdiction import LOCAL
from ..sftr.auth052 import TYPE_ELEMENTS
from .places import Line, code_shown, places_of, repeats_in_rows

Values = Mapping[str, str]  # by column

# Where an amount with no currency field of its own takes its currency from, in order.
CURRENCIES = {
    "2.56": ("2.56 currency", "2.48", "2.50"),
    "2.57": ("2.57 currency", "2.48", "2.50"),
    "2.88": ("2.88 currency", "2.85", "2.86", "2.39", "2.70", "2.56 currency", "2.48", "2.50"),
    "2.32": ("2.32 unit",),
    "2.66": ("2.66 unit",),
}
FORMS = UNITS | {"Unit": "units"}  # of a price or spread, by element
_USUAL_FORM = {"2.32": "BsisPts", "2.66": "BsisPts", "2.49": "Pctg", "2.87": "Pctg"}
_NOT_FROM_A_SHEET = ("AnyBIC", "Othr/Id/Id", "UnitPric/Othr", "Brnch/Id", "IndrctPtcpt")
_CONTEXT = ("2.4", "2.99")  # a short action has no place for these, and they do no harm beside it


class Flaw(Enum):
    UNREADABLE = auto()
    MISSING = auto()
    NO_PLACE = auto()
    CONFLICT = auto()


class Trouble(NamedTuple):
    flaw: Flaw
    row: int
    key: str
    text: str | None
    why: str


class Built(NamedTuple):
    record: Content  # the action's element with its content; empty if there is no such action
    troubles: list[Trouble]
    members: dict[str, list[int]]  # by repeated part: the row of each member, in the order of the XML
    is_whole: bool  # otherwise nothing but its troubles is worth saying


def build(message: Message, rows: Mapping[int, Values]) -> Built:
    (start, first), number = next(iter(rows.items())), message.numbers.action
    action, sft_type = first.get(number, ""), first.get("2.4", "")
    if action not in message.actions:
        flaw = Flaw.UNREADABLE if action else Flaw.MISSING
        return Built(
            {},
            [Trouble(flaw, start, number, action or None, f"Expected one of {', '.join(message.actions)}.")],
            {},
            False,
        )
    if "2.4" in places_of(message, action, "REPO").shown and sft_type not in TYPE_ELEMENTS:
        flaw = Flaw.UNREADABLE if sft_type else Flaw.MISSING
        named = _Builder(message, action, "REPO").built(
            {start: {**first, "2.4": "REPO"}}
        )  # so that it says whose it is
        return Built(
            named.record,
            [Trouble(flaw, start, "2.4", sft_type or None, f"Expected one of {', '.join(TYPE_ELEMENTS)}.")],
            {},
            False,
        )
    return _Builder(message, action, sft_type).built(rows)


def _fits(step: Step, text: str) -> bool:
    return isinstance(step.child.shape, Leaf) and bool(surely_fits(step.child.shape)(text))


class _Builder:
    def __init__(self, message: Message, action: str, sft_type: str) -> None:
        self._message, self._action = message, action
        self._kind, self._places = Kind(action, sft_type, "TCTN"), places_of(message, action, sft_type)
        self._content: Content = {}
        self._troubles: list[Trouble] = []
        self._open: dict[str, tuple[Step, Content]] = {}  # by repeated part: the member that is being filled
        self._rows_of: dict[int, int] = {}  # by the id of a member
        self._members: dict[str, list[int]] = defaultdict(list)
        self._first: Values = {}
        self._row = 0

    def built(self, rows: Mapping[int, Values]) -> Built:
        latest: dict[str, Values] = {}
        for self._row, values in rows.items():
            parts: dict[str, dict[str, str]] = defaultdict(dict)
            for key, text in values.items():
                parts[self._places.groups.get(key.split()[0], "")][key] = text
            fresh = self._further(parts, latest) if self._first else list(parts)
            self._first = self._first or values
            latest |= {group: parts[group] for group in fresh}
            for group in fresh:
                self._open.pop(group, None)
            self._fill({key: text for group in fresh for key, text in parts[group].items()})
        plan = self._message.plan(self._action)
        return Built(
            {plan.name: self._in_order(plan, self._content)}, list(dict.fromkeys(self._troubles)), self._members, True
        )

    def _further(self, parts: dict[str, dict[str, str]], latest: Mapping[str, Values]) -> list[str]:
        """The repeated parts to which a further row adds a member. Its other cells may only repeat the first row's."""
        for key, text in parts.pop("", {}).items():
            if text != self._first.get(key):
                held = f"“{self._first[key]}”" if key in self._first else "nothing"
                self._note(
                    Flaw.CONFLICT,
                    key,
                    text,
                    f"The first row with this id has {held} there. Another report needs another id.",
                )
        earlier = [self._first, *latest.values()]
        new = [group for group, cells in parts.items() if not any(cells.items() <= each.items() for each in earlier)]
        return new or [each.name for each in self._message.groups if each.name in parts][-1:]  # or two equal lots

    def _note(self, flaw: Flaw, key: str, text: str | None, why: str) -> None:
        self._troubles.append(Trouble(flaw, self._row, key, text, why))

    def _fill(self, values: Values) -> None:
        """First what decides a branch of the XML, and then each field in order of how few places it has."""
        places, fields = self._places, self._message.fields
        for key in sorted(values, key=lambda key: (key not in places.shown, len(places.values.get(key, ())), key)):
            text = values[key]
            if key in places.shown:
                self._show(key, text)
            elif key in places.values:
                self._place(key, text, values)
            elif key in fields and key not in (*places.groups, *_CONTEXT, self._message.numbers.action):
                self._note(
                    Flaw.NO_PLACE, key, text, "Expected no value: it is not reported for this action and type of SFT."
                )

    def _show(self, number: str, code: str) -> None:
        if line := self._places.shown[number].get(code):
            shape = line[-1].child.shape
            self._put(line, shape.facets[0][1] if isinstance(shape, Leaf) else None, {number: code})
        else:
            self._note(Flaw.UNREADABLE, number, code, f"Expected one of {', '.join(self._places.shown[number])}.")

    def _clash(self, line: Line) -> Step | None:
        """What has already been chosen instead of some step of this line."""
        held: Any = self._content
        for step in line:
            assert step.above
            if repeats_in_rows(step) and step.group in self._open and self._open[step.group][0] is not step:
                return self._open[step.group][0]
            if held and step.name not in held and getattr(step.above.child.shape, "is_choice", False):
                return step.above.below[next(iter(held))]
            if repeats_in_rows(step):
                held = self._open.get(step.group, (step, {}))[1]
            elif isinstance(held := held.get(step.name, {}), list):
                held = held[-1]
        return None

    def _currency(self, number: str, step: Step, values: Values) -> tuple[str, str]:
        """The column that should give it, and the currency."""
        keys, known = (step.currency_number,) if step.currency_number else CURRENCIES[number], {**self._first, **values}
        own = {
            key: values.get(key)
            if self._places.groups.get(key.split()[0]) == self._places.groups[number]
            else known.get(key)
            for key in keys
        }
        return keys[0], next(filter(None, own.values()), "")

    def _place(self, number: str, text: str, values: Values) -> None:
        lines = [
            each for each in self._places.values[number] if not any(part in each[-1].path for part in _NOT_FROM_A_SHEET)
        ]
        if number in _USUAL_FORM and not (lines := self._of_its_form(number, text, values, lines)):
            return
        free = [each for each in lines if not self._clash(each)]
        if not free:
            rival = self._clash(lines[0])
            assert rival
            beside = (
                f"{self._message.fields[rival.shows[0]]} is {code_shown(rival)}"
                if rival.shows
                else "a field that excludes it is given"
            )
            return self._note(Flaw.NO_PLACE, number, text, f"Expected no value, because {beside}.")

        def merit(line: Line) -> tuple[int, ...]:
            step, first_word = line[-1], text.split()[0]
            beside = [each for each in line[-2].below.values() if each.number in values] if line[1:] else []
            has_its_currency = bool(self._currency(number, step, values)[1]) if step.has_currency else None
            fitting = _fits(step, first_word if step.several else text) or step.role is Role.NUMBER
            return (
                {True: 2, None: 1, False: 0}[has_its_currency],
                fitting,
                sum(_fits(each, values[each.number]) for each in beside if each is not step),
            )

        line = max(free, key=merit)
        if not line[-1].has_currency:
            return self._put(line, text.split() if line[-1].several and line[-1].repeats else text, values)
        key, currency = self._currency(number, line[-1], values)
        if not currency:
            return self._note(Flaw.MISSING, key, None, f"Expected the currency of {self._message.fields[number]}.")
        is_signed = text.startswith("-") and "Sgn" in line[-2].below
        self._put(line, {"Ccy": currency, "value": text[is_signed:]}, values)
        if is_signed:
            self._put((*line[:-1], line[-2].below["Sgn"]), "false", values)
        return None

    def _of_its_form(self, number: str, text: str, values: Values, lines: list[Line]) -> list[Line]:
        unit, money = values.get(f"{number} unit", ""), [each for each in lines if each[-1].has_currency]
        if text.isalpha():
            return [each for each in lines if each[-1].name == "PdgPric"] or lines[:1]
        named = [each for each in lines if FORMS.get(each[-1].name) == unit.lower()]
        if named or (unit and money[0][-1].currency_number):
            if not named:
                self._note(
                    Flaw.UNREADABLE,
                    f"{number} unit",
                    unit,
                    f"Expected one of: {', '.join(FORMS[each[-1].name] for each in lines if each[-1].name in FORMS)}.",
                )
            return named
        return (
            money
            if self._currency(number, money[0][-1], values)[1]
            else [each for each in lines if each[-1].name == _USUAL_FORM[number]]
        )

    def _put(self, line: Line, value: Any, values: Values) -> None:
        """With no value, only the elements of the line are made."""
        held = self._content
        for place, step in enumerate(line, 1):
            if step.shows and step.shows[0] not in {**self._first, **values}:
                self._expect(step.shows[0])
            if place == len(line) and value is not None:
                held[step.name] = value
            elif (
                isinstance(value, str)
                and step.repeats
                and line[-1].several
                and step is line[-2]
                and not step.opens
                and getattr(step.child.shape, "is_choice", False)
            ):
                held[step.name] = [{line[-1].name: word} for word in value.split()]
                return
            elif repeats_in_rows(step):
                if step.group not in self._open:
                    member: Content = {}
                    held.setdefault(step.name, []).append(member)
                    self._open[step.group], self._rows_of[id(member)] = (step, member), self._row
                held = self._open[step.group][1]
            else:
                held = held.setdefault(step.name, [{}])[-1] if step.repeats else held.setdefault(step.name, {})

    def _expect(self, number: str) -> None:
        """The XML cannot leave this field unsaid, so it is for the sheet to ask for it."""
        if number not in LOCAL.deleted_fields and self._message.fields[number].need(self._kind) is Need.MANDATORY:
            self._note(Flaw.MISSING, number, None, "Expected a value: it is mandatory for this action and type of SFT.")

    def _in_order(self, step: Step, held: Any) -> Any:
        if isinstance(held, list):
            return [self._in_order(step, each) for each in held]
        if id(held) in self._rows_of:
            self._members[step.group].append(self._rows_of[id(held)])
        return (
            {name: self._in_order(step.below[name], each) for name, each in arranged(step, held).items()}
            if step.below
            else held
        )
