"""Article 1(1)(k): a report has every field that is mandatory for its kind, and none that is forbidden."""

from functools import cache
from typing import NamedTuple

from portal.standards.fields import Field, Group, Kind, Need
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.reader import Part
from portal.standards.regimes import FIELDS_OF
from portal.standards.sftr import codes
from submissions.log.findings import Finding
from submissions.log.report import Report

from .catalogue import Fault, declare

MISSING = declare(
    "field-missing",
    """A report must have every field that is mandatory for its action, type of SFT and level.

    Each field's page shows where it is mandatory. A repeated part, such as each side of a record with two, must have
    its own.""",
)
FORBIDDEN = declare(
    "field-forbidden",
    """A report must not have a field that does not apply to its action, type of SFT and level.

    The schema has room for many such fields. The commonest case is collateral in a MODI: send that in a COLU.""",
)


@cache
def needs_of(message: Message, kind: Kind) -> dict[str, Need]:
    """Where a report leaves its type or level unsaid, only what holds for every possibility binds it."""
    possible = [other for other in message.kinds if other.action == kind.action]
    if of_its_type := [other for other in possible if other.sft_type == kind.sft_type]:
        possible = of_its_type
    if at_its_level := [other for other in possible if other.level == kind.level]:
        possible = at_its_level
    needs = dict.fromkeys(FIELDS_OF[message.regime], Need.FORBIDDEN)
    for number, field in message.fields.items():
        possible_needs = {field.need(other) for other in possible}
        needs[number] = possible_needs.pop() if len(possible_needs) == 1 else Need.OPTIONAL
    return needs


class _Obligations(NamedTuple):
    """The numbers of the fields, for one kind of report."""

    mandatory: frozenset[str]
    forbidden: frozenset[str]
    mandatory_in_each: dict[str, frozenset[str]]  # by group


@cache
def _obligations(message: Message, kind: Kind) -> _Obligations:
    needs = needs_of(message, kind)
    mandatory = frozenset(number for number, need in needs.items() if need is Need.MANDATORY)
    forbidden = frozenset(number for number, need in needs.items() if need is Need.FORBIDDEN)
    in_each = {}
    for group in message.groups:
        in_each[group.name] = frozenset(number for number in mandatory if _lies_in(message.fields[number], group))
    return _Obligations(mandatory, forbidden, in_each)


def _lies_in(field: Field, group: Group) -> bool:
    inside = tuple(f"{place}/" for place in group.places)
    return any(place.startswith(inside) for place in field.places)


def sent(part: Part, number: str) -> object:
    """The value of a field that is present, even if it could not be read."""
    return "unreadable" if part[number] is None else part[number]


def check_obligations(report: Report, kind: Kind, findings: list[Finding]) -> None:
    mandatory, forbidden, mandatory_in_each = _obligations(report.message, kind)
    parts = [report.fields]
    missing_in_a_member = []
    for group, members in report.groups.items():
        parts += members
        if len(members) > 1:
            for member in members:
                for number in mandatory_in_each[group].difference(member):
                    missing_in_a_member.append(number)
                    findings.append(_missing(report, member, number))
    present = set().union(*parts)
    if not mandatory <= present:
        for number in mandatory.difference(present, missing_in_a_member):
            findings.append(_missing(report, report.fields, number))
    if not forbidden.isdisjoint(present):
        for part in parts:
            findings += [_forbidden(report, part, number) for number in forbidden.intersection(part)]


def _missing(report: Report, part: Part, number: str) -> Finding:
    fault = Fault(number, None, f"a value: it is mandatory in {_kind_in_words(report, number)}")
    place = report.place_of(part)
    return MISSING.under(report.message.regime).finding(fault, place.words, place.side)


def _forbidden(report: Report, part: Part, number: str) -> Finding:
    fault = Fault(number, sent(part, number), f"no value: it is not reported in {_kind_in_words(report, number)}")
    place = report.place_of(part)
    return FORBIDDEN.under(report.message.regime).finding(fault, place.words, place.side)


def _kind_in_words(report: Report, number: str) -> str:
    words = f"an {report.action}" if report.action.startswith("E") else f"a {report.action}"
    if report.sft_type:
        words += f" of a {codes.SFT_TYPES[report.sft_type].lower()}"
    if number == "2.2" and report.fields.get("2.99") == "PSTN":
        words += " at position level"
    return words
