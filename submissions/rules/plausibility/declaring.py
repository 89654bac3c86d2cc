"""The register of plausibility rules, and how their findings are worded."""

from enum import Enum, auto
from inspect import cleandoc

from portal.standards.sftr import FIELDS
from submissions.log.findings import Finding
from submissions.rules.catalogue import Fault, Rule, article, declare, spelt

_SOURCE = f"{article('k')}; a test of plausibility, which no act or guideline prescribes"


class Concerns(Enum):
    """What a warning is about. It stands for as long as its report is the one behind that."""

    LOAN = auto()
    COLLATERAL = auto()
    LOAN_AND_COLLATERAL = auto()  # the later of their two reports
    VALUATION = auto()
    ITS_FIELD = auto()  # the collateral if that has the field, and otherwise the loan
    ANOTHER_SFT = auto()  # it stands while the other is outstanding


CONCERNS: dict[str, Concerns] = {}  # by the rule's id
LABELS: dict[str, str] = {}  # the same, with a few words for a list of choices


def count_as_implausible(id: str, *, label: str, concerns: Concerns) -> None:
    CONCERNS[id] = concerns
    LABELS[id] = label


def declare_warning(
    id: str, text: str, *, label: str, fields: str, concerns: Concerns, needs_repository: bool = False
) -> Rule:
    count_as_implausible(id, label=label, concerns=concerns)
    explained = f"{cleandoc(text)}\n\nThis is a test of plausibility. If the report is right, nothing need be done."
    return declare(id, explained, _SOURCE, fields, warns=True, needs_repository=needs_repository)


def warning(rule: Rule, fault: Fault, *, but: str, likely: str, cure: str, place: str | None = None) -> Finding:
    """What was sent, what speaks against it, what it is likely to have meant, and what to do."""
    assert fault.field
    subject = f"{FIELDS[fault.field]} ({place})" if place else FIELDS[fault.field]
    return rule.saying(f"{subject} is “{spelt(fault.value)}”, but {but}. {likely}. If so, {cure}.", fault, place)


def figure(number: float) -> str:
    """An amount, a price or a rate, with no more digits than make the point."""
    if abs(number) >= 1000:
        return f"{number:,.0f}"
    return f"{number:.6f}".rstrip("0").rstrip(".")
