"""What one cell comes to."""

from typing import NamedTuple

from .troubles import Flaw


class Spelt(NamedTuple):
    text: str  # its one clean spelling, or "" if it stands for nothing
    remark: str = ""  # how it was read, if that is worth a warning
    flaw: Flaw = Flaw.CELL_READING  # of that remark
    sign: str = ""  # the currency or unit that a number was written or shown with
