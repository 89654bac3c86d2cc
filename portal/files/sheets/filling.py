"""Puts each cell of one row in its place in the XML. A field may have several places, of which one is chosen."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from portal.standards.fields import Field, Kind, Need
from portal.standards.iso20022.message import Message, Role, Step
from portal.standards.iso20022.shapes import Leaf
from portal.standards.jurisdiction import LOCAL

from .columns import number_in
from .draft import Draft, may_be_empty
from .lists import Placing, fits, spread
from .places import FORMS, Line, code_shown, field_shown, lines_for, places_of, qualifier_of
from .troubles import Flaw, Trouble

Cells = Mapping[str, str]  # of one row, by the key of each column


class _Merit(NamedTuple):
    """Of a place for a value. More is better, and each counts before the next."""

    currency: int  # 1: an amount, and its currency is given. 0: no amount. -1: an amount without one.
    is_fit: bool
    fitting_neighbours: int  # other cells of the row that would go beside it
    is_strict_fit: bool
    shallowness: int


def _is_strict(step: Step) -> bool:
    """It takes a code or an identifier, and not just any text."""
    shape = step.child.shape
    return isinstance(shape, Leaf) and any(facet in ("pattern", "enumeration") for facet, _ in shape.facets)


def _siblings_in(line: Line) -> Mapping[str, Step]:
    """The elements of its last element's parent."""
    return line[-2].below if len(line) > 1 else {}


def _innermost_code(line: Line) -> str:
    return next(code_shown(step) for step in reversed(line) if step.shows)


def _fixed_text(step: Step) -> str | None:
    """The text of an element whose presence is all that matters: the one code that its schema has."""
    shape = step.child.shape
    if not isinstance(shape, Leaf):
        return None
    _, code = shape.facets[0]
    return code


