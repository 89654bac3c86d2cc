"""The lists of rejected and late reports."""

from collections.abc import Iterable, Mapping
from uuid import UUID

from django.core.paginator import Page
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.formats import localize
from django.utils.html import format_html

from portal.entities.names import names_of
from portal.web.markup import joined, link, note, span, strong
from portal.web.pages import changed_query
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table
from submissions.access.hidden import Listed
from submissions.log.report_ids import file_of
from submissions.reading.markup import field_link, in_words, rule_link
from submissions.reading.todo import Cause, due_dates
from submissions.rules import RULES


class CauseTable(Table):
    reports = NumberColumn("Reports")
    rule = Column("First fault", css="words")
    field = Column("Field")

    def __init__(self, causes: Iterable[Cause], request: HttpRequest) -> None:
        super().__init__(causes)
        self._request = request

    def render_reports(self, record: Cause) -> str:
        query = changed_query(self._request, rule=record.rule_id, field=record.field, page=None)
        return link(f"{query}#reports", strong(f"{record.reports:,}"))

    def render_rule(self, record: Cause) -> str:
        rule = RULES.get(record.rule_id)
        return joined(rule.title if rule else "", note(rule_link(record.rule_id)))

    def render_field(self, record: Cause) -> str:
        return field_link(record.field, record.regime)


class ReportTable(Table):
    received = DayColumn("Received")
    action = Column("Action and UTI")
    counterparty = PartyColumn("Reporting counterparty", "verdict__counterparty")

    def __init__(self, page: Page, file_uuids: Mapping[int, UUID]) -> None:
        super().__init__(page, names=names_of(report.verdict.counterparty for report in page), page=page)
        self._file_uuids = file_uuids

    def render_received(self, record: Listed) -> str:
        return joined(localize(record.received_at.date()), note(f"{record.received_at:%H:%M} UTC"))

    def render_action(self, record: Listed) -> str:
        address = reverse("record", args=[self._file_uuids[file_of(record.id)], record.verdict.position])
        if record.is_withheld:
            return link(address, "Withheld")
        action = in_words(record.verdict.action) or "Unreadable record"
        return joined(link(address, action), span(record.verdict.uti, "code break"), by=" ")


class RejectionTable(ReportTable):
    why = Column("Why", css="why")

    class Meta:
        attrs = {"class": "stacked"}

    def render_why(self, record: Listed) -> str:
        first, *others = record.verdict.findings
        finding = render_to_string("submissions/parts/finding.html", {"finding": first})
        more = note(f"And {len(others)} more") if others else ""
        return format_html('<ul class="findings">{}</ul>{}', finding, more)


class LateReportTable(ReportTable):
    event_date = DayColumn("Event")
    due = DayColumn("Was due by")

    def __init__(self, page: Page, file_uuids: Mapping[int, UUID]) -> None:
        super().__init__(page, file_uuids)
        self._due_dates = due_dates(page)

    def render_due(self, record: Listed) -> str:
        return localize(self._due_dates[record.id])
