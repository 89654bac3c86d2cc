"""A report as its rules see it."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from portal.standards.fields import Kind
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.reader import Part, Record
from portal.standards.sftr import places

_day_of = lru_cache(maxsize=4096)(datetime.date)
_kind = lru_cache(maxsize=None)(Kind)
_NONE: Sequence[Part] = ()


class Place(NamedTuple):
    """Which of several parts of a report."""

    words: str | None = None  # "collateral component 2"
    side: int | None = None  # if it is one of two sides


class Report:
    """What cannot be read from it is None, and a margin or reuse report simply has none of a trade's parts."""

    __slots__ = (
        "_places",
        "action",
        "assets",
        "components",
        "event_date",
        "executed_on",
        "fields",
        "groups",
        "maturity_date",
        "message",
        "numbers",
        "rates",
        "received",
        "record",
        "reported_at",
        "reported_on",
        "sft_type",
        "sides",
        "terms",
    )

    def __init__(self, message: Message, record: Record, received: datetime) -> None:
        numbers = message.numbers
        fields = record.fields
        groups = record.groups
        self.message = message
        self.numbers = numbers
        self.record = record
        self.received = received
        self.action = record.action
        self.fields = fields
        self.groups = groups
        self._places: dict[int, Place] | None = None  # by the id of a part

        self.sides = groups.get(places.SIDE.name, _NONE)
        self.terms = groups.get(places.TERM.name, _NONE)
        self.rates = groups.get(places.RATE.name, _NONE)
        self.assets = groups.get(places.ASSET.name, _NONE)
        self.components = groups.get(places.COMPONENT.name, _NONE)

        self.sft_type: str | None = fields.get(numbers.type)
        self.event_date: date | None = fields.get(numbers.event_date)
        term = self.terms[0] if self.terms else fields
        self.maturity_date: date | None = term.get(numbers.maturity)
        self.reported_at: datetime | None = fields.get(numbers.timestamp)
        self.reported_on = _day_of(self.reported_at) if self.reported_at else None
        executed_at = fields.get(numbers.executed)
        self.executed_on = _day_of(executed_at) if executed_at else None

    @property
    def kind(self) -> Kind:
        level = "PSTN" if self.fields.get(self.numbers.level) == "PSTN" else "TCTN"
        return _kind(self.action, self.sft_type or self.collateral_type or "", level)

    @property
    def submitter(self) -> str:
        number = self.numbers.submitter
        submitter: str | None = self.fields.get(number)
        if submitter:
            return submitter
        return next((side[number] for side in self.sides if number in side), "")

    @property
    def collateral_type(self) -> str | None:
        """The type of SFT that CollData names. It chooses apart from LnData."""
        return self.fields.get("collateral for")

    @property
    def is_pool(self) -> bool:
        """Collateral for a net exposure, which belongs to no one SFT."""
        fields = self.fields
        return self.action == "COLU" and "2.1" not in fields and fields.get("2.73") is True

    @property
    def carries_collateral(self) -> bool:
        return bool(self.components) or "2.96" in self.fields or self.fields.get("2.72") is True

    def has_component(self, kind: str) -> bool:
        return any(component["2.75"] == kind for component in self.components)

    def place_of(self, part: Part) -> Place:
        """Empty for a part that is the only one of its group."""
        if self._places is None:
            self._places = {}
            for group, members in self.groups.items():
                if len(members) > 1:
                    for count, member in enumerate(members, 1):
                        side = count if group == places.SIDE.name else None
                        self._places[id(member)] = Place(f"{group} {count}", side)
        return self._places.get(id(part), Place())