class RowFiller:
    def __init__(self, message: Message, kind: Kind, draft: Draft, *, first: Cells, row: int, cells: Cells) -> None:
        """`first` is the whole first row of the report, and `cells` what this row adds."""
        self._message = message
        self._fields = message.fields
        self._kind = kind
        self._places = places_of(message, kind.action, kind.sft_type)
        self._draft = draft
        self._first = first
        self._row = row
        self._cells = cells
        self._used_currencies: set[str] = set()  # their columns
        self._troubles: list[Trouble] = []

    def fill(self) -> list[Trouble]:
        """First what decides a branch of the XML, and then each field in order of how few places it has."""
        cells = self._cells
        places = self._places
        # A qualifier says what kind of value another field has, and is put with that value.
        qualifiers = [key for key in cells if key in places.shown and self._fields[key].qualifies]
        qualified = {self._fields[key].qualifies for key in qualifiers}

        def turn(key: str) -> tuple[bool, bool, int, str]:
            return key not in places.shown, key not in qualified, len(places.values.get(key, ())), key

        for key in sorted(cells, key=turn):
            if key in qualifiers:
                continue
            if key in places.shown:
                self._show(key)
            elif key in places.values:
                self._place(key)
            elif self._has_no_place(key):
                self._note(Flaw.NO_PLACE, key, "Expected no value: it is not reported for this action and type of SFT.")
        for key in qualifiers:
            if self._fields[key].qualifies not in cells:
                self._show(key)
        self._note_unused_currencies()
        return self._troubles

    def _has_no_place(self, key: str) -> bool:
        numbers = self._message.numbers
        gives_the_kind = key in (numbers.action, numbers.type, numbers.level)
        return key in self._fields and key not in self._places.groups and not gives_the_kind

    def _note_unused_currencies(self) -> None:
        places = self._places
        for key in self._cells:
            is_a_currency = key in places.groups and key not in places.values and key not in places.shown
            if is_a_currency and key not in self._used_currencies:
                why = "Expected it beside an amount in money. The XML has no other place for it, so it is left out."
                self._note(Flaw.UNUSED, key, why)

    def _note(self, flaw: Flaw, key: str, why: str) -> None:
        text = None if flaw is Flaw.MISSING else self._cells[key]
        self._troubles.append(Trouble(flaw, self._row, key, text, why))

    def _note_clash(self, number: str, rival: Step) -> None:
        if rival.shows:
            self._note_excluded(number, by=self._fields[field_shown(rival)], code=code_shown(rival))
        else:
            self._note(Flaw.NO_PLACE, number, "Expected no value, because a field that excludes it is given.")

    def _note_excluded(self, number: str, *, by: Field, code: str) -> None:
        self._note(Flaw.NO_PLACE, number, f"Expected no value, because {by} is {by.format.in_sheet(code)}.")

    def _show(self, number: str) -> None:
        """Puts a field whose value is the presence of an element."""
        field = self._fields[number]
        code = self._cells[number]
        line = self._places.shown[number].get(code)
        if not line:
            self._note(Flaw.UNREADABLE, number, f"Expected one of {', '.join(self._places.shown[number])}.")
            return
        step = line[-1]
        if field.qualifies:  # which is not given
            needs_a_value = step.number or (step.below and not may_be_empty(step))
            if needs_a_value:
                self._note(Flaw.MISSING, field.qualifies, f"Expected a value, because {field} is given.")
                return
            if code == "false" and self._kind.action in ("MODI", "CORR"):
                self._note(Flaw.UNUSED, number, f"Expected it in a V. A change cannot empty {field.qualifies}.")
                return
            if rival := self._draft.clash(line):
                self._note_clash(number, rival)
                return
        self._put(line, _fixed_text(step), given=[number])

    def _place(self, number: str) -> None:
        """Puts a field whose value is the text of an element."""
        line = self._best_line(number)
        if not line:
            return
        text = self._cells[number]
        line, content, _ = self._placing(line, text)
        sign = _siblings_in(line).get("Sgn") if text.startswith("-") else None
        if sign:
            content = text.removeprefix("-")
        if line[-1].has_currency:
            columns = self._currency_columns(number, line[-1])
            currency = self._currency(number, line[-1])
            if not currency:
                self._note(Flaw.MISSING, columns[0], f"Expected the currency of {self._fields[number]}.")
                return
            content = {"Ccy": currency, "value": content}
            self._used_currencies.update(columns, self._message.conventions.currencies.get(number, ()))
        self._put(line, content, given=self._cells)
        if sign:
            self._put((*line[:-1], sign), "false", given=self._cells)

    def _best_line(self, number: str) -> Line | None:
        """If there is none, the trouble has been noted."""
        lines = lines_for(self._message, self._kind.action, self._kind.sft_type, number)
        if number in self._message.conventions.usual_forms:
            lines = self._of_its_form(number, lines)
        else:
            lines = self._of_its_kind(number, lines)
        if not lines:
            return None
        free = [line for line in lines if not self._draft.clash(line)]
        if not free:
            rival = self._draft.clash(lines[0])
            assert rival
            self._note_clash(number, rival)
            return None
        if len(free) == 1:
            return free[0]
        return max(free, key=lambda line: self._merit(number, line))

    def _of_its_form(self, number: str, lines: list[Line]) -> list[Line]:
        """A price or spread is a code, or in the unit that is named, or in money, or else in its usual form."""
        if self._cells[number].isalpha():
            pending = [line for line in lines if line[-1].name == "PdgPric"]
            return pending or lines[:1]

        unit = self._cells.get(f"{number} unit", "")
        if in_that_unit := [line for line in lines if FORMS.get(line[-1].name) == unit.lower()]:
            return in_that_unit

        in_money = [line for line in lines if line[-1].has_currency]
        amount = in_money[0][-1]
        if unit and amount.currency_number and unit != self._currency(number, amount):  # which an export repeats
            units = [FORMS[line[-1].name] for line in lines if line[-1].name in FORMS]
            self._note(Flaw.UNREADABLE, f"{number} unit", f"Expected one of: {', '.join(units)}.")
            return []
        if self._currency(number, amount):
            return in_money
        return [line for line in lines if line[-1].name == self._message.conventions.usual_forms[number]]

    def _of_its_kind(self, number: str, lines: list[Line]) -> list[Line]:
        """Those that its qualifier allows, if it has one. Without that, the value itself must leave no doubt."""
        qualifier = qualifier_of(self._message, number)
        if qualifier is None:
            return lines
        if qualifier.number in self._cells:
            code = self._cells[qualifier.number]
            allowed = [line for line in lines if _innermost_code(line) == code]
            if not allowed:
                self._note_excluded(number, by=qualifier, code=code)
            return allowed
        fitting = [line for line in lines if self._placing(line, self._cells[number]).is_fit]
        strictly_fitting = [line for line in fitting if _is_strict(line[-1])]
        if len(set(map(_innermost_code, strictly_fitting or fitting))) > 1:
            self._note(Flaw.MISSING, qualifier.number, f"Expected a value, to say what {number} is.")
            return []
        return lines

    def _merit(self, number: str, line: Line) -> _Merit:
        step = line[-1]
        is_fit = self._placing(line, self._cells[number]).is_fit
        currency = 0
        if step.has_currency:
            currency = 1 if self._currency(number, step) else -1
        neighbours = [
            other for other in _siblings_in(line).values() if other is not step and other.number in self._cells
        ]
        return _Merit(
            currency=currency,
            is_fit=is_fit,
            fitting_neighbours=sum(fits(other, self._cells[other.number]) for other in neighbours),
            is_strict_fit=is_fit and _is_strict(step),
            shallowness=-len(line),
        )

    def _placing(self, line: Line, text: str) -> Placing:
        step = line[-1]
        is_a_number = step.role is Role.NUMBER
        if not step.several:
            return Placing(line, text, is_fit=is_a_number or fits(step, text))
        its_format = self._fields[step.number].format
        if its_format.separator:
            return spread(line, its_format, text)
        words = text.split()
        return Placing(line, words if step.repeats else text, is_fit=is_a_number or fits(step, words[0]))

    def _currency_columns(self, number: str, amount: Step) -> tuple[str, ...]:
        """Those that may give the currency of an amount, in the order in which they are tried."""
        if amount.currency_number:
            return (amount.currency_number,)
        return self._message.conventions.currencies[number]

    def _currency(self, number: str, amount: Step) -> str | None:
        groups = self._places.groups
        for key in self._currency_columns(number, amount):
            currency = self._cells.get(key)
            # Another member's currency is not this one's, but a column outside its group holds for every row.
            if currency is None and groups.get(number_in(key)) != groups[number]:
                currency = self._first.get(key)
            if currency:
                return currency
        return None

    def _put(self, line: Line, value: Any, *, given: Collection[str]) -> None:
        """The XML cannot leave unsaid a field that the line's elements show, so the sheet has to ask for it."""
        for step in line:
            if not step.shows:
                continue
            number = field_shown(step)
            if number not in self._first and number not in given and self._is_mandatory(number):
                self._note(Flaw.MISSING, number, "Expected a value: it is mandatory for this action and type of SFT.")
        self._draft.put(line, value, self._row)

    def _is_mandatory(self, number: str) -> bool:
        return number not in LOCAL.deleted_fields and self._fields[number].need(self._kind) is Need.MANDATORY
