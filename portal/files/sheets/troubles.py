"""What can be wrong with a cell."""

from enum import Enum, auto
from typing import NamedTuple


class Flaw(Enum):
    UNREADABLE = auto()
    MISSING = auto()
    NO_PLACE = auto()
    CONFLICT = auto()
    UNUSED = auto()
    REPEATED = auto()


class Trouble(NamedTuple):
    flaw: Flaw
    row: int
    key: str  # of its column
    text: str | None  # None: the cell is empty
    why: str
