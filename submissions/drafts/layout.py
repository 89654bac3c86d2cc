"""Which inputs a form has for one kind of report, how they are grouped, and what each depends on."""

from typing import NamedTuple

from portal.files.sheets.columns import ID, number_in
from portal.files.sheets.guidance import keys_for
from portal.files.sheets.places import Line, code_shown, field_shown, places_of
from portal.standards.fields import Kind, Need
from portal.standards.iso20022.message import Step
from portal.standards.sftr import TRADES

ANY = "*"
COUNTERPARTIES = "Counterparties"
LOAN = "The loan"
COLLATERAL = "Collateral"


class Dependence(NamedTuple):
    """An input applies only while another has one of some codes."""

    decider: str  # the other's key
    codes: list[str]  # or `ANY`, for whatever is filled in


_SET_FOR_THE_USER = (ID, "1.1", "1.2", "2.4", "2.98")
_OFTEN_NEEDED = {
    "2.1", "2.11", "2.14", "2.16", "2.18", "2.20", "2.23", "2.24", "2.25", "2.38", "2.57", "2.58", "2.59", "2.67",
    "2.73", "2.96", "2.97",
}  # fmt: skip
_OF_A_FLOATING_RATE = ("2.26", "2.27", "2.28", "2.29", "2.30", "2.31", "2.32", "2.32 unit")
_OF_A_FLOATING_REBATE = ("2.60", "2.61", "2.62", "2.63", "2.64", "2.65", "2.66", "2.66 unit")
# What a field depends on, where the XML's own branches do not show it.
_DEPENDENCES = {
    "1.16": Dependence("2.5", ["true"]),
    "2.10": Dependence("2.9", ["OTHR"]),
    **dict.fromkeys(_OF_A_FLOATING_RATE, Dependence("2.25", [ANY])),
    **dict.fromkeys(_OF_A_FLOATING_REBATE, Dependence("2.59", [ANY])),
}
_FIELDS_ON_COLLATERAL = range(72, 97)  # of Table 2


def heading_of_a_field(key: str) -> str:
    table, number = TRADES.fields[number_in(key)].order
    if table == 1:
        return COUNTERPARTIES
    return COLLATERAL if number in _FIELDS_ON_COLLATERAL else LOAN


def heading_of_a_group(group: str) -> str:
    return COLLATERAL if "collateral" in group else LOAN


class Layout:
    def __init__(self, kind: Kind) -> None:
        self._kind = kind
        self._places = places_of(TRADES, kind.action, kind.sft_type)
        self.keys = [key for key in keys_for(TRADES, kind.sft_type, kind.action) if key not in _SET_FOR_THE_USER]
        self.keys_by_group: dict[str, list[str]] = {}
        for key in self.keys:
            self.keys_by_group.setdefault(self.group_of(key), []).append(key)

    def group_of(self, key: str) -> str:
        """The repeated part that it lies in, or ""."""
        return self._places.groups.get(number_in(key), "")

    def dependence_of(self, key: str) -> Dependence | None:
        dependence = _DEPENDENCES.get(key) or self._shown_by_the_xml(number_in(key))
        if not dependence or dependence.decider not in self.keys:
            return None
        every_code = self._places.shown.get(dependence.decider)
        if every_code and set(dependence.codes) >= set(every_code):  # so it always applies
            return None
        return dependence

    def _shown_by_the_xml(self, number: str) -> Dependence | None:
        """If each place of the field lies in a branch that another input chooses."""
        branches = []
        for line in self._lines_of(number):
            branch = self._chosen_branch_in(line)
            if not branch:
                return None
            branches.append(branch)
        if not branches:
            return None
        return Dependence(field_shown(branches[0]), sorted(set(map(code_shown, branches))))

    def _lines_of(self, number: str) -> list[Line]:
        """Those of a currency are its amounts'."""
        if number in self._places.values:
            return self._places.values[number]
        every_line = (line for lines in self._places.values.values() for line in lines)
        return [line for line in every_line if line[-1].currency_number == number]

    def _chosen_branch_in(self, line: Line) -> Step | None:
        return next((step for step in reversed(line) if field_shown(step) in self.keys), None)

    def is_usual(self, key: str) -> bool:
        """Otherwise it is folded away, among those that most reports leave out."""
        if key not in TRADES.fields:
            return self._kind.action == "VALU"
        need = TRADES.fields[key].need(self._kind)
        if need is Need.MANDATORY or key in _OFTEN_NEEDED:
            return True
        if need is Need.CONDITIONAL and self.dependence_of(key):
            return True
        group = self.group_of(key)
        return "component" in group or "asset" in group
