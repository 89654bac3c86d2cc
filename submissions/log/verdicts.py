"""The verdicts on a file, in the form that the command line and the API share."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .findings import Category, Finding

BACK_DATED_RULE = "back-dated"
TWIN_RULE = "same-trade-under-two-utis"


class Verdict(NamedTuple):
    position: int
    line: int | None
    record_id: str | None
    subject: str
    action: str
    uti: str  # or the portfolio code of a margin report
    counterparty: str
    other_counterparty: str
    submitter: str
    category: str | None  # None: accepted
    findings: list[Finding]
    agreement: str = ""  # 2.9, for the feedback on a rejected report. Only the log keeps it.

    @property
    def was_sent_as_invalid_xml(self) -> bool:
        """Every finding on a report from a sheet has a row."""
        return self.category == Category.SCHEMA and self.findings[0].row is None

    @property
    def is_back_dated(self) -> bool:
        """It was accepted, but changed no state."""
        return not self.category and any(finding.rule == BACK_DATED_RULE for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        identifier = self.uti or None
        is_margin = self.subject == "margin"
        return {
            "id": self.record_id,
            "position": self.position,
            "line": self.line,
            "status": "rejected" if self.category else "accepted",
            "category": self.category,
            "back_dated": self.is_back_dated if self.findings else False,
            "action": self.action or None,
            "subject": self.subject,
            "uti": None if is_margin else identifier,
            "portfolio": identifier if is_margin else None,
            "counterparty": self.counterparty or None,
            "other_counterparty": self.other_counterparty or None,
            "findings": [finding.as_json() for finding in self.findings],
        }


class Result(NamedTuple):
    findings: list[Finding]  # on the file itself: with any, it is refused whole
    verdicts: Iterable[Verdict]
    warnings: Sequence[Finding] = ()  # on a sheet as a whole


def status_of(accepted: int, rejected: int, *, refused: bool) -> str:
    if refused or (rejected and not accepted):
        return "rejected"
    return "partial" if rejected else "accepted"
