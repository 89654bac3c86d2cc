"""What an accepted report was allowed to do to its state. The log keeps this with the report."""

from functools import cache

from msgspec import Struct, structs


class Effect(Struct, frozen=True, gc=False):
    """The parts of the state that a report replaces. `submissions/rules/effects.py` decides them.

    It is stored as a number with a bit for each part, so a new part goes at the end.
    """

    loan: bool = False  # or all the amounts of a margin or reuse report, or the terms of a derivative
    portfolio: bool = False  # 2.97
    collateral: bool = False
    collateral_flags: bool = False  # 2.72 and 2.73
    valuation: bool = False
    termination_date: bool = False
    status: bool = False
    submitter: bool = False
    is_back_dated: bool = False  # it replaces nothing, and does not even count as the state's last report


PARTS = Effect.__struct_fields__
NOT_APPLIED = Effect(is_back_dated=True)


@cache
def as_number(effect: Effect) -> int:
    return sum(1 << bit for bit, is_replaced in enumerate(structs.astuple(effect)) if is_replaced)


@cache
def from_number(number: int) -> Effect:
    return Effect(**{part: bool(number & (1 << bit)) for bit, part in enumerate(PARTS)})
