"""What can be wrong with a cell or a row, or worth a word."""

from enum import Enum, auto
from typing import NamedTuple

from portal.files.spelling import Doubt

WHOLE_ROW = ""  # in place of a column's key


class Flaw(Enum):
    UNREADABLE = auto()
    MISSING = auto()
    NO_PLACE = auto()
    CONFLICT = auto()
    UNUSED = auto()
    REPEATED = auto()
    # The rest only say how something was read.
    CELL_READING = auto()
    ROW_READING = auto()
    ENCODING = auto()
    HIDDEN = auto()
    LEFT_OUT = auto()


class Trouble(NamedTuple):
    flaw: Flaw
    row: int
    key: str  # of its column
    text: str | None  # None: the cell is empty
    why: str
    doubt: Doubt | None = None  # what the file would have had to settle
