"""Finds the fields in which two reports differ by more than their tolerance."""

from datetime import date
from typing import NamedTuple

from portal.standards.iso20022.reader import Content

from .agreeing import unequal_fields
from .coupling import Couple, unmatched_couples
from .details import IDENTITIES, KIND_FIELDS, Detail, Member, details_of, fields_in_force

_OPPOSITE = {"GIVE": "TAKE", "TAKE": "GIVE"}
_EMPTY_POOL = {"CollData": {"RpTrad": {"NetXpsrCollstnInd": "true"}}}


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
    our_party = _reporting_counterparty(ours)
    their_party = _reporting_counterparty(theirs)
    if our_party["Id"].get("LEI", "") > their_party["Id"].get("LEI", ""):  # so that any repository finds the same
        return [difference.mirrored() for difference in differences(theirs, ours, day, is_pool=is_pool)]
    if is_pool:
        return _field_by_field(_collateral_of(ours), _collateral_of(theirs), day, is_pool=True)

    found = []
    our_role = our_party.get("Sd")
    their_role = their_party.get("Sd")
    if _OPPOSITE.get(our_role or "") != their_role and "1.9" in fields_in_force(day):
        found.append(Difference("1.9", _as_detail(our_role), _as_detail(their_role)))
    our_rest, their_rest = _without_what_is_equal(ours, theirs)
    if our_rest or their_rest:
        found += _field_by_field(our_rest, their_rest, day, is_pool=False)
    return found


def unmatched_assets(pool: Content, day: date) -> list[Difference]:
    """Guidelines 7: where the other side has reported no pool, each asset of ours is listed as not matched."""
    return _field_by_field(_collateral_of(pool), _EMPTY_POOL, day, is_pool=True)


def _collateral_of(pool: Content) -> Content:
    """As a repo's, since a pool covers SFTs of any type. A securities loan's has an element more, which shows 2.72."""
    (collateral,) = pool["CollData"].values()
    return {"CollData": {"RpTrad": collateral.get("Collsd", collateral)}}


def _reporting_counterparty(content: Content) -> Content:
    party: Content = content["CtrPtySpcfcData"]["CtrPty"][0]["RptgCtrPty"]
    return party


def _as_detail(role: str | None) -> Detail | None:
    return Detail(role, sent=role) if role else None


def _without_what_is_equal(ours: Content, theirs: Content) -> tuple[Content, Content]:
    """Most elements are, and comparing whole trees is much quicker than comparing fields."""
    our_rest: Content = {}
    their_rest: Content = {}
    for name in ("LnData", "CollData", "LvlTp"):
        our_part = ours.get(name)
        their_part = theirs.get(name)
        if our_part == their_part:
            continue
        if name == "LnData" and our_part and their_part and our_part.keys() == their_part.keys():
            (type_element,) = our_part
            our_loan = our_part[type_element]
            their_loan = their_part[type_element]
            our_part = {type_element: _elements_of(our_loan, unlike=their_loan)}
            their_part = {type_element: _elements_of(their_loan, unlike=our_loan)}
        if our_part:
            our_rest[name] = our_part
        if their_part:
            their_rest[name] = their_part
    return our_rest, their_rest


def _elements_of(loan: Content, *, unlike: Content) -> Content:
    return {name: value for name, value in loan.items() if unlike.get(name) != value}


def _field_by_field(our_content: Content, their_content: Content, day: date, *, is_pool: bool) -> list[Difference]:
    ours = details_of(our_content, day)
    theirs = details_of(their_content, day)
    found = [
        Difference(number, ours.single.get(number), theirs.single.get(number))
        for number in unequal_fields(ours.single, theirs.single, is_pool=is_pool)
    ]
    if not ours.members and not theirs.members:
        return found
    for group, identity in IDENTITIES.items():
        couples = unmatched_couples(ours.members[group], theirs.members[group], identity, is_pool=is_pool)
        for position, couple in enumerate(couples, 1):
            found += _within(couple, group, position, is_pool=is_pool)
    return found


def _within(couple: Couple, group: str, position: int, *, is_pool: bool) -> list[Difference]:
    kind = _kind_of(couple.ours or couple.theirs)
    names = [_name_of(member, IDENTITIES[group]) for member in couple if member]
    name = " or ".join(dict.fromkeys(names))
    return [
        Difference(
            field=number,
            ours=couple.ours.get(number),
            theirs=couple.theirs.get(number),
            group=group,
            member=position,
            kind=kind,
            name=name,
            is_lone=not (couple.ours and couple.theirs),
        )
        for number in unequal_fields(couple.ours, couple.theirs, is_pool=is_pool)
    ]


def _kind_of(member: Member) -> str:
    for number in KIND_FIELDS:
        if number in member:
            return member[number].text
    return ""


def _name_of(member: Member, identity: tuple[str, ...]) -> str:
    return " ".join(member[number].text for number in identity if number in member and number not in KIND_FIELDS)
