"""Builds the content of one report from its rows. Each value is already in its clean spelling."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from portal.standards.fields import Field, Kind
from portal.standards.iso20022.message import LEVEL, Message
from portal.standards.iso20022.reader import Content
from portal.standards.sftr.auth052 import TYPE_ELEMENTS

from .columns import ID, number_in
from .draft import Draft
from .filling import Cells, RowFiller
from .places import fields_of_a_side, places_of
from .troubles import Flaw, Trouble

_SINGLE = ""  # in place of a group, for the fields that do not repeat


class Built(NamedTuple):
    record: Content  # the action's element with its content; empty if there is no such action
    troubles: list[Trouble]
    members: dict[str, list[int]]  # by repeated part: the row of each member, in the order of the XML
    is_whole: bool  # otherwise nothing but its troubles is worth saying


def build(message: Message, rows: Mapping[int, Cells]) -> Built:
    """`rows` are by their numbers in the sheet."""
    numbers = message.numbers
    first_row = next(iter(rows))
    in_xml = {row: _with_the_codes_of_xml(message, cells) for row, cells in rows.items()}
    first = in_xml[first_row]
    kind = Kind(
        action=first.get(numbers.action, ""),
        sft_type=first.get(numbers.type, ""),
        level=first.get(numbers.level, "TCTN"),
    )

    def stopped_by(number: str, allowed: Iterable[str], record: Content) -> Built:
        trouble = _not_one_of(allowed, message.fields[number], first_row, rows[first_row].get(number))
        return Built(record, troubles=[trouble], members={}, is_whole=False)

    if kind.action not in message.actions:
        return stopped_by(numbers.action, message.actions, record={})
    if message.levels and kind._replace(sft_type="") not in message.kinds:
        levels = [other.level for other in message.kinds if other.action == kind.action]
        return stopped_by(numbers.level, levels, record={})
    needs_a_type = numbers.type in places_of(message, kind.action, "REPO").shown
    if needs_a_type and kind.sft_type not in TYPE_ELEMENTS:
        # Built as a repo all the same, so that the record says whose it is.
        as_a_repo = _Builder(message, kind._replace(sft_type="REPO")).built({first_row: first | {numbers.type: "REPO"}})
        return stopped_by(numbers.type, TYPE_ELEMENTS, as_a_repo.record)
    if kind.sft_type not in TYPE_ELEMENTS:
        kind = kind._replace(sft_type="")
    if len(rows) > 1 and (row := _row_of_a_second_side(message, kind, in_xml)):
        return _with_both_sides(message, kind, in_xml, row)
    return _Builder(message, kind).built(in_xml)


def _row_of_a_second_side(message: Message, kind: Kind, rows: Mapping[int, Cells]) -> int | None:
    """As an export has it: a further row with another reporting counterparty, and no action of its own."""
    numbers = message.numbers
    if numbers.counterparty not in fields_of_a_side(message, kind.action):
        return None
    first_counterparty = next(iter(rows.values())).get(numbers.counterparty)
    for row, cells in rows.items():
        is_of_another = cells.get(numbers.counterparty, first_counterparty) != first_counterparty
        if is_of_another and numbers.action not in cells:
            return row
    return None


def _with_both_sides(message: Message, kind: Kind, rows: Mapping[int, Cells], row: int) -> Built:
    of_a_side = fields_of_a_side(message, kind.action)
    side = {key: text for key, text in rows[row].items() if key in of_a_side}
    rest = {key: text for key, text in rows[row].items() if key not in of_a_side}
    second = _Builder(message, kind)
    its_troubles = second.built({row: side}).troubles
    built = _Builder(message, kind).built({**rows, row: rest}, more_sides=second.sides)
    return built._replace(troubles=built.troubles + its_troubles)


def _with_the_codes_of_xml(message: Message, cells: Cells) -> dict[str, str]:
    fields = message.fields
    return {key: fields[key].format.in_xml(text) if key in fields else text for key, text in cells.items()}


def _not_one_of(allowed: Iterable[str], field: Field, row: int, text: str | None) -> Trouble:
    codes = [code for code in map(field.format.in_sheet, allowed) if code != "OTHR"]
    flaw = Flaw.MISSING if text is None else Flaw.UNREADABLE
    return Trouble(flaw, row, field.number, text, why=f"Expected one of {', '.join(codes)}.")


class _Builder:
    """Decides what each row adds: the first row everything, and a further one new members of repeated parts."""

    def __init__(self, message: Message, kind: Kind) -> None:
        self._message = message
        self._kind = kind
        self._places = places_of(message, kind.action, kind.sft_type)
        self._draft = Draft()
        self._troubles: list[Trouble] = []
        self.sides: list[Content] = []  # once it is built
        self._first: Cells = {}
        self._latest: dict[str, Cells] = {}  # by group: its latest member

    def built(self, rows: Mapping[int, Cells], more_sides: Sequence[Content] = ()) -> Built:
        for row, cells in rows.items():
            if self._first:
                self._add(row, self._added_by_a_further_row(row, cells))
            else:
                self._first = cells
                self._add(row, self._by_group(cells))
        content, members = self._draft.finished(self._message.plan(self._kind.action))
        self.sides = self._message.sides_of(content)
        if self.sides and more_sides:
            content = self._message.with_sides(content, [*self.sides, *more_sides])
        if self._message.levels:
            content[LEVEL] = self._kind.level
        return Built(
            record=self._message.record_of(self._kind.action, content),
            troubles=list(dict.fromkeys(self._troubles)),
            members=members,
            is_whole=True,
        )

    def _by_group(self, cells: Cells) -> dict[str, dict[str, str]]:
        groups: dict[str, dict[str, str]] = defaultdict(dict)
        for key, text in cells.items():
            groups[self._places.groups.get(number_in(key), _SINGLE)][key] = text
        return groups

    def _added_by_a_further_row(self, row: int, cells: Cells) -> dict[str, dict[str, str]]:
        """Its new members, by group. Its other cells may only repeat the first row's."""
        if cells == self._first:
            why = "The row repeats the first of this id, and so adds a second lot."
            self._troubles.append(Trouble(Flaw.REPEATED, row, ID, cells.get(ID), why))
        members = self._by_group(cells)
        self._expect_as_in_the_first_row(row, members.pop(_SINGLE, {}))
        new = {group: member for group, member in members.items() if not self._is_known(member)}
        if new:
            return new
        for group in reversed(self._message.groups):  # then they are two equal lots
            if group.name in members:
                return {group.name: members[group.name]}
        return {}

    def _is_known(self, member: Cells) -> bool:
        return any(member.items() <= earlier.items() for earlier in (self._first, *self._latest.values()))

    def _expect_as_in_the_first_row(self, row: int, cells: Cells) -> None:
        for key, text in cells.items():
            if text != self._first.get(key):
                there = f"“{self._first[key]}”" if key in self._first else "nothing"
                why = f"The first row with this id has {there} there. Another report needs another id."
                self._troubles.append(Trouble(Flaw.CONFLICT, row, key, text, why))

    def _add(self, row: int, members: Mapping[str, Cells]) -> None:
        cells: dict[str, str] = {}
        for group, member in members.items():
            self._latest[group] = member
            self._draft.close(group)
            cells.update(member)
        filler = RowFiller(self._message, self._kind, self._draft, first=self._first, row=row, cells=cells)
        self._troubles += filler.fill()
