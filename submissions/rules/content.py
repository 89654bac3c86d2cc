"""Applies every rule that needs nothing but the report itself."""

from submissions.log.findings import Finding
from submissions.log.report import Report

from .checks import apply_checks
from .formats import check_formats
from .obligations import check_obligations
from .placeholders import check_placeholders
from .plausibility.content import check_plausibility


def check_content(report: Report, findings: list[Finding]) -> None:
    kind = report.kind
    check_obligations(report, kind, findings)
    check_formats(report, findings)
    apply_checks(report, kind, findings)
    check_placeholders(report, findings)
    check_plausibility(report, findings)
