"""A report as its rules see it."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import lru_cache

from portal.standards.fields import Kind
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.reader import Part, Record
from portal.standards.sftr import places

_day_of = lru_cache(maxsize=4096)(datetime.date)
_NONE: Sequence[Part] = ()


class Report:
    """What cannot be read from it is None, and a margin or reuse report simply has none of a trade's parts."""

    __slots__ = (
        "_places", "action", "assets", "components", "event_date", "executed_on", "fields", "groups", "maturity_date",
        "message", "numbers", "rates", "received", "record", "reported_at", "reported_on", "sft_type", "sides", "terms",
    )  # fmt: skip

    def __init__(self, message: Message, record: Record, received: datetime) -> None:
        self.message, self.numbers = message, message.numbers
        self.record, self.received, self.action = record, received, record.action
        self._places: dict[int, tuple[str | None, int | None]] | None = None
        self.fields = fields = record.fields
        self.groups = groups = record.groups
        self.sides = groups.get(places.SIDE.name, _NONE)
        self.terms = groups.get(places.TERM.name, _NONE)
        self.rates = groups.get(places.RATE.name, _NONE)
        self.assets = groups.get(places.ASSET.name, _NONE)
        self.components = groups.get(places.COMPONENT.name, _NONE)
        self.sft_type: str | None = fields.get(self.numbers.type)
        self.event_date: date | None = fields.get(self.numbers.event_date)
        self.maturity_date: date | None = (self.terms[0] if self.terms else fields).get(self.numbers.maturity)
        self.reported_at: datetime | None = fields.get(self.numbers.timestamp)
        self.reported_on = _day_of(self.reported_at) if self.reported_at else None
        self.executed_on: date | None = (executed := fields.get(self.numbers.executed)) and _day_of(executed)

    @property
    def kind(self) -> Kind:
        level = "PSTN" if self.fields.get(self.numbers.level) == "PSTN" else "TCTN"
        return _kind(self.action, self.sft_type or self.collateral_type or "", level)

    @property
    def submitter(self) -> str:
        number = self.numbers.submitter
        return self.fields.get(number) or next((side[number] for side in self.sides if number in side), "")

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

    def place_of(self, part: Part) -> tuple[str | None, int | None]:
        """Which of several `part` is, in words; and its side, if it is one of two."""
        if self._places is None:
            self._places = {
                id(each): (f"{name} {count}", count if name == places.SIDE.name else None)
                for name, parts in self.groups.items()
                for count, each in enumerate(parts if len(parts) > 1 else (), 1)
            }
        return self._places.get(id(part), (None, None))


_kind = lru_cache(maxsize=None)(Kind)
