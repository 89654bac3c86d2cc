"""Article 1(1)(k): a value that has its field's format, but stands for no value or for another kind."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from functools import cache
from typing import NamedTuple

from portal.standards import identifiers
from portal.standards.formats import Never, NotAnLei
from portal.standards.iso20022.message import Message, Step
from portal.standards.iso20022.reader import Part
from portal.standards.iso20022.shapes import Leaf
from submissions.log.findings import Finding
from submissions.log.report import Report

from .catalogue import FORMATS, Fault, Rule, article, declare

_LAST_DAY_NEVER_SET = date(1970, 1, 1)
_ELEMENTS_OF_A_CLIENT_CODE = ("Ntrl/Id/Id", "ClntId")
_NO_ONE = frozenset({"NULL", "NIL", "NONE", "NAN", "NA", "UNDEFINED", "UNKNOWN"})
_NEARLY_AN_LEI = re.compile(r"(?=.*[0-9]).{18,22}")
# Those of Regulation 2017/590, Article 6, that are as long: a date of birth with names, and Italy's fiscal code.
_NATIONAL_ID = re.compile(r"[A-Z]{2}[0-9]{8}[A-Z]{2,10}|IT[A-Z]{6}[0-9]{2}[A-Z][0-9]{2}[A-Z][0-9]{3}[A-Z]")
_BIC = re.compile(r"[A-Z]{4}(?P<country>[A-Z]{2})[A-Z0-9]{2}(?:[A-Z0-9]{3})?")
_ON_PARTIES = f"{article('k')}; Regulation 2019/363, Article 2(1) and Annex I"

NEVER_SET = declare(
    "date-never-set",
    """A date should be later than 1 January 1970.

    Programs write an early day for a date that was never set: 0001-01-01, 1753-01-01, 1899-12-30, 1900-01-01 or
    1970-01-01. This holds for every date and timestamp, in derivative reports too.""",
    FORMATS,
    "1.1 2.3 2.6 2.12 2.13 2.14 2.15 2.17 2.36 2.52 2.74 2.91 3.1 3.2 4.1 4.2",
    warns=True,
)
NO_ONE = declare(
    "client-code-names-no-one",
    """A client code must not be a word that programs write for no value, such as NULL or UNKNOWN.""",
    _ON_PARTIES,
    "1.11 1.13 3.6",
)
OF_A_FIRM = declare(
    "client-code-looks-like-a-firms",
    """A client code, which is for a natural person, should not look like an LEI or a BIC.

    In a sheet or a form, whatever is not an LEI is taken for a client code, and so is an LEI that has lost a character.
    A report on a natural person is never reconciled.""",
    _ON_PARTIES,
    "1.11 1.13 3.6",
    warns=True,
)


class _Watched(NamedTuple):
    """The fields of one group, or of none."""

    group: str
    dates: tuple[str, ...]
    parties: tuple[str, ...]


def _steps_below(step: Step) -> Iterator[Step]:
    for below in step.below.values():
        yield below
        yield from _steps_below(below)


@cache
def _watched(message: Message, action: str) -> list[_Watched]:
    dates: dict[str, set[str]] = {}
    parties: dict[str, set[str]] = {}
    for step in _steps_below(message.plan(action)):
        shape = step.child.shape
        if not step.number or not isinstance(shape, Leaf) or isinstance(step.read, Never):
            continue
        if shape.base in ("date", "dateTime"):
            dates.setdefault(step.group, set()).add(step.number)
        elif step.path.endswith(_ELEMENTS_OF_A_CLIENT_CODE):
            parties.setdefault(step.group, set()).add(step.number)
    return [
        _Watched(group, dates=tuple(sorted(dates.get(group, ()))), parties=tuple(sorted(parties.get(group, ()))))
        for group in sorted(dates.keys() | parties.keys())
    ]


def check_placeholders(report: Report, findings: list[Finding]) -> None:
    """It runs on every record, so a usual value costs a look-up and a comparison."""
    for group, dates, parties in _watched(report.message, report.action):
        for part in report.groups.get(group, ()) if group else (report.fields,):
            for number in dates:
                value = part.get(number)
                if value is None or (isinstance(value, date) and value.year > 1970):
                    continue
                if fault := _never_set(number, value):
                    _add(NEVER_SET, fault, part, report, findings)
            for number in parties:
                if type(part.get(number)) is NotAnLei:
                    _check_client_code(number, part, report, findings)


def _never_set(number: str, value: object) -> Fault | None:
    for moment in value if isinstance(value, list) else [value]:
        day = moment.date() if isinstance(moment, datetime) else moment
        if isinstance(day, date) and day <= _LAST_DAY_NEVER_SET:
            return Fault(number, moment, "the real date, or no value. Programs write such a day when none was set")
    return None


def _check_client_code(number: str, part: Part, report: Report, findings: list[Finding]) -> None:
    code = part[number]
    compact = re.sub(r"[\W_]", "", code).upper()
    if compact in _NO_ONE:
        expected = "an LEI, or a natural person's client code. Programs write this when they have no value"
        _add(NO_ONE, Fault(number, code, expected), part, report, findings)
    elif likeness := _likeness(compact):
        expected = f"a firm's LEI. This {likeness}, and is reported as the client code of a natural person"
        _add(OF_A_FIRM, Fault(number, code, expected), part, report, findings)


def _likeness(code: str) -> str | None:
    if identifiers.is_lei(code):
        return "is an LEI, but not written or placed as one"
    if _NEARLY_AN_LEI.fullmatch(code) and not _NATIONAL_ID.fullmatch(code):
        slip = "a character is wrong" if len(code) == 20 else f"it has {len(code)} characters and not 20"
        return f"looks like one, but {slip}"
    bic = _BIC.fullmatch(code)
    if bic and bic["country"] in identifiers.countries():
        return "looks like a BIC"
    return None


def _add(rule: Rule, fault: Fault, part: Part, report: Report, findings: list[Finding]) -> None:
    """Unless the value has been found wrong already."""
    place = report.place_of(part)
    finding = rule.under(report.message.regime).finding(fault, place.words, place.side)
    if not any((found.field, found.value) == (finding.field, finding.value) for found in findings):
        findings.append(finding)
