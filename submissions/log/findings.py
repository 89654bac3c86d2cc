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
        return self._asdict() | {"field_name": FIELDS_OF[self.regime][self.field].name if self.field else None}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Finding":
        return cls(*(stored.get(name) for name in cls._fields))  # type: ignore[arg-type]


_STAGES = {category.value: stage for stage, category in enumerate(Category)}


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Errors before warnings, by stage and then by field, each once. The first error gives the record's category."""

    def rank(finding: Finding) -> tuple[Any, ...]:
        field = FIELDS_OF[finding.regime][finding.field].order if finding.field else ()
        return finding.severity != Severity.ERROR, _STAGES[finding.category], field, finding.rule

    unique = dict.fromkeys(findings)
    # What the schema has already refused need not be called malformed or missing as well.
    said = {(each.field, value) for each in unique if each.category == Category.SCHEMA for value in (each.value, None)}
    others = (each for each in unique if each.category != Category.PERMISSION)
    fresh = (each for each in others if each.category == Category.SCHEMA or (each.field, each.value) not in said)
    # A finding on permission is never dropped, since it decides who may read the report.
    unpermitted = [each for each in unique if each.category == Category.PERMISSION]
    return sorted([*unpermitted, *sorted(fresh, key=rank)[: MOST_FINDINGS - len(unpermitted)]], key=rank)


def category_of(findings: Iterable[Finding]) -> str | None:
    """Article 1(3): the first stage that a record fails, or None if it is accepted."""
    failed = (finding.category for finding in findings if finding.severity == Severity.ERROR)
    return min(failed, key=_STAGES.__getitem__, default=None)
