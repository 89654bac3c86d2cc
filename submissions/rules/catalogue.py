"""What a rule and a finding are, and the register of all rules."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum
from typing import Any, NamedTuple

from portal.standards.jurisdiction import LOCAL
from portal.standards.regimes import FIELDS_OF, SFTR

# Stored with every verdict. Raise it whenever a change of rules can change a verdict.
RULE_SET = "2026.2"
MOST_FINDINGS = 200  # for one record
_LONGEST_VALUE = 160


class Category(StrEnum):
    """Table 2 of Annex I of Regulation 2019/358, in the order in which a record meets them."""

    SCHEMA = "Schema"
    PERMISSION = "Permission"
    LOGICAL = "Logical"
    BUSINESS = "Business"


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


def article(point: str) -> str:
    return f"Regulation 2019/358, Article 1(1)({point})"


ESMA = f"{article('k')}; ESMA's validation rules"
FORMATS = f"{article('k')}; Regulation 2019/363, Article 1 and Annex I"


class Fault(NamedTuple):
    """What a check found. The rule words it."""

    field: str | None
    value: Any  # None: the field is missing
    expected: str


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


def spelt(value: Any) -> str:
    """A value as it is written in a report."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list):
        return ", ".join(map(spelt, value))
    text = str(value)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "…"


@dataclass(frozen=True)
class Rule:
    id: str
    text: str  # its first paragraph is the rule; any more explain it
    source: str
    fields: tuple[str, ...] = ()
    category: Category = Category.BUSINESS
    severity: Severity = Severity.ERROR
    needs_repository: bool = False  # `check` cannot apply it
    regime: str = SFTR  # which numbers its fields

    def under(self, regime: str) -> "Rule":
        """The same rule, for findings on the fields of that regime."""
        return self if regime == self.regime else replace(self, regime=regime)

    @property
    def title(self) -> str:
        return self.paragraphs[0]

    @property
    def paragraphs(self) -> list[str]:
        return [" ".join(paragraph.split()) for paragraph in self.text.split("\n\n")]

    def finding(self, fault: Fault, place: str | None = None, side: int | None = None) -> Finding:
        value = None if fault.value is None else spelt(fault.value)
        subject = str(FIELDS_OF[self.regime][fault.field]) if fault.field else place
        where = f" ({place})" if place and fault.field else ""
        sent = "missing" if value is None else f"“{value}”" if value else "empty"
        return self.saying(f"{subject}{where} is {sent}. Expected {fault.expected}.", fault, place, side)

    def saying(
        self, message: str, fault: Fault | None = None, place: str | None = None, side: int | None = None
    ) -> Finding:
        field, value, expected = fault or (None, None, None)
        sent = None if value is None else spelt(value)
        about = field, sent, expected, message, place, side
        return Finding(self.id, self.severity.value, self.category.value, *about, regime=self.regime)


RULES: dict[str, Rule] = {}


def declare(
    id: str,
    text: str | None,
    source: str = ESMA,
    fields: str = "",
    *,
    category: Category = Category.BUSINESS,
    warns: bool = False,
    needs_repository: bool = False,
    regime: str = SFTR,
) -> Rule:
    if id in RULES or len(id) > 35 or not text:  # auth.084 has room for 35 characters
        raise ValueError(f"The rule {id} needs a text, and an id of its own of at most 35 characters.")
    severity = Severity.WARNING if warns else Severity.ERROR
    RULES[id] = Rule(
        id,
        LOCAL.worded(inspect.cleandoc(text)),
        LOCAL.worded(source),
        tuple(fields.split()),
        category,
        severity,
        needs_repository,
        regime,
    )
    return RULES[id]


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
