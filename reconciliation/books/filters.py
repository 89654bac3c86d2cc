"""The filters of the list of comparisons, and of one comparison's rows."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import CharFilter

from portal.entities.gate import Viewer
from portal.web.filters import ChoiceFilter, CodeFilter, DayFilter, Filters, WholeNumberFilter
from submissions.followup.assigning import OWNER_LABEL, owned_by
from submissions.followup.models import Topic
from submissions.reading.state_items import expect_a_kept_day

from .causes import CAUSES
from .models import STATUSES, ComparedRow, Comparison
from .reading import comparisons, rows_with_owners
from .rows import REASONS, Result

Rows = QuerySet[ComparedRow]

_RESULTS = {"open": "Not agreed", "new": "New since the last comparison"} | {
    each.value: each.title() for each in Result
}


class ComparisonFilters(Filters):
    since = DayFilter("made_at", "date__gte", label="Made from")
    until = DayFilter("made_at", "date__lte", label="Made to")
    status = ChoiceFilter(method="with_status", label="Result", choices={name: name.title() for name in STATUSES})
    reporting = CodeFilter("firm", label="Firm's LEI", max_length=20)

    def __init__(self, asked: Mapping[str, Any], viewer: Viewer) -> None:
        super().__init__(asked)
        self._viewer = viewer
        for name in ("since", "until"):
            self.form.fields[name].validators.append(partial(expect_a_kept_day, today=viewer.moment.date()))

    def all_rows(self) -> QuerySet[Comparison]:
        return comparisons(self._viewer)

    def with_status(self, made: QuerySet[Comparison], name: str, status: str) -> QuerySet[Comparison]:
        return made.filter(STATUSES[status])


class RowFilters(Filters):
    result = ChoiceFilter(method="with_result", label="Result", choices=_RESULTS)
    uti = CodeFilter(lookup_expr="startswith", label="UTI, or its start", max_length=52)
    cause = ChoiceFilter(
        method="with_tag", label="Likely cause", choices={key: each.title for key, each in CAUSES.items()}
    )
    reason = ChoiceFilter(label="Reason", choices=REASONS)
    owner = CharFilter(method="with_owner", label=OWNER_LABEL, max_length=254)
    field = CharFilter(method="with_tag", label="Field", max_length=20, widget=forms.HiddenInput)
    number = WholeNumberFilter(label="One row, by its number", min_value=0, max_value=2**30, widget=forms.HiddenInput)

    def __init__(self, asked: Mapping[str, str], comparison: Comparison, viewer: Viewer) -> None:
        super().__init__(asked)
        self._comparison = comparison
        self._viewer = viewer

    def all_rows(self) -> Rows:
        return rows_with_owners(self._comparison, self._viewer)

    def with_result(self, rows: Rows, name: str, result: str) -> Rows:
        if result == "open":
            return rows.exclude(result=Result.AGREED)
        return rows.filter(is_new=True) if result == "new" else rows.filter(result=result)

    def with_owner(self, rows: Rows, name: str, owner: str) -> Rows:
        return rows.filter(owned_by(owner, Topic.DIFFERENCE, self._viewer, key="subject"))

    def with_tag(self, rows: Rows, name: str, value: str) -> Rows:
        """Given both, the cause and the field must be those of one difference."""
        tags = []
        for tag in self._comparison.causes:
            cause, _, key = tag.partition(" ")
            if self.criteria.get("cause") in ("", None, cause) and self.criteria.get("field") in ("", None, key):
                tags.append(tag)
        return rows.filter(tags__overlap=tags) if tags else rows.none()
