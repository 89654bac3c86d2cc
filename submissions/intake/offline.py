"""Verification with no database and no account: what `check` does."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from typing import IO

from portal.files.sheets.maps import ColumnMap
from portal.standards.refusal import Refused
from portal.standards.regimes import SFTR
from portal.standards.venues import bundled_venues
from submissions.log.findings import Finding, category_of, in_order
from submissions.log.verdicts import Result, Verdict
from submissions.rules import RULES
from submissions.rules.files import refusal_finding
from submissions.rules.register import Registers

from .judged import Judged
from .judging import Progress, judge_file


def rules_not_applied() -> list[str]:
    return sorted(rule.id for rule in RULES.values() if rule.needs_repository)


@contextmanager
def check_file(
    file: IO[bytes],
    now: datetime,
    progress: Progress = lambda share: None,
    regime: str = SFTR,
    column_map: ColumnMap | None = None,
) -> Iterator[Result]:
    def look_up(leis: object, mics: object) -> Registers:
        return Registers(leis=None, is_complete=False, venues=bundled_venues())

    if column_map:
        column_map = column_map.as_of(now)
    with ExitStack() as stack:
        try:
            judged = stack.enter_context(
                judge_file(
                    file, now, look_up, regime=regime, column_map=column_map, progress=progress, is_for_storing=False
                )
            )
        except Refused as refused:
            yield Result([refusal_finding(refused)], ())
        else:
            warnings: list[Finding] = []
            yield Result([], _verdicts(judged, warnings), warnings)


def _verdicts(judged: Judged, warnings: list[Finding]) -> Iterator[Verdict]:
    """After the last, it fills `warnings` with those on the whole file, which count the verdicts."""
    for position, summary in enumerate(judged.summaries(), 1):
        findings = judged.amended(position, summary.findings)
        yield Verdict(
            position=position,
            line=summary.line,
            record_id=summary.record_id or judged.name_of(position),
            subject=summary.subject,
            action=summary.action,
            uti=summary.uti,
            counterparty=summary.counterparty,
            other_counterparty=summary.other_counterparty,
            submitter=summary.submitter,
            category=category_of(findings) if findings else None,
            findings=in_order(findings) if findings else [],
        )
    warnings.extend(judged.warnings)
