"""Finds the fields in which two reports differ by more than their tolerance."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from portal.standards.iso20022.reader import Content
from portal.standards.sftr import FIELDS
from portal.standards.sftr.tolerances import RECONCILED, RELATIVE, THIRD_DECIMAL, to_third_decimal

from .details import IDENTITIES, Detail, Member, details_of, fields_in_force

SIGNED_COLLATERAL = ("2.76", "2.83", "2.88")
_KINDS = ("2.40", "2.75")
_OPPOSITE = {"GIVE": "TAKE", "TAKE": "GIVE"}


class Difference(NamedTuple):
    field: str
    ours: Detail | None
    theirs: Detail | None
    group: str = ""  # the repeated part that it lies in
    member: int = 0  # tells the members of that group apart
    kind: str = ""  # of an asset or component: SECU, CASH or COMM
    name: str = ""  # the member's ISIN, currency, class or date
    is_lone: bool = False  # the whole member is on one side only

    def mirrored(self) -> "Difference":
        """As the other side sees it."""
        return self._replace(ours=self.theirs, theirs=self.ours)


def differences(ours: Content, theirs: Content, day: date, *, is_pool: bool = False) -> list[Difference]:
    """Both have the shape of a CORR, and are paired: so 1.3, 1.11 and 2.1 already agree."""
    sides = [each["CtrPtySpcfcData"]["CtrPty"][0]["RptgCtrPty"] for each in (ours, theirs)]
    if sides[0]["Id"].get("LEI", "") > sides[1]["Id"].get("LEI", ""):  # so that any repository finds the same
        return [each.mirrored() for each in differences(theirs, ours, day, is_pool=is_pool)]
    if is_pool:
        return _compare({"CollData": ours.get("CollData", {})}, {"CollData": theirs.get("CollData", {})}, day, is_pool)
    found = []
    roles = [side.get("Sd") for side in sides]
    if _OPPOSITE.get(roles[0]) != roles[1] and "1.9" in fields_in_force(day):
        own, theirs_role = (role and Detail(role, "", role) for role in roles)
        found.append(Difference("1.9", own, theirs_role))
    one, other = _unlike(ours, theirs)
    return found + _compare(one, other, day, is_pool) if one or other else found


def _unlike(ours: Content, theirs: Content) -> tuple[Content, Content]:
    """Leaves out the elements that are the same, which most are: comparing whole trees is much quicker than fields."""
    one: Content = {}
    other: Content = {}
    for name in ("LnData", "CollData", "LvlTp"):
        first, second = ours.get(name), theirs.get(name)
        if first == second:
            continue
        if name == "LnData" and first and second and first.keys() == second.keys():
            ((element, loan),), (twin,) = first.items(), second.values()
            first = {element: {key: value for key, value in loan.items() if twin.get(key) != value}}
            second = {element: {key: value for key, value in twin.items() if loan.get(key) != value}}
        if first:
            one[name] = first
        if second:
            other[name] = second
    return one, other


def _compare(ours: Content, theirs: Content, day: date, is_pool: bool) -> list[Difference]:
    one, other = details_of(ours, day), details_of(theirs, day)
    found = [Difference(*each) for each in _unequal(one.own, other.own, is_pool)]
    for group, identity in IDENTITIES.items() if one.members or other.members else ():
        couples = _couples(one.members[group], other.members[group], identity, is_pool)
        for count, (first, second) in enumerate(couples, 1):
            member, is_lone = first or second, not (first and second)
            kind = next((member[number].text for number in _KINDS if number in member), "")
            names = (_name(each, identity) for each in (first, second) if each)
            name = " or ".join(dict.fromkeys(names))
            found += [Difference(*each, group, count, kind, name, is_lone) for each in _unequal(first, second, is_pool)]
    return found


def _name(member: Member, identity: tuple[str, ...]) -> str:
    return " ".join(member[number].text for number in identity if number in member and number not in _KINDS)


def _unequal(one: Member, other: Member, is_pool: bool) -> list[tuple[str, Detail | None, Detail | None]]:
    unequal = (n for n in one.keys() | other.keys() if not _agree(n, one.get(n), other.get(n), is_pool))
    return [(number, one.get(number), other.get(number)) for number in sorted(unequal, key=lambda n: FIELDS[n].order)]


def _agree(number: str, one: Detail | None, other: Detail | None, is_pool: bool) -> bool:
    if one is None or other is None or one.unit != other.unit:
        return False
    first, second = one.text, other.text
    if number in SIGNED_COLLATERAL:
        if is_pool and first != "0" and first.startswith("-") == second.startswith("-"):
            return False
        first, second = first.lstrip("-"), second.lstrip("-")
    return first == second or RECONCILED[number].tolerance.allows(first, second)


def _couples(
    ours: list[Member], theirs: list[Member], identity: tuple[str, ...], is_pool: bool
) -> Iterator[tuple[Member, Member]]:
    """The members that do not match, side by side. One with no counterpart stands beside an empty member."""
    by_name: dict[tuple[str, ...], tuple[list[Member], list[Member]]] = defaultdict(lambda: ([], []))
    for which, members in enumerate((ours, theirs)):
        for member in members:
            by_name[tuple(member[number].text if number in member else "" for number in identity)][which].append(member)
    lone: dict[str, tuple[list[Member], list[Member]]] = defaultdict(lambda: ([], []))
    for name, lots in sorted(by_name.items()):
        first, second = _unmatched(*lots, is_pool)
        yield from zip(first, second, strict=False)
        own, other = lone[name[0] if identity[0] in _KINDS else ""]
        own += first[len(second) :]
        other += second[len(first) :]
    for first, second in lone.values():
        if len(first) == len(second) == 1:  # most likely one component, named differently
            yield first[0], second[0]
        else:
            yield from [(each, {}) for each in first] + [({}, each) for each in second]


def _unmatched(ours: list[Member], theirs: list[Member], is_pool: bool) -> tuple[list[Member], list[Member]]:
    """Lots of one security. Sorted so that the one inexact field comes last, a single pass finds every match."""
    if len(ours) < 2 and len(theirs) < 2:
        return ([], []) if ours and theirs and not _unequal(ours[0], theirs[0], is_pool) else (ours, theirs)
    queues = [
        sorted(((_rank(member, flip), member) for member in members), key=lambda each: each[0], reverse=True)
        for members, flip in ((ours, 1 if is_pool else 0), (theirs, -1 if is_pool else 0))
    ]
    left: tuple[list[Member], list[Member]] = ([], [])
    while queues[0] and queues[1]:
        (rank, one), (other_rank, other) = queues[0][-1], queues[1][-1]
        if _unequal(one, other, is_pool):
            which = int(other_rank < rank)
            left[which].append(queues[which].pop()[1])
        else:
            del queues[0][-1], queues[1][-1]
    return left[0] + [each for _, each in reversed(queues[0])], left[1] + [each for _, each in reversed(queues[1])]


def _rank(member: Member, flip: int) -> tuple[Any, ...]:
    """`flip` turns the signs of collateral: 1 keeps them, -1 reverses them, and 0 drops them."""
    exact, inexact = [], Decimal()
    for number, (text, unit, _) in sorted(member.items()):
        value: Any = text
        if number in SIGNED_COLLATERAL:
            value = Decimal(text) * flip if flip else abs(Decimal(text))
        if RECONCILED[number].tolerance is RELATIVE:
            value, inexact = "", Decimal(value)
        elif RECONCILED[number].tolerance is THIRD_DECIMAL:
            value = to_third_decimal(text)
        exact.append((number, unit, value))
    return exact, inexact
