"""Sets the members of a repeated part, such as collateral components, beside the other side's, in any order."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from portal.standards.sftr.tolerances import RECONCILED, RELATIVE, THIRD_DECIMAL, to_third_decimal

from .agreeing import SIGNED_COLLATERAL, unequal_fields
from .details import KIND_FIELDS, Member


class Couple(NamedTuple):
    """A member with no counterpart stands beside an empty one."""

    ours: Member
    theirs: Member


@dataclass(slots=True)
class _Members:
    ours: list[Member] = field(default_factory=list)
    theirs: list[Member] = field(default_factory=list)


class _Rank(NamedTuple):
    """Sorts by the one field that is matched inexactly last."""

    exact: list[tuple[str, str, str | Decimal]]  # each field's number, unit and value
    inexact: Decimal


class _Lot(NamedTuple):
    rank: _Rank
    member: Member


def unmatched_couples(
    ours: list[Member], theirs: list[Member], identity: tuple[str, ...], *, is_pool: bool
) -> Iterator[Couple]:
    """The members that do not match, side by side. `identity` has the fields that name a member."""
    by_name: dict[tuple[str, ...], _Members] = defaultdict(_Members)
    for member in ours:
        by_name[_name_of(member, identity)].ours.append(member)
    for member in theirs:
        by_name[_name_of(member, identity)].theirs.append(member)

    lone_by_kind: dict[str, _Members] = defaultdict(_Members)
    for name in sorted(by_name):
        unmatched = _unmatched(by_name[name], is_pool=is_pool)
        yield from map(Couple, unmatched.ours, unmatched.theirs)
        coupled = min(len(unmatched.ours), len(unmatched.theirs))
        kind = name[0] if identity[0] in KIND_FIELDS else ""  # where there is a kind, a name begins with it
        lone = lone_by_kind[kind]
        lone.ours += unmatched.ours[coupled:]
        lone.theirs += unmatched.theirs[coupled:]

    for lone in lone_by_kind.values():
        if len(lone.ours) == len(lone.theirs) == 1:  # most likely one component, named differently
            yield Couple(lone.ours[0], lone.theirs[0])
        else:
            yield from (Couple(member, {}) for member in lone.ours)
            yield from (Couple({}, member) for member in lone.theirs)


def _name_of(member: Member, identity: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(member[number].text if number in member else "" for number in identity)


def _unmatched(lots: _Members, *, is_pool: bool) -> _Members:
    """Of the lots of one security. With both sides' in order of rank, a single pass finds every match."""
    if len(lots.ours) < 2 and len(lots.theirs) < 2:
        if lots.ours and lots.theirs and not unequal_fields(lots.ours[0], lots.theirs[0], is_pool=is_pool):
            return _Members()
        return lots

    ours = _stacked(lots.ours, sign=1 if is_pool else None)
    theirs = _stacked(lots.theirs, sign=-1 if is_pool else None)
    unmatched = _Members()
    while ours and theirs:
        if not unequal_fields(ours[-1].member, theirs[-1].member, is_pool=is_pool):
            ours.pop()
            theirs.pop()
        elif theirs[-1].rank < ours[-1].rank:
            unmatched.theirs.append(theirs.pop().member)
        else:
            unmatched.ours.append(ours.pop().member)
    unmatched.ours += [lot.member for lot in reversed(ours)]
    unmatched.theirs += [lot.member for lot in reversed(theirs)]
    return unmatched


def _stacked(members: list[Member], *, sign: int | None) -> list[_Lot]:
    """With the lowest rank on top. Signed collateral is multiplied by `sign`, or with None loses its sign."""
    lots = [_Lot(_rank_of(member, sign), member) for member in members]
    return sorted(lots, key=lambda lot: lot.rank, reverse=True)


def _rank_of(member: Member, sign: int | None) -> _Rank:
    exact = []
    inexact = Decimal()
    for number, detail in sorted(member.items()):
        value: str | Decimal = detail.text
        if number in SIGNED_COLLATERAL:
            value = Decimal(value) * sign if sign else abs(Decimal(value))
        tolerance = RECONCILED[number].tolerance
        if tolerance is RELATIVE:
            inexact = Decimal(value)
            value = ""
        elif tolerance is THIRD_DECIMAL:
            value = to_third_decimal(detail.text)
        exact.append((number, detail.unit, value))
    return _Rank(exact, inexact)
