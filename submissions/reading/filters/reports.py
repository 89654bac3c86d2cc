"""The filters of a file's records."""

from django_filters import CharFilter

from portal.web.filters import ChoiceFilter, Filters
from submissions.access.hidden import Reports
from submissions.log.findings import Category
from submissions.reading.file_verdicts import HAS_FINDINGS, STATUSES

_CAUSE = ("rule", "field")


class RecordFilters(Filters):
    """A `Reports` is no queryset, so `narrowed` stands in for `qs`, and each filter needs a `method`."""

    status = ChoiceFilter(
        method="with_status",
        label="Status",
        choices={status: status for status in STATUSES},
        help_text="`warning` gives accepted records that have one.",
    )
    category = ChoiceFilter(
        method="in_category", label="Category", choices={category.value: category.value for category in Category}
    )
    rule = CharFilter(method="with_finding", label="Rule", strip=False)
    field = CharFilter(method="with_finding", label="Field", strip=False)

    def narrowed(self, reports: Reports, *, of_any_cause: bool = False) -> Reports:
        if not self.is_valid():
            return reports.narrowed(pk__in=[])
        for name, value in self.criteria.items():
            if not (of_any_cause and name in _CAUSE):
                reports = self.filters[name].filter(reports, value)
        return reports

    def with_status(self, reports: Reports, name: str, status: str) -> Reports:
        return reports.narrowed(STATUSES[status])

    def in_category(self, reports: Reports, name: str, category: str) -> Reports:
        return reports.narrowed(HAS_FINDINGS, category=category)

    def with_finding(self, reports: Reports, name: str, value: str) -> Reports:
        """Given both, the rule and the field must be those of one finding."""
        finding = {part: self.criteria[part] for part in _CAUSE if self.criteria[part]}
        return reports.narrowed_by_what_is_told(HAS_FINDINGS, told_findings__contains=[finding])
