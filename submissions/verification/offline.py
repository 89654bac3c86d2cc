"""Verification with no database and no account: what `check` does."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from typing import IO

from portal.standards.refusal import Refused
from portal.standards.venues import bundled_venues

from ..results import Result, Verdict
from ..rules import RULES
from ..rules.catalogue import category_of, in_order
from ..rules.files import refusal_finding
from ..rules.register import Registers
from .content import Judged, Progress, judge_file


def rules_not_applied() -> list[str]:
    return sorted(rule.id for rule in RULES.values() if rule.needs_repository)


@contextmanager
def check_file(file: IO[bytes], now: datetime, progress: Progress = lambda share: None) -> Iterator[Result]:
    def look_up(leis: object) -> Registers:
        return Registers(leis=None, is_complete=False, venues=bundled_venues())

    with ExitStack() as stack:
        try:
            judged = stack.enter_context(judge_file(file, now, look_up, progress=progress, keep_content=False))
        except Refused as refused:
            yield Result([refusal_finding(refused)], ())
        else:
            yield Result([], _verdicts(judged))


def _verdicts(judged: Judged) -> Iterator[Verdict]:
    position = 0
    for entries in judged.batches(1):
        for entry in entries:
            position += 1
            findings = in_order(entry.findings) if entry.findings else []
            side = entry.sides[0]
            yield Verdict(
                position, entry.line, entry.record_id, entry.action, entry.uti, side.counterparty, side.other,
                category_of(findings), findings,
            )  # fmt: skip
