"""The lists behind the home page's figures."""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from django.core.paginator import Page
from django.http import HttpRequest
from django.template.defaultfilters import truncatechars
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.formats import localize
from django.utils.html import format_html

from portal.entities.names import names_of
from portal.web.markup import joined, link, note, span, strong
from portal.web.pages import changed_query
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table
from submissions.access.hidden import Listed
from submissions.log.findings import Finding
from submissions.log.models import Submission
from submissions.reading.filters.lists import NO_FIELD
from submissions.reading.lines import Handling
from submissions.reading.markup import field_link, in_words, rule_link, verdict_tag
from submissions.reading.rejections import Cause
from submissions.reading.todo import due_dates
from submissions.rules import RULES

from .columns import AmountColumn

_LONGEST_REMARK = 80


class CauseTable(Table):
    reports = NumberColumn("Reports")
    rule = Column("First fault", css="words")
    field = Column("Field")

    def __init__(self, causes: Iterable[Cause], request: HttpRequest) -> None:
        super().__init__(causes)
        self._request = request

    def render_reports(self, record: Cause) -> str:
        query = changed_query(
            self._request, rule=record.rule_id, field=record.field or NO_FIELD, regime=record.regime, page=None
        )
        return link(f"{query}#reports", strong(f"{record.reports:,}"))

    def render_rule(self, record: Cause) -> str:
        rule = RULES.get(record.rule_id)
        return joined(rule.title if rule else "", note(rule_link(record.rule_id)))

    def render_field(self, record: Cause) -> str:
        return field_link(record.field, record.regime)


def _received(moment: datetime) -> str:
    return joined(localize(moment.date()), note(f"{moment:%H:%M} UTC"))


def _first_of(findings: list[Finding]) -> str:
    first, *others = findings
    finding = render_to_string("submissions/parts/finding.html", {"finding": first})
    more = note(f"And {len(others)} more") if others else ""
    return format_html('<ul class="findings">{}</ul>{}', finding, more)


def _handling(handling: Handling, *, of: str) -> str:
    """`of` tells a screen reader one row's link from another's."""
    words = "Note or dismiss" if handling.status == "open" else "Details"
    opens = link(reverse("rejection", args=[handling.item]), words, label=f"{words}: {of}")
    because = f"Dismissed: {handling.dismissed_because}" if handling.status == "dismissed" else handling.note
    owner = note(handling.owner) if handling.owner else ""
    return joined(opens, owner, note(truncatechars(because, _LONGEST_REMARK)) if because else "")


class ReportTable(Table):
    """Its reports have their files beside them."""

    received = DayColumn("Received")
    action = Column("Action and UTI")
    counterparty = PartyColumn("Reporting counterparty", "verdict__counterparty")

    def __init__(self, page: Page, exclude: Collection[str] = ()) -> None:
        names = names_of(report.verdict.counterparty for report in page)
        super().__init__(page, names=names, page=page, exclude=exclude)

    def render_received(self, record: Listed) -> str:
        return _received(record.received_at)

    def render_action(self, record: Listed) -> str:
        address = reverse("record", args=[record.beside["file"], record.verdict.position])
        if record.is_withheld:
            return link(address, "Withheld")
        action = in_words(record.verdict.action) or "Unreadable record"
        return joined(link(address, action), span(record.verdict.uti, "code break"), by=" ")


class ReceivedReportTable(ReportTable):
    event_date = DayColumn("Event")
    verdict = Column("Verdict", css="words")

    def render_verdict(self, record: Listed) -> str:
        verdict = record.verdict
        rule = RULES.get(verdict.findings[0].rule) if verdict.category and verdict.findings else None
        return joined(verdict_tag(verdict), note(rule.title) if rule else "")


class RejectionTable(ReportTable):
    why = Column("Why", css="why")
    handling = Column("Owner and note", css="break")

    class Meta:
        attrs = {"class": "stacked"}

    def __init__(self, page: Page, *, shows_owners: bool) -> None:
        super().__init__(page, exclude=[] if shows_owners else ["handling"])

    def render_why(self, record: Listed) -> str:
        return _first_of(record.verdict.findings)

    def render_handling(self, record: Listed) -> str:
        return _handling(Handling.of(record.beside), of=record.verdict.uti or f"record {record.verdict.position}")


class LateReportTable(ReportTable):
    event_date = DayColumn("Event")
    due = DayColumn("Was due by")

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._due_dates = due_dates(page)

    def render_due(self, record: Listed) -> str:
        return localize(self._due_dates[record.id])


class RefusalTable(Table):
    received = DayColumn("Received")
    file = Column("File", css="break")
    sender = PartyColumn("Sent by")
    why = Column("Why", css="why")
    handling = Column("Owner and note", css="break")

    class Meta:
        attrs = {"class": "stacked"}

    def __init__(self, page: Page) -> None:
        super().__init__(page, names=names_of(file.sender for file in page), page=page)

    def render_received(self, record: Submission) -> str:
        return _received(record.received_at)

    def render_file(self, record: Submission) -> str:
        return link(record.get_absolute_url(), record.file_name)

    def render_why(self, record: Submission) -> str:
        return _first_of(record.outcome.refusals)

    def render_handling(self, record: Submission) -> str:
        return _handling(Handling.of(vars(record)), of=record.file_name)


class BareSftTable(Table):
    """A record is an SFT that lacks its collateral, with its owner and note."""

    uti = Column("UTI and type")
    counterparty = PartyColumn("Reporting counterparty")
    other_counterparty = PartyColumn("Other counterparty")
    amount = AmountColumn("Amount")
    value_date = DayColumn("Started")
    owner = Column("Owner and note", css="break")

    def __init__(self, page: Page, *, shows_owners: bool) -> None:
        names = names_of(lei for sft in page for lei in (sft.counterparty, sft.other_counterparty))
        super().__init__(page, names=names, page=page, exclude=[] if shows_owners else ["owner"])

    def render_uti(self, record: Any) -> str:
        title = link(reverse("bare-sft", args=[record.id]), record.uti, css="mono break")
        return joined(title, note(in_words(record.sft_type)))

    def render_owner(self, record: Any) -> str:
        return joined(record.owner or "", note(truncatechars(record.note, _LONGEST_REMARK)) if record.note else "")
