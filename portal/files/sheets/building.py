"""Builds the content of one report from its rows. Each value is already in its clean spelling."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from portal.standards.fields import Kind, Need
from portal.standards.formats import Never
from portal.standards.iso20022.message import LEVEL, Message, Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.shapes import Leaf
from portal.standards.iso20022.values import UNITS
from portal.standards.jurisdiction import LOCAL
from portal.standards.sftr.auth052 import TYPE_ELEMENTS

from .columns import ID
from .draft import Draft, may_be_empty
from .lists import fits, spread
from .places import Line, code_shown, places_of
from .troubles import Flaw, Trouble

Values = Mapping[str, str]  # by column

FORMS = UNITS | {"Unit": "units"}  # of a price or spread, by element
_NOT_FROM_A_SHEET = ("UnitPric/Othr", "IndrctPtcpt")


class Built(NamedTuple):
    record: Content  # the action's element with its content; empty if there is no such action
    troubles: list[Trouble]
    members: dict[str, list[int]]  # by repeated part: the row of each member, in the order of the XML
    is_whole: bool  # otherwise nothing but its troubles is worth saying


def build(message: Message, rows: Mapping[int, Values]) -> Built:
    fields, numbers = message.fields, message.numbers
    start, entered = next(iter(rows.items()))
    rows = {
        row: {key: fields[key].format.in_xml(text) if key in fields else text for key, text in held.items()}
        for row, held in rows.items()
    }

    def stopped(number: str, allowed: Iterable[str], record: Content) -> Built:
        known = ", ".join(each for each in map(fields[number].format.in_sheet, allowed) if each != "OTHR")
        flaw = Flaw.UNREADABLE if number in entered else Flaw.MISSING
        return Built(
            record, [Trouble(flaw, start, number, entered.get(number), f"Expected one of {known}.")], {}, False
        )

    first = rows[start]
    action, sft_type, level = (
        first.get(numbers.action, ""),
        first.get(numbers.type, ""),
        first.get(numbers.level, "TCTN"),
    )
    if action not in message.actions:
        return stopped(numbers.action, message.actions, {})
    if message.levels and Kind(action, "", level) not in message.kinds:
        return stopped(numbers.level, [each.level for each in message.kinds if each.action == action], {})
    if numbers.type in places_of(message, action, "REPO").shown and sft_type not in TYPE_ELEMENTS:
        named = _Builder(message, Kind(action, "REPO", level)).built({start: {**first, numbers.type: "REPO"}})
        return stopped(numbers.type, TYPE_ELEMENTS, named.record)  # so that it says whose it is
    return _Builder(message, Kind(action, sft_type, level)).built(rows)


def _is_from_a_sheet(line: Line) -> bool:
    return not (isinstance(line[-1].read, Never) or any(part in line[-1].path for part in _NOT_FROM_A_SHEET))


def _is_strict(step: Step) -> bool:
    """It takes a code or an identifier, and not just any text."""
    return isinstance(step.child.shape, Leaf) and not {"pattern", "enumeration"}.isdisjoint(
        dict(step.child.shape.facets)
    )


class _Builder:
    def __init__(self, message: Message, kind: Kind) -> None:
        self._message, self._action, self._conventions = message, kind.action, message.conventions
        self._kind, self._places = kind, places_of(message, kind.action, kind.sft_type)
        self._used: set[str] = set()  # the currencies that an amount has taken
        self._draft = Draft()
        self._troubles: list[Trouble] = []
        self._first: Values = {}
        self._row = 0

    def built(self, rows: Mapping[int, Values]) -> Built:
        latest: dict[str, Values] = {}
        for self._row, values in rows.items():
            parts: dict[str, dict[str, str]] = defaultdict(dict)
            for key, text in values.items():
                parts[self._places.groups.get(key.split()[0], "")][key] = text
            if values == self._first:
                self._note(
                    Flaw.REPEATED, ID, values.get(ID), "The row repeats the first of this id, and so adds a second lot."
                )
            fresh = self._further(parts, latest) if self._first else list(parts)
            self._first = self._first or values
            latest |= {group: parts[group] for group in fresh}
            for group in fresh:
                self._draft.close(group)
            self._fill({key: text for group in fresh for key, text in parts[group].items()})
        content, members = self._draft.finished(self._message.plan(self._action))
        record = self._message.record_of(
            self._action, content | {LEVEL: self._kind.level} if self._message.levels else content
        )
        return Built(record, list(dict.fromkeys(self._troubles)), members, True)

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
        places, fields, numbers = self._places, self._message.fields, self._message.numbers
        qualifiers = [key for key in values if key in places.shown and fields[key].qualifies]
        qualified = {fields[key].qualifies for key in qualifiers}
        self._used.clear()
        for key in sorted(
            values,
            key=lambda key: (key not in places.shown, key not in qualified, len(places.values.get(key, ())), key),
        ):
            text = values[key]
            if key in qualifiers:
                continue
            if key in places.shown:
                self._show(key, text)
            elif key in places.values:
                self._place(key, text, values)
            elif key in fields and key not in (*places.groups, numbers.type, numbers.level, numbers.action):
                self._note(
                    Flaw.NO_PLACE, key, text, "Expected no value: it is not reported for this action and type of SFT."
                )
        for key in qualifiers:
            if fields[key].qualifies not in values:
                self._show(key, values[key])
        for key in values.keys() & places.groups.keys() - places.shown.keys() - places.values.keys() - self._used:
            why = "Expected it beside an amount in money. The XML has no other place for it, so it is left out."
            self._note(Flaw.UNUSED, key, values[key], why)

    def _show(self, number: str, code: str) -> None:
        line, field = self._places.shown[number].get(code), self._message.fields[number]
        if not line:
            self._note(Flaw.UNREADABLE, number, code, f"Expected one of {', '.join(self._places.shown[number])}.")
        elif field.qualifies and (line[-1].number or (line[-1].below and not may_be_empty(line[-1]))):
            self._note(Flaw.MISSING, field.qualifies, None, f"Expected a value, because {field} is given.")
        elif code == "false" and field.qualifies and self._action in ("MODI", "CORR"):
            self._note(Flaw.UNUSED, number, code, f"Expected it in a V. A change cannot empty {field.qualifies}.")
        elif rival := field.qualifies and self._draft.clash(line):
            self._note(Flaw.NO_PLACE, number, code, f"Expected no value, because {self._because(rival)}.")
        else:
            shape = line[-1].child.shape
            self._put(line, shape.facets[0][1] if isinstance(shape, Leaf) else None, {number: code})

    def _because(self, rival: Step) -> str:
        if not rival.shows:
            return "a field that excludes it is given"
        field = self._message.fields[rival.shows[0]]
        return f"{field} is {field.format.in_sheet(code_shown(rival))}"

    def _of_its_kind(self, number: str, text: str, values: Values, lines: list[Line]) -> list[Line]:
        """Those that its qualifier allows, if it has one. Without that, the value itself must leave no doubt."""
        for key, field in self._message.fields.items():
            if field.qualifies == number:
                codes = {line: next(code_shown(step) for step in reversed(line) if step.shows) for line in lines}
                if key in values:
                    if not (lines := [line for line in lines if codes[line] == values[key]]):
                        why = f"Expected no value, because {field} is {field.format.in_sheet(values[key])}."
                        self._note(Flaw.NO_PLACE, number, text, why)
                    return lines
                fitting = [line for line in lines if self._content_for(line, text)[2]]
                if len({codes[line] for line in [each for each in fitting if _is_strict(each[-1])] or fitting}) > 1:
                    self._note(Flaw.MISSING, key, None, f"Expected a value, to say what {number} is.")
                    return []
        return lines

    def _content_for(self, line: Line, text: str) -> tuple[Line, Any, bool]:
        """The element to fill, its content, and whether that fits."""
        step = line[-1]
        if step.several and (shape := self._message.fields[step.number].format).separator:
            return spread(line, shape, text)
        is_fit = fits(step, text.split()[0] if step.several else text) or step.role is Role.NUMBER
        return line, text.split() if step.several and step.repeats else text, is_fit

    def _currency(self, number: str, step: Step, values: Values) -> tuple[str, str]:
        """The column that should give it, and the currency."""
        keys, known = (
            (step.currency_number,) if step.currency_number else self._conventions.currencies[number],
            {**self._first, **values},
        )
        own = {
            key: values.get(key)
            if self._places.groups.get(key.split()[0]) == self._places.groups[number]
            else known.get(key)
            for key in keys
        }
        return keys[0], next(filter(None, own.values()), "")

    def _place(self, number: str, text: str, values: Values) -> None:
        lines = list(filter(_is_from_a_sheet, self._places.values[number]))
        narrow = self._of_its_form if number in self._conventions.usual_forms else self._of_its_kind
        if not (lines := narrow(number, text, values, lines)):
            return None
        free = [each for each in lines if not self._draft.clash(each)]
        if not free:
            rival = self._draft.clash(lines[0])
            assert rival
            return self._note(Flaw.NO_PLACE, number, text, f"Expected no value, because {self._because(rival)}.")

        def merit(line: Line) -> tuple[int, ...]:
            step, is_fit = line[-1], self._content_for(line, text)[2]
            beside = [each for each in line[-2].below.values() if each.number in values] if line[1:] else []
            has_its_currency = bool(self._currency(number, step, values)[1]) if step.has_currency else None
            mates = sum(fits(each, values[each.number]) for each in beside if each is not step)
            return (
                {True: 2, None: 1, False: 0}[has_its_currency],
                is_fit,
                mates,
                is_fit and _is_strict(step),
                -len(line),
            )

        line, content, _ = self._content_for(max(free, key=merit) if free[1:] else free[0], text)
        is_signed = text.startswith("-") and "Sgn" in line[-2].below if line[1:] else False
        if is_signed:
            content = text[1:]
        if line[-1].has_currency:
            key, currency = self._currency(number, line[-1], values)
            if not currency:
                return self._note(Flaw.MISSING, key, None, f"Expected the currency of {self._message.fields[number]}.")
            content = {"Ccy": currency, "value": content}
            self._used.update((key, *self._conventions.currencies.get(number, ())))
        self._put(line, content, values)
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
            else [each for each in lines if each[-1].name == self._conventions.usual_forms[number]]
        )

    def _put(self, line: Line, value: Any, values: Values) -> None:
        for step in line:
            if step.shows and step.shows[0] not in self._first and step.shows[0] not in values:
                self._expect(step.shows[0])
        self._draft.put(line, value, self._row)

    def _expect(self, number: str) -> None:
        """The XML cannot leave this field unsaid, so it is for the sheet to ask for it."""
        if number not in LOCAL.deleted_fields and self._message.fields[number].need(self._kind) is Need.MANDATORY:
            self._note(Flaw.MISSING, number, None, "Expected a value: it is mandatory for this action and type of SFT.")
