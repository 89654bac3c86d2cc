"""The list of files, and a file's findings and records."""

from collections.abc import Iterable

from django.core.paginator import Page
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse

from portal.entities.names import names_of
from portal.web.markup import joined, link, note, span, status_tag, strong
from portal.web.pages import changed_query
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table
from submissions.log.models import Submission
from submissions.log.verdicts import Verdict
from submissions.reading.file_lists import Listed
from submissions.reading.file_verdicts import RuleGroup
from submissions.reading.markup import field_link, in_words, rule_link, verdict_tag


class FileTable(Table):
    file = Column("File", css="break")
    result = Column("Result")
    received = DayColumn("Received", "submission__received_at")
    sender = PartyColumn("Sent by", "submission__sender")
    accepted = NumberColumn("Accepted")
    rejected = NumberColumn("Rejected")

    def __init__(self, files: list[Listed], page: Page | None = None) -> None:
        super().__init__(files, names=names_of(file.submission.sender for file in files), page=page)

    def render_file(self, record: Listed) -> str:
        return link(record.submission.get_absolute_url(), record.name)

    def render_result(self, record: Listed) -> str:
        return status_tag("refused" if record.is_refused else record.status)

    def render_rejected(self, record: Listed) -> str:
        return strong(f"{record.rejected:,}") if record.rejected else "0"


class RuleGroupTable(Table):
    records = NumberColumn("Records")
    rule = Column("Rule", css="words")
    field = Column("Field")
    kind = Column("Kind")

    def __init__(self, groups: Iterable[RuleGroup], request: HttpRequest, *, regime: str, status: str) -> None:
        super().__init__(groups)
        self._request = request
        self._regime = regime
        self._status = status or None

    def render_records(self, record: RuleGroup) -> str:
        query = changed_query(self._request, rule=record.rule_id, field=record.field, after=None, status=self._status)
        return link(f"{query}#records", strong(f"{record.records:,}"))

    def render_rule(self, record: RuleGroup) -> str:
        title = record.rule.title if record.rule else record.example
        return joined(title, note(rule_link(record.rule_id)))

    def render_field(self, record: RuleGroup) -> str:
        return field_link(record.field, self._regime)

    def render_kind(self, record: RuleGroup) -> str:
        if record.severity == "error":
            return status_tag("rejected", record.category)
        return status_tag("warning", "Warning")


class VerdictTable(Table):
    position = Column("Record")
    action = Column("Action and UTI")
    verdict = Column("Verdict")

    class Meta:
        attrs = {"class": "records stacked"}
        empty_text = "No record is of this kind."

    def __init__(self, verdicts: Iterable[Verdict], submission: Submission) -> None:
        super().__init__(verdicts)
        self._uuid = submission.uuid
        self._is_from_a_sheet = bool(submission.answer and submission.answer.is_from_a_sheet)

    def _address_of(self, verdict: Verdict) -> str:
        return reverse("record", args=[self._uuid, verdict.position])

    def render_position(self, record: Verdict) -> str:
        place = f"Record {record.position:,}"
        if record.line:
            place += f", {'row' if self._is_from_a_sheet else 'line'} {record.line:,}"
        return joined(link(self._address_of(record), record.record_id or "No id", css="break"), note(place))

    def render_action(self, record: Verdict) -> str:
        return joined(in_words(record.action), span(record.uti, "code break"), by=" ")

    def render_verdict(self, record: Verdict) -> str:
        if not record.findings:
            return verdict_tag(record)
        context = {"findings": record.findings, "address": self._address_of(record)}
        return joined(verdict_tag(record), render_to_string("submissions/files/first_findings.html", context))
