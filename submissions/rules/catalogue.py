"""What a rule is, and the register of all rules."""

import inspect
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NamedTuple

from portal.standards.jurisdiction import LOCAL
from portal.standards.regimes import FIELDS_OF, SFTR
from submissions.log.findings import Category, Finding, Severity

# Stored with every verdict. Raise it whenever a change of rules can change a verdict.
RULE_SET = "2026.3"
_LONGEST_VALUE = 160
_LONGEST_ID = 35  # that auth.084 has room for


def article(point: str) -> str:
    return f"Regulation 2019/358, Article 1(1)({point})"


ESMA = f"{article('k')}; ESMA's validation rules"
FORMATS = f"{article('k')}; Regulation 2019/363, Article 1 and Annex I"
LIFE_CYCLE = f"{article('e')} and (f); ESMA's validation rules"


class Fault(NamedTuple):
    """What a check found. The rule words it."""

    field: str | None
    value: object  # None: the field is missing
    expected: str


def spelt(value: object) -> str:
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
        """With the usual message: what was sent, and what was expected."""
        if fault.field and place:
            subject = f"{FIELDS_OF[self.regime][fault.field]} ({place})"
        elif fault.field:
            subject = str(FIELDS_OF[self.regime][fault.field])
        else:
            subject = str(place)
        return self.saying(f"{subject} is {_as_sent(fault.value)}. Expected {fault.expected}.", fault, place, side)

    def saying(
        self, message: str, fault: Fault | None = None, place: str | None = None, side: int | None = None
    ) -> Finding:
        return Finding(
            rule=self.id,
            severity=self.severity.value,
            category=self.category.value,
            field=fault.field if fault else None,
            value=spelt(fault.value) if fault and fault.value is not None else None,
            expected=fault.expected if fault else None,
            message=message,
            place=place,
            side=side,
            regime=self.regime,
        )


def _as_sent(value: object) -> str:
    if value is None:
        return "missing"
    text = spelt(value)
    return f"“{text}”" if text else "empty"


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
    if id in RULES or len(id) > _LONGEST_ID or not text:
        raise ValueError(f"The rule {id} needs a text, and an id of its own of at most {_LONGEST_ID} characters.")
    RULES[id] = Rule(
        id=id,
        text=LOCAL.worded(inspect.cleandoc(text)),
        source=LOCAL.worded(source),
        fields=tuple(fields.split()),
        category=category,
        severity=Severity.WARNING if warns else Severity.ERROR,
        needs_repository=needs_repository,
        regime=regime,
    )
    return RULES[id]


def declare_logical(id: str, text: str, *, source: str, fields: str, warns: bool = False, regime: str = SFTR) -> Rule:
    """A rule that holds a report against what is stored."""
    return declare(
        id, text, source, fields, category=Category.LOGICAL, warns=warns, needs_repository=True, regime=regime
    )
