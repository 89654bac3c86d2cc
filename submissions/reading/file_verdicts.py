"""The verdicts on a file, as far as one viewer may see them: all for its sender, a share for the other parties."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, Q

from portal.db.bulk import query, sql_of
from portal.entities.gate import Viewer
from submissions.access import gate, hidden
from submissions.access.hidden import Reports
from submissions.log.findings import Category, Finding, in_order
from submissions.log.models import BACK_DATED, Submission
from submissions.log.report_ids import report_id
from submissions.log.verdicts import Verdict, status_of
from submissions.rules import RULES, Rule
from submissions.rules.files import warnings_on_a_file
from submissions.rules.parties import OTHER_SIDE_REJECTED

HAS_FINDINGS = Q(findings__isnull=False)  # an index has these, so it is asked even where the rest implies it
_IS_ACCEPTED = Q(category="")
STATUSES = {
    "rejected": HAS_FINDINGS & ~_IS_ACCEPTED,
    "warning": HAS_FINDINGS & _IS_ACCEPTED,
    "accepted": _IS_ACCEPTED,
}


class RecordPage(NamedTuple):
    verdicts: list[Verdict]
    next_after: int | None  # the position beyond which the next page starts, if there is one


class RuleGroup(NamedTuple):
    rule_id: str
    field: str | None
    severity: str
    category: str
    records: int
    example: str

    @property
    def rule(self) -> Rule | None:
        """None if a later rule set has dropped it."""
        return RULES.get(self.rule_id)


class FileView:
    def __init__(self, submission: Submission, viewer: Viewer) -> None:
        self.submission = submission
        self.is_whole = hidden.sees_whole_file(viewer, submission)
        self.name = hidden.name_of_file(viewer, submission)
        self._viewer = viewer

    @cached_property
    def reports(self) -> Reports:
        return gate.reports_in(self.submission, self._viewer).order_by("id")

    @cached_property
    def counts(self) -> dict[str, int]:
        """Records that were accepted, of those the ones with a warning, and those rejected: in all and by category."""
        unordered = self.reports.order_by()
        with_findings = unordered.narrowed(HAS_FINDINGS).columns("category")
        by_category = dict(with_findings.annotate(Count("position", distinct=True)))
        warned = by_category.pop("", 0)
        if self.is_whole:
            accepted = self.submission.answer.accepted if self.submission.answer else 0
        else:
            accepted = unordered.narrowed(_IS_ACCEPTED).columns("position").distinct().count()
        counts = {"accepted": accepted, "warning": warned, "rejected": sum(by_category.values())}
        return counts | {category.value: by_category.get(category.value, 0) for category in Category}

    @cached_property
    def back_dated(self) -> int:
        """How many records were accepted, but changed no state."""
        if not self.counts["warning"]:
            return 0
        return self.reports.order_by().narrowed(HAS_FINDINGS, effect=BACK_DATED).columns("position").distinct().count()

    @property
    def refusals(self) -> list[Finding]:
        return self.submission.answer.refusals if self.submission.answer else []

    @property
    def warnings(self) -> list[Finding]:
        """On the file as a whole, and so only for those who see all of it."""
        outcome = self.submission.answer
        if not self.is_whole or not outcome or outcome.is_from_a_sheet:
            return self.warnings_on_a_sheet
        return warnings_on_a_file(self.counts[Category.SCHEMA])

    @property
    def warnings_on_a_sheet(self) -> list[Finding]:
        outcome = self.submission.answer
        return list(map(Finding.from_json, outcome.warnings)) if self.is_whole and outcome else []

    @property
    def status(self) -> str:
        if not self.submission.answer:
            return "pending"
        return status_of(self.counts["accepted"], self.counts["rejected"], refused=bool(self.refusals))

    def verdicts(self, which: Q | None = None) -> Iterator[Verdict]:
        """On all its records, or on those with one of `STATUSES`."""
        reports = self.reports.narrowed(which) if which else self.reports
        return _one_for_each_record(reports.verdicts())

    def sides_of(self, positions: Iterable[int]) -> Reports:
        ids = [report_id(self.submission.pk, position, side) for position in positions for side in (1, 2)]
        return self.reports.narrowed(id__in=ids)

    def page(self, selected: Reports, *, after: int, size: int) -> RecordPage:
        """The next `size` of the selected records beyond position `after`."""
        beyond = selected.narrowed(id__gte=report_id(self.submission.pk, after + 1))
        most_sides = 2 * size + 1
        positions = list(dict.fromkeys(position for (position,) in beyond.columns("position")[:most_sides]))
        verdicts = list(_one_for_each_record(self.sides_of(positions[:size]).verdicts()))
        return RecordPage(verdicts, next_after=verdicts[-1].position if len(positions) > size else None)

    def by_rule(self, selected: Reports) -> list[RuleGroup]:
        """The findings grouped by rule and field: errors first, and the commonest first."""
        reports = selected.narrowed(HAS_FINDINGS).order_by()
        inner, parameters = sql_of(reports.columns("position", "told_findings"))
        counted = query(
            f"""SELECT finding->>'rule' AS rule, finding->>'field' AS field, finding->>'severity' AS severity,
                       finding->>'category' AS category, count(DISTINCT position) AS records, min(finding->>'message')
                FROM ({inner}) AS report, jsonb_array_elements(told_findings) AS finding
                GROUP BY 1, 2, 3, 4 ORDER BY severity, records DESC, rule, field""",
            parameters,
        )
        groups = [RuleGroup._make(row) for row in counted]
        return [group for group in groups if not (self.is_whole and group.rule is OTHER_SIDE_REJECTED)]


def _one_for_each_record(of_sides: Iterable[Verdict]) -> Iterator[Verdict]:
    held = None  # until it is known whether a second side follows
    for side in of_sides:
        if held and held.position == side.position:
            faults = (finding for finding in held.findings + side.findings if finding.rule != OTHER_SIDE_REJECTED.id)
            held = held._replace(findings=in_order(faults))
            continue
        if held:
            yield held
        held = side
    if held:
        yield held
