"""The lists behind the home page's figures. Each serves its page, its download and its API route."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django_filters import CharFilter, UUIDFilter

from portal.entities.gate import Viewer
from portal.standards.regimes import MESSAGES, REGIMES
from portal.web.filters import ChoiceFilter, CodeFilter, DayFilter, Filters
from submissions.access import gate
from submissions.access.hidden import Listed, Reports
from submissions.followup.assigning import OWNER_LABEL, owned_by, owner_and_note
from submissions.followup.models import Topic
from submissions.log.findings import Category
from submissions.log.models import Submission
from submissions.log.subjects import Subject
from submissions.reading import received, rejections, todo
from submissions.reading.lines import BareSftLine, Handling, RefusalLine, ReportLine, with_their_files
from submissions.reading.state_items import expect_a_past_day, expect_kept_days_since

NO_FIELD = "none"
_STATUSES = {rejections.OPEN: "Open", rejections.DISMISSED: "Dismissed", rejections.SETTLED: "Put right"}
_VERDICTS = {"accepted": "Accepted", "rejected": "Rejected", "due": "Accepted, with a deadline", "late": "Late"}
_ACTIONS = {action: action for message in MESSAGES.values() for action in message.actions}
_AT_ONCE = 2000

Line = dict[str, Any]


class Listing(Filters):
    """With an invalid criterion it finds nothing."""

    name: str  # of its download
    columns: tuple[str, ...]  # of each line

    def __init__(self, asked: Mapping[str, Any], viewer: Viewer) -> None:
        super().__init__(asked)
        self.viewer = viewer
        self.today = viewer.moment.date()
        for field in self.form.fields.values():
            if isinstance(field, forms.DateField):
                field.validators.append(partial(expect_a_past_day, today=self.today))

    @property
    def found(self) -> Any:
        """A queryset or `Reports`, in order: it can be counted and sliced."""
        rows = self.all_rows()
        return self.narrow(rows, Q(pk__in=[])) if not self.is_valid() else self.meeting(rows, self.criteria)

    def meeting(self, rows: Any, criteria: Mapping[str, Any]) -> Any:
        for name, value in criteria.items():
            rows = self.filters[name].filter(rows, value)
        return rows

    def narrow(self, rows: Any, condition: Q) -> Any:
        return rows.narrowed(condition) if isinstance(rows, Reports) else rows.filter(condition)

    def with_that_value(self, rows: Any, column: str, value: object) -> Any:
        return self.narrow(rows, Q(**{column: value}))

    def line_of(self, row: Any) -> Line:
        raise NotImplementedError

    def lines(self, rows: Iterable[Any]) -> Iterator[Line]:
        """Of all that were found, or of a slice of them."""
        return map(self.line_of, rows.iterator(_AT_ONCE) if isinstance(rows, QuerySet) else rows)


class _OfReports(Listing):
    columns: tuple[str, ...] = ReportLine._fields

    def line_of(self, report: Listed) -> Line:
        return ReportLine.of(report)._asdict()


class ReceivedReports(_OfReports):
    name = "reports"

    since = DayFilter(method="unchanged", label="Received from", help_text=f"By default, the last {todo.DAYS} days.")
    until = DayFilter(method="unchanged", label="Received to")
    verdict = ChoiceFilter(method="with_verdict", label="Verdict", choices=_VERDICTS)
    reporting = CodeFilter(
        "counterparty", method="with_that_value", label="Reporting counterparty's LEI", max_length=20
    )
    action = ChoiceFilter(method="with_that_value", label="Action", choices=_ACTIONS)
    category = ChoiceFilter(
        method="with_that_value", label="Category", choices={category.value: category.value for category in Category}
    )
    regime = ChoiceFilter(method="with_that_value", label="Regime", choices=REGIMES)

    def __init__(self, asked: Mapping[str, Any], viewer: Viewer) -> None:
        super().__init__(asked, viewer)
        if not asked.get("since"):
            self.form.fields["until"].validators = [self._expect_kept_days_up_to]

    def _expect_kept_days_up_to(self, last_day: datetime.date) -> None:
        expect_a_past_day(last_day, self.today)
        expect_kept_days_since(todo.first_day(last_day), self.today)

    def all_rows(self) -> Any:
        last_day = self.criteria.get("until") or self.today
        first_day = self.criteria.get("since") or todo.first_day(last_day)
        return with_their_files(received.received(self.viewer, first_day, last_day)).order_by("-id")

    def with_verdict(self, reports: Reports, name: str, verdict: str) -> Reports:
        return reports.narrowed(received.VERDICTS[verdict])


class LateReports(_OfReports):
    name = "late"

    received = DayFilter("received_at__date", method="with_that_value", label="Received on")
    reporting = CodeFilter(
        "counterparty", method="with_that_value", label="Reporting counterparty's LEI", max_length=20
    )

    def all_rows(self) -> Any:
        return with_their_files(todo.late_reports(self.viewer)).order_by("-id")


class OfRejections(Listing):
    """What rejected reports and refused files share."""

    noun: str

    received = DayFilter("received_at__date", method="with_that_value", label="Received on")
    status = ChoiceFilter(method="unchanged", label="Status", choices=_STATUSES, empty_label=None)
    owner = CharFilter(method="with_owner", label=OWNER_LABEL, max_length=254)
    date = DayFilter(method="unchanged", label="As it stood at the end of")
    item = UUIDFilter("key", method="with_that_value", label="One item", widget=forms.HiddenInput)

    @property
    def asked_status(self) -> str:
        return self.criteria.get("status") or rejections.OPEN

    @property
    def day(self) -> datetime.date:
        return self.criteria.get("date") or self.today

    def with_owner(self, rows: Any, name: str, owner: str) -> Any:
        return self.narrow(rows, owned_by(owner, Topic.REJECTION, self.viewer, key="key"))

    def column(self, name: str) -> QuerySet[Any, Any]:
        """`rejection` or `key`, of all that were found."""
        raise NotImplementedError


class RejectedReports(OfRejections):
    name = "rejections"
    noun = "rejection"
    columns = (*Handling._fields, *ReportLine._fields)

    reporting = CodeFilter(
        "counterparty", method="with_that_value", label="Reporting counterparty's LEI", max_length=20
    )
    rule = CharFilter(method="with_first_finding", label="Rule of the first finding", widget=forms.HiddenInput)
    field = CharFilter(
        method="with_first_finding", label=f"Field of the first finding, or “{NO_FIELD}”", widget=forms.HiddenInput
    )
    regime = CharFilter(method="with_that_value", label="Regime", widget=forms.HiddenInput)

    def all_rows(self) -> Any:
        reports = rejections.reports_with(self.asked_status, self.viewer, self.day)
        return with_their_files(reports).beside(**rejections.remarks(self.viewer)).order_by("-id")

    def with_first_finding(self, reports: Reports, name: str, value: str) -> Reports:
        return rejections.with_first_finding(reports, name, None if value == NO_FIELD else value)

    def causes(self) -> list[rejections.Cause]:
        """Of those that meet the other criteria."""
        if not self.is_valid():
            return []
        others = {name: value for name, value in self.criteria.items() if name not in ("rule", "field", "regime")}
        return rejections.causes_of(self.meeting(self.all_rows(), others))

    def column(self, name: str) -> QuerySet[Any, Any]:
        reports: Reports = self.found
        return reports.columns(name)

    def line_of(self, report: Listed) -> Line:
        return Handling.of(report.beside)._asdict() | ReportLine.of(report)._asdict()


class RefusedFiles(OfRejections):
    name = "refused-files"
    noun = "file"
    columns = (*Handling._fields, *RefusalLine._fields)

    def all_rows(self) -> QuerySet[Submission]:
        files = rejections.files_with(self.asked_status, self.viewer, self.day).select_related("outcome")
        remarked: QuerySet[Submission] = files.annotate(**rejections.remarks(self.viewer))
        return remarked.order_by("-pk")

    def column(self, name: str) -> QuerySet[Any, Any]:
        files: QuerySet[Any] = self.found
        return files.values(name)

    def line_of(self, file: Submission) -> Line:
        return Handling.of(vars(file))._asdict() | RefusalLine.of(file)._asdict()


class MissingCollateral(Listing):
    name = "missing-collateral"
    columns = BareSftLine._fields

    uti = CodeFilter(lookup_expr="startswith", label="UTI, or its start", max_length=52)
    reporting = CodeFilter("counterparty", label="Reporting counterparty's LEI", max_length=20)
    other = CodeFilter("other_counterparty", label="Other counterparty's LEI", lookup_expr="iexact", max_length=50)
    owner = CharFilter(method="with_owner", label=OWNER_LABEL, max_length=254)
    key = UUIDFilter("id", label="One SFT's key", widget=forms.HiddenInput)

    def all_rows(self) -> QuerySet[Any]:
        bare = todo.ON_SFTS["collateral"].among(gate.states(self.viewer, Subject.SFT), self.today)
        noted: QuerySet[Any] = bare.annotate(**owner_and_note(Topic.COLLATERAL, self.viewer))
        return noted.order_by("value_date", "uti", "id")

    def with_owner(self, sfts: QuerySet[Any], name: str, owner: str) -> QuerySet[Any]:
        return sfts.filter(owned_by(owner, Topic.COLLATERAL, self.viewer))

    def line_of(self, sft: Any) -> Line:
        return BareSftLine.of(sft)._asdict()
