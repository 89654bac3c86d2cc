"""Article 1(1)(k): a report has every field that is mandatory for its kind, and none that is forbidden."""

from functools import cache
from typing import Any, NamedTuple

from portal.standards.fields import Kind, Need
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
    possible = [each for each in message.kinds if each.action == kind.action]
    possible = [each for each in possible if each.sft_type == kind.sft_type] or possible
    possible = [each for each in possible if each.level == kind.level] or possible
    needs = dict.fromkeys(FIELDS_OF[message.regime], Need.FORBIDDEN)
    for number, field in message.fields.items():
        found = {field.need(each) for each in possible}
        needs[number] = found.pop() if len(found) == 1 else Need.OPTIONAL
    return needs


class _Sets(NamedTuple):
    mandatory: frozenset[str]
    forbidden: frozenset[str]
    mandatory_in_each: dict[str, frozenset[str]]  # by group


@cache
def _sets(message: Message, kind: Kind) -> _Sets:
    needs = needs_of(message, kind)
    mandatory = frozenset(number for number, need in needs.items() if need is Need.MANDATORY)
    in_each = {}
    for group in message.groups:
        inside = tuple(f"{place}/" for place in group.places)
        in_each[group.name] = frozenset(
            n for n in mandatory if any(p.startswith(inside) for p in message.fields[n].places)
        )
    return _Sets(mandatory, frozenset(number for number, need in needs.items() if need is Need.FORBIDDEN), in_each)


def sent(part: Part, number: str) -> Any:
    """The value of a field that is present, even if it could not be read."""
    return "unreadable" if part[number] is None else part[number]


def _in_words(report: Report, number: str) -> str:
    words = f"{'an' if report.action[0] == 'E' else 'a'} {report.action}"
    if report.sft_type:
        words += f" of a {codes.SFT_TYPES[report.sft_type].lower()}"
    return words + (" at position level" if number == "2.2" and report.fields.get("2.99") == "PSTN" else "")


def check_obligations(report: Report, kind: Kind, findings: list[Finding]) -> None:
    mandatory, forbidden, mandatory_in_each = _sets(report.message, kind)
    parts = [report.fields]
    lacking: list[tuple[str, Part]] = []
    for name, members in report.groups.items():
        parts += members
        if len(members) > 1:
            lacking += [(number, part) for part in members for number in mandatory_in_each[name].difference(part)]
    if missing := mandatory.difference(*parts):
        lacking += [(number, report.fields) for number in missing.difference(number for number, _ in lacking)]
    for number, part in lacking:
        fault = Fault(number, None, f"a value: it is mandatory in {_in_words(report, number)}")
        findings.append(MISSING.under(report.message.regime).finding(fault, *report.place_of(part)))
    for part in parts:
        if not forbidden.isdisjoint(part):
            for number in forbidden.intersection(part):
                fault = Fault(
                    number, sent(part, number), f"no value: it is not reported in {_in_words(report, number)}"
                )
                findings.append(FORBIDDEN.under(report.message.regime).finding(fault, *report.place_of(part)))
