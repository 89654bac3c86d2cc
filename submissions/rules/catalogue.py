"""What a rule is, and the register of all rules."""

import inspect
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, NamedTuple

from portal.standards.jurisdiction import LOCAL
from portal.standards.regimes import FIELDS_OF, SFTR
from submissions.log.findings import Category, Finding, Severity

# Stored with every verdict. Raise it whenever a change of rules can change a verdict.
RULE_SET = "2026.2"
_LONGEST_VALUE = 160


def article(point: str) -> str:
    return f"Regulation 2019/358, Article 1(1)({point})"


ESMA = f"{article('k')}; ESMA's validation rules"
FORMATS = f"{article('k')}; Regulation 2019/363, Article 1 and Annex I"


class Fault(NamedTuple):
    """What a check found. The rule words it."""

    field: str | None
    value: Any  # None: the field is missing
    expected: str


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
