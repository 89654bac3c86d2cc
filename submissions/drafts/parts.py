"""An SFT's values by column: those that it has once, and the members of each repeated part. No Django."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple

from portal.files.sheets.columns import ID, keys_of, number_in
from portal.files.sheets.flattening import Rows, rows_of
from portal.files.sheets.places import FORMS, kind_of, places_of
from portal.standards.iso20022.message import Step
from portal.standards.iso20022.reader import Content
from portal.standards.sftr import TRADES, tolerances
from portal.standards.sftr.places import ADJUSTMENT, ASSET, COMPONENT, LOAN, PARTY, RATE

Cells = dict[str, str]  # by the key of each column, without those that are empty

OF_THE_REPORT = frozenset({ID, "1.1", "2.3", "2.98"})  # and not of its SFT
# What tells one member of a repeated part from another, the most telling first.
IDENTIFYING = {
    COMPONENT.name: ("2.78", "2.77", "2.82", "2.81", "2.80", "2.75"),
    ASSET.name: ("2.41", "2.45", "2.44", "2.43", "2.40"),
    RATE.name: ("2.34",),
    ADJUSTMENT.name: ("2.36",),
}
_FRAME = frozenset({"", "CtrPtySpcfcData", *PARTY, *LOAN})  # the paths of the elements that only hold others together


class Parts(NamedTuple):
    single: Cells
    members: dict[str, list[Cells]]  # by repeated part, such as the collateral components

    def copy(self) -> "Parts":
        members = {group: [dict(member) for member in held] for group, held in self.members.items()}
        return Parts(dict(self.single), members)

    def as_rows(self) -> Rows:
        """The first row has the first member of each repeated part, and each further member a row of its own."""
        first = dict(self.single)
        further = []
        for members in self.members.values():
            if members:
                first.update(members[0])
                further += members[1:]
        return [first, *further]


@cache
def groups_in(sft_type: str) -> Mapping[str, str]:
    """The repeated part of each column that lies in one."""
    groups = places_of(TRADES, "CORR", sft_type).groups
    return {key: groups[number_in(key)] for key in keys_of(TRADES) if groups.get(number_in(key))}


def split(row: Mapping[str, str], sft_type: str) -> tuple[Cells, dict[str, Cells]]:
    """A row's single values, and its member of each repeated part."""
    groups = groups_in(sft_type)
    single = {}
    members: dict[str, Cells] = {}
    for key, text in row.items():
        if key in groups:
            members.setdefault(groups[key], {})[key] = text
        elif key not in OF_THE_REPORT:
            single[key] = text
    return single, members


@cache
def fields_in(step: Step) -> frozenset[str]:
    """The numbers of those that an element, or any within it, bears on."""
    own = {step.within, step.number, step.currency_number} - {""}
    return frozenset(own).union(*map(fields_in, step.below.values()))


@cache
def _numbers_around(keys: tuple[str, ...]) -> frozenset[str]:
    """With those that make it a report of someone, and those that may lend an amount their currency."""
    numbers = {"1.3", "2.4", *map(number_in, keys)}
    for number in list(numbers):
        numbers.update(map(number_in, TRADES.conventions.currencies.get(number, ())))
    return frozenset(numbers)


def _excerpt(step: Step, held: Any, numbers: frozenset[str]) -> Any:
    """Below the frame of a report, each element that bears on one of the fields is kept whole."""
    if isinstance(held, list):
        return [_excerpt(step, member, numbers) for member in held]
    wanted = _bearing_on(numbers, step)
    return {
        name: _excerpt(wanted[name], value, numbers) if wanted[name].path in _FRAME else value
        for name, value in held.items()
        if name in wanted
    }


@lru_cache(maxsize=1024)
def _bearing_on(numbers: frozenset[str], parent: Step) -> dict[str, Step]:
    return {name: step for name, step in parent.below.items() if not fields_in(step).isdisjoint(numbers)}


def parts_of(content: Content, sft_type: str, keys: tuple[str, ...]) -> Parts:
    """Of a state: these columns, and any other that can decide where one of them goes in the XML."""
    parts = Parts(single={}, members={})
    for row in rows_of(TRADES, "CORR", _excerpt(TRADES.plan("CORR"), content, _numbers_around(keys))):
        single, members = split(row, sft_type)
        parts.single.update(single)
        for group, member in members.items():
            parts.members.setdefault(group, []).append(member)
    return parts


def name_of(member: Cells, group: str) -> str:
    """Such as its ISIN."""
    return next((member[key] for key in IDENTIFYING[group] if key in member), "")


def is_same(key: str, one: str, other: str) -> bool:
    return one == other or value_of(key, one) == value_of(key, other)


def value_of(key: str, text: str) -> object:
    """Equal for two spellings of one value, such as 2.15 and 2.150."""
    field = TRADES.fields.get(key)
    if field is None:
        usual_form = TRADES.conventions.usual_forms.get(number_in(key), "") if key.endswith("unit") else ""
        return "" if text.lower() == FORMS.get(usual_form) else text.lower()
    if field.several:
        return frozenset(text.split())
    match kind_of(TRADES, key):
        case "decimal":
            number: Decimal | None = tolerances.number_in(text)
            return text if number is None else number
        case "dateTime":
            return tolerances.moment_in(text) or text
        case _:
            return text


def has_all(cells: Cells, wanted: Iterable[tuple[str, str]]) -> bool:
    return all(is_same(key, cells.get(key, ""), text) for key, text in wanted)
