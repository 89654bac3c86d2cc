"""What was found wrong with a report. A verdict is a list of findings."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any, NamedTuple

from portal.standards.regimes import FIELDS_OF, SFTR

MOST_FINDINGS = 200  # for one record


class Category(StrEnum):
    """Table 2 of Annex I of Regulation 2019/358, in the order in which a record meets them."""

    SCHEMA = "Schema"
    PERMISSION = "Permission"
    LOGICAL = "Logical"
    BUSINESS = "Business"


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


class Finding(NamedTuple):
    rule: str
    severity: str
    category: str
    field: str | None
    value: str | None
    expected: str | None
    message: str
    place: str | None = None  # which repeated part, or which element
    side: int | None = None  # 1 or 2 where it concerns one side of a record that has two
    row: int | None = None  # in a sheet
    column: str | None = None
    regime: str = SFTR  # which numbers the field

    def as_json(self) -> dict[str, Any]:
        field_name = FIELDS_OF[self.regime][self.field].name if self.field else None
        return self._asdict() | {"field_name": field_name}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Finding":
        return cls._make(stored.get(name) for name in cls._fields)


_STAGES = {category.value: stage for stage, category in enumerate(Category)}


def errors_in(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity == Severity.ERROR]


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Errors before warnings, by stage and then by field, each once. The first error gives the record's category."""
    unique = dict.fromkeys(findings)
    # What the schema has already refused need not be called malformed or missing as well.
    refused = set()
    for finding in unique:
        if finding.category == Category.SCHEMA:
            refused.add((finding.field, finding.value))
            refused.add((finding.field, None))

    # A finding on permission is never dropped, since it decides who may read the report.
    on_permission = []
    others = []
    for finding in unique:
        if finding.category == Category.PERMISSION:
            on_permission.append(finding)
        elif finding.category == Category.SCHEMA or (finding.field, finding.value) not in refused:
            others.append(finding)
    room = MOST_FINDINGS - len(on_permission)
    return sorted(on_permission + sorted(others, key=_rank)[:room], key=_rank)


def _rank(finding: Finding) -> tuple[bool, int, tuple[int, ...], str]:
    is_warning = finding.severity != Severity.ERROR
    field_order = FIELDS_OF[finding.regime][finding.field].order if finding.field else ()
    return is_warning, _STAGES[finding.category], field_order, finding.rule


def category_of(findings: Iterable[Finding]) -> str | None:
    """Article 1(3): the first stage that a record fails, or None if it is accepted."""
    failed = (finding.category for finding in findings if finding.severity == Severity.ERROR)
    return min(failed, key=_STAGES.__getitem__, default=None)
