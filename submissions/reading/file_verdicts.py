"""The verdicts on a file, as far as one viewer may see them: all for its sender, a share for the other parties."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet

from portal.db.bulk import query, sql_of
from portal.entities.gate import GatedQuerySet, Viewer
from submissions.access.hidden import as_told, withheld
from submissions.log.findings import Category, Finding, in_order
from submissions.log.models import Submission
from submissions.log.verdicts import Verdict, status_of
from submissions.rules import RULES, Rule
from submissions.rules.parties import OTHER_SIDE_REJECTED

_COLUMNS = (*Verdict._fields[:-1], "told_findings", "is_withheld")
STATUSES = ("rejected", "warning", "accepted")


@dataclass(frozen=True)
class Selection:
    status: str = ""
    category: str = ""
    rule: str = ""
    field: str = ""

    def of(self, rows: QuerySet) -> QuerySet:
        if self.status == "rejected" or self.category:
            rows = rows.filter(findings__isnull=False).exclude(category="")
        if self.status in ("accepted", "warning"):
            rows = rows.filter(category="")
        if self.status == "warning":
            rows = rows.filter(findings__isnull=False)
        if self.category:
            rows = rows.filter(category=self.category)
        if wanted := {name: value for name, value in (("rule", self.rule), ("field", self.field)) if value}:
            rows = rows.filter(findings__isnull=False, told_findings__contains=[wanted])
        return rows


class RuleGroup(NamedTuple):
    rule: Rule | None  # None if a later rule set has dropped it
    rule_id: str
    field: str | None
    severity: str
    category: str
    records: int
    example: str


def merged(rows: Iterable[tuple[Any, ...]]) -> Iterator[Verdict]:
    """One verdict for each record, from the rows of its sides."""
    for _, group in groupby(rows, itemgetter(0)):
        (*first, found, is_withheld), *more = group
        findings = list(map(Finding.from_json, found)) if found else []
        for *_, others, _ in more:
            findings += map(Finding.from_json, others or ())
            findings = in_order(each for each in findings if each.rule != OTHER_SIDE_REJECTED.id)
        position, line, record_id, subject, action, uti, counterparty, other, sender, category = first
        named = subject, action, uti, counterparty, other, sender
        verdict = Verdict(position, line, record_id or None, *named, category or None, findings)
        yield withheld(verdict) if is_withheld else verdict


class FileView:
    def __init__(self, submission: Submission, viewer: Viewer) -> None:
        self.submission = submission
        self.is_whole = submission.is_open_to(viewer)
        self.name = submission.name_for(viewer)
        self._viewer = viewer

    @cached_property
    def _seen(self) -> GatedQuerySet[Any]:
        reports = self.submission.reports()
        return reports if self.is_whole else reports.visible_to(self._viewer)

    @cached_property
    def rows(self) -> QuerySet[Any]:
        return as_told(self._seen, self._viewer, are_its_own=self.is_whole)

    @cached_property
    def counts(self) -> dict[str, int]:
        """Records that were accepted, of those the ones with a warning, and those rejected: in all and by category."""
        per_category = self._seen.filter(findings__isnull=False).values_list("category")
        faulty = dict(per_category.annotate(Count("position", distinct=True)))
        warned, rejected = faulty.pop("", 0), sum(faulty.values())
        outcome = self.submission.answer
        if self.is_whole:
            accepted = outcome.accepted if outcome else 0
        else:
            accepted = self._seen.filter(category="").values("position").distinct().count()
        by_category = {category.value: faulty.get(category.value, 0) for category in Category}
        return {"accepted": accepted, "warning": warned, "rejected": rejected} | by_category

    @property
    def refusals(self) -> list[Finding]:
        return self.submission.answer.refusals if self.submission.answer else []

    @property
    def status(self) -> str:
        if not self.submission.answer:
            return "pending"
        return status_of(self.counts["accepted"], self.counts["rejected"], refused=bool(self.refusals))

    def verdicts(self, selection: Selection | None = None) -> Iterator[Verdict]:
        rows = selection.of(self.rows) if selection else self.rows
        return merged(rows.order_by("id").values_list(*_COLUMNS).iterator(5000))

    def page(self, selection: Selection, after: int, size: int) -> tuple[list[Verdict], bool]:
        """The next `size` records of the selection beyond position `after`, and whether more follow."""
        report_id = self.submission.report_id
        beyond = selection.of(self.rows).filter(id__gte=report_id(after + 1)).order_by("id")
        positions = list(dict.fromkeys(beyond.values_list("position", flat=True)[: 2 * size + 1]))
        ids = [report_id(position, side) for position in positions[:size] for side in (1, 2)]
        rows = self.rows.filter(id__in=ids).order_by("id").values_list(*_COLUMNS)
        return list(merged(rows)), len(positions) > size

    def by_rule(self, selection: Selection) -> list[RuleGroup]:
        """The findings grouped by rule and field: errors first, and the commonest first."""
        rows = selection.of(self.rows).filter(findings__isnull=False).values("position", "told_findings")
        inner, parameters = sql_of(rows)
        found = query(
            f"""SELECT f->>'rule', f->>'field', f->>'severity', f->>'category',
                       count(DISTINCT position), min(f->>'message')
                FROM ({inner}) AS report, jsonb_array_elements(told_findings) AS f
                GROUP BY 1, 2, 3, 4 ORDER BY 3, 5 DESC, 1, 2""",
            parameters,
        )
        groups = (RuleGroup(RULES.get(row[0]), *row) for row in found)
        return [group for group in groups if not (self.is_whole and group.rule is OTHER_SIDE_REJECTED)]
