"""Makes the other side differ in exactly the chosen fields.

Each change is put to reconciliation's own comparison, and to the rules. One that breaks any other field is not made.
"""

import io
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.writer import document
from portal.standards.sftr import FIELDS, TRADES
from reconciliation.matching import differences
from submissions.intake.offline import check_file
from submissions.log.findings import errors_in
from submissions.state.values import Status

from .mirror import Original, mirrored
from .reports import Report, report_of
from .spots import spots_in
from .variants import variants


class Broken(NamedTuple):
    content: Content  # the other side, in the shape of a CORR
    fields: set[str]  # in which it differs
    obstacles: dict[str, str]  # by chosen field that the report has: why it does not differ


def broken(original: Original, chosen: Collection[str], now: datetime) -> Broken:
    breaker = _Breaker(original, set(chosen), now)
    for number in in_order(chosen):
        breaker.add(number)
    obstacles = {number: why for number, why in breaker.obstacles.items() if number not in breaker.differing}
    return Broken(breaker.content, breaker.differing, obstacles)


def in_order(numbers: Iterable[str]) -> list[str]:
    return sorted(numbers, key=lambda number: FIELDS[number].order)


def differing_fields(original: Original, theirs: Content, now: datetime) -> set[str]:
    found = differences(original.content, theirs, now.date(), is_pool=original.is_pool)
    return {difference.field for difference in found}


def as_xml(reports: Iterable[Report]) -> bytes:
    records = (TRADES.record_of(report.action, report.content) for report in reports)
    return "".join(document(TRADES, records)).encode()


class _Breaker:
    def __init__(self, original: Original, chosen: set[str], now: datetime) -> None:
        self._original = original
        self._chosen = chosen
        self._now = now
        self.content = mirrored(original)
        self.differing: set[str] = set()
        self.obstacles: dict[str, str] = {}

    def add(self, number: str) -> None:
        if number in self.differing:  # it has changed together with another
            return
        if number == "2.73" and _is_pooled(self._original.content):
            self.obstacles[number] = f"{FIELDS[number]} cannot differ, since the pool would then break too."
            return
        fewest_others: set[str] = set()
        for variant in variants(self.content, number, self._original):
            differing = differing_fields(self._original, variant, self._now)
            if number not in differing or not self.differing <= differing:
                continue
            self.obstacles.setdefault(number, f"{FIELDS[number]} has no other value that the rules would accept.")
            others = differing - self._chosen
            if (fewest_others and len(others) >= len(fewest_others)) or not self._is_valid(variant):
                continue
            if not others:
                self.content = variant
                self.differing = differing
                return
            fewest_others = others
        if fewest_others:
            also = ", ".join(in_order(fewest_others))
            self.obstacles[number] = f"{FIELDS[number]} cannot differ alone. Choose {also} with it."

    def _is_valid(self, variant: Content) -> bool:
        """A state that several reports have built up may have faults as one report. No change may add to them."""
        faults = self._faults_of(variant)
        return not faults or faults <= self._faults_of(self.content)

    def _faults_of(self, content: Content) -> set[tuple[str, str | None]]:
        action = "CORR"
        if self._original.is_pool:
            action = "COLU"
        elif self._original.status == Status.COMPONENT:
            action = "POSC"
        with check_file(io.BytesIO(as_xml([report_of(content, action, self._now)])), self._now) as result:
            findings = [*result.findings, *(finding for verdict in result.verdicts for finding in verdict.findings)]
        return {(finding.rule, finding.field) for finding in errors_in(findings)}


def _is_pooled(content: Content) -> bool:
    flags = [parent[step.name] for step, parent in spots_in(content) if step.number == "2.73"]
    return flags in (["true"], ["1"])
