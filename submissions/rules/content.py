"""Applies every rule that needs nothing but the report itself."""

from collections import defaultdict
from collections.abc import Iterable

from portal.standards.iso20022.message import Message

from .checks import Case, apply_checks
from .formats import check_formats
from .obligations import check_obligations
from .placeholders import check_placeholders
from .plausibility.content import check_plausibility


def check_content(message: Message, cases: Iterable[Case]) -> None:
    """Adds to each report's findings. Those of one kind take the same turns, and so are quickest one after another."""
    by_kind = defaultdict(list)
    for report, findings in cases:
        by_kind[report.kind].append((report, findings))
    for kind, alike in by_kind.items():
        for report, findings in alike:
            check_obligations(report, kind, findings)
            check_formats(report, findings)
        apply_checks(message, kind, alike)
        for report, findings in alike:
            check_placeholders(report, findings)
        for report, findings in alike:
            check_plausibility(report, findings)
