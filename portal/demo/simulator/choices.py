"""What a firm can ask of the simulator."""

from collections.abc import Iterable
from typing import NamedTuple

from portal.demo.refusals import Unfit
from portal.standards.sftr import FIELDS
from portal.standards.sftr.tolerances import RECONCILED

OTHER_UTI = "2.1"
MOST_DAYS_LATE = 20


class Break(NamedTuple):
    words: str
    fields: tuple[str, ...]  # whichever of them a report has


USUAL_BREAKS = {
    "rate": Break("A rate as a fraction", ("2.23", "2.58", "2.67")),
    "amount": Break("An amount that is 1,000 more", ("2.37", "2.56", "2.69")),
    "time": Break("An execution two hours earlier", ("2.12",)),
    "haircut": Break("Another haircut", ("2.89",)),
    "side": Break("The same side as yours", ("1.9",)),
    "uti": Break("A UTI of its own", (OTHER_UTI,)),
}
_PAIRING = "Reports that differ in it do not pair at all. Choose uti, or have the other side stay silent."
_OTHER_FIELDS = "Another type has other fields, which would break too."
UNBREAKABLE = {"1.3": _PAIRING, "1.11": _PAIRING, "2.4": _OTHER_FIELDS, "2.40": _OTHER_FIELDS}


class Wishes(NamedTuple):
    uti: str = ""  # or its start
    breaks: tuple[str, ...] = ()  # names of usual breaks, and numbers of fields
    is_silent: bool = False
    days_late: int = 0


def fields_by_break(names: Iterable[str]) -> dict[str, tuple[str, ...]]:
    return {name: _fields_of(name) for name in names}


def _fields_of(name: str) -> tuple[str, ...]:
    if name in USUAL_BREAKS:
        return USUAL_BREAKS[name].fields
    if name in UNBREAKABLE:
        raise Unfit("breaks", f"{FIELDS[name]} cannot be broken. {UNBREAKABLE[name]}")
    if name in RECONCILED:
        return (name,)
    if name in FIELDS:
        raise Unfit("breaks", f"{FIELDS[name]} is not reconciled, so it cannot break.")
    expected = f"the number of a field, such as 2.23, or one of {', '.join(USUAL_BREAKS)}"
    raise Unfit("breaks", f"“{name[:30]}” is no break. Expected {expected}.")
