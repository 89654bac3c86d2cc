"""What a field is: its number, name, format, place in the XML, and when it is reported."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import product
from typing import NamedTuple

from .formats import Format


class Need(StrEnum):
    MANDATORY = "mandatory"
    CONDITIONAL = "conditional"
    OPTIONAL = "optional"
    FORBIDDEN = "forbidden"


class Kind(NamedTuple):
    """A kind of report. Obligations differ from one to the next."""

    action: str
    sft_type: str
    level: str


@dataclass(frozen=True, slots=True)
class Numbers:
    """Which of a message's fields play the parts that all reports have. Empty where it has no such field."""

    timestamp: str
    event_date: str
    submitter: str
    counterparty: str
    responsible: str
    other: str
    identifier: str  # the UTI, or the portfolio code
    action: str
    type: str = ""  # of SFT
    level: str = ""
    executed: str = ""
    maturity: str = ""
    venue: str = ""


class Conventions(NamedTuple):
    """What a sheet of one message needs that no field says. Each is by field number."""

    currencies: Mapping[str, tuple[str, ...]] = {}  # of an amount with no currency field: the columns to try
    usual_forms: Mapping[str, str] = {}  # of a price or spread: the element
    aliases: Mapping[str, tuple[str, ...]] = {}  # other names for a column

    @property
    def further(self) -> list[str]:
        """The columns that are no field."""
        units = [f"{number} unit" for number in self.usual_forms]
        first_choices = [columns[0] for columns in self.currencies.values()]
        return units + [column for column in first_choices if column.endswith("currency")]


class Section(NamedTuple):
    title: str
    applies_to: str  # in words
    decided_by: str  # the field that says whether it applies, if it does not always
    codes: tuple[str, ...]  # for which it does


@dataclass(frozen=True)
class Obligation:
    need: Need
    actions: tuple[str, ...]
    sft_types: tuple[str, ...] | None = None  # None: all
    level: str | None = None

    def covers(self, kind: Kind) -> bool:
        return (
            kind.action in self.actions
            and (self.sft_types is None or kind.sft_type in self.sft_types)
            and self.level in (None, kind.level)
        )


@dataclass(frozen=True)
class Group:
    """Fields that repeat together, such as those of one collateral component."""

    name: str
    places: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Field:
    number: str
    name: str
    format: Format
    # Paths below the action's element. As a mapping, the element itself is the value: {".../Clrd": True}.
    places: tuple[str, ...] | Mapping[str, str | bool]
    obligations: tuple[Obligation, ...]
    meaning: str
    several: bool = False  # may have more than one value within its group
    qualifies: str = ""  # the field of whose value it gives the kind, where one element shows both
    section: Section | None = None

    def need(self, kind: Kind) -> Need:
        for obligation in self.obligations:
            if obligation.covers(kind):
                return obligation.need
        return Need.FORBIDDEN

    @cached_property
    def order(self) -> tuple[int, ...]:
        return tuple(map(int, self.number.split(".")))

    def __str__(self) -> str:
        return f"{self.number} {self.name}"


def at(*steps: str | tuple[str, ...]) -> tuple[str, ...]:
    """Every path through `steps`, where a tuple gives alternatives. Those that a message lacks do no harm."""
    choices = [(step,) if isinstance(step, str) else step for step in steps]
    return tuple("/".join(filter(None, path)) for path in product(*choices))


def shown_by(above: tuple[str, ...], **values: str | bool) -> dict[str, str | bool]:
    """A field with no text of its own: the element that is present gives the value."""
    places: dict[str, str | bool] = {}
    for element, value in values.items():
        places |= dict.fromkeys(at(above, element), value)
    return places
