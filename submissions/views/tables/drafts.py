"""The list of drafts, and a draft's reports as before and after."""

from django.core.paginator import Page
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from portal.entities.names import names_of
from portal.files.sheets.columns import heading_of
from portal.standards.sftr import TRADES
from portal.web.markup import joined, link, note, span, status_tag, strong
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table
from submissions.drafts.lines import Change
from submissions.drafts.models import Draft, DraftLine
from submissions.log.verdicts import Verdict
from submissions.reading.file_verdicts import FileView
from submissions.reading.markup import in_words, verdict_tag

_MOST_CHANGES = 12
_MOST_FINDINGS = 3


class DraftTable(Table):
    title = Column("Draft", css="words")
    sender = PartyColumn("For")
    made_at = DayColumn("Drafted")
    reports = NumberColumn("Reports")
    sent = Column("Sent")

    class Meta:
        empty_text = "There is no draft."

    def __init__(self, page: Page) -> None:
        super().__init__(page, names=names_of(draft.sender for draft in page), page=page)

    def render_title(self, record: Draft) -> str:
        return link(record.get_absolute_url(), record.title, css="break")

    def render_sent(self, record: Draft) -> str:
        return link(reverse("file", args=[record.sent_as]), "Yes: see its verdicts") if record.sent_as else "No"


class LineTable(Table):
    sft = Column("SFT")
    action = Column("Action", css="tight")
    changes = Column("Before and after", css="words")
    verdict = Column("Dry run", css="words")

    class Meta:
        attrs = {"class": "stacked"}
        empty_text = "There is none of this kind."

    def __init__(self, page: Page, file: FileView | None) -> None:
        lines = list(page)
        positions = [line.position for line in lines if line.position]
        self._verdicts: dict[int | None, Verdict] = {}
        if file and file.submission.answer:
            self._verdicts = {verdict.position: verdict for verdict in file.sides_of(positions).verdicts()}
        parties = (lei for line in lines for lei in (line.counterparty, line.other_counterparty))
        super().__init__(lines, names=names_of(parties), page=page, exclude=() if self._verdicts else ["verdict"])
        if not positions:
            self.set_heading("changes", "Why it is left out")
        elif file and self._verdicts and not file.submission.is_dry_run:
            self.set_heading("verdict", "Verdict")

    def render_sft(self, record: DraftLine) -> str:
        name = record.uti or "Collateral for a net exposure"
        address = reverse("state", args=["sfts", record.state_id])
        parties = note(f"{self.name_of(record.counterparty)} with {self.name_of(record.other_counterparty)}")
        return joined(link(address, name, css="break") if record.version else span(name, "break"), parties)

    def render_action(self, record: DraftLine) -> str:
        dated = note(f"Event date {record.event_date}") if record.event_date else ""
        return joined(strong(record.action), " ", in_words(record.action), dated)

    def render_changes(self, record: DraftLine) -> str:
        if record.obstacle:
            return record.obstacle
        changes = record.all_changes
        if not changes:
            return "The same values, reported again"
        items = format_html_join("", "<li>{}</li>", ((_in_words(change),) for change in changes[:_MOST_CHANGES]))
        more = note(f"and {len(changes) - _MOST_CHANGES:,} more, in the download") if changes[_MOST_CHANGES:] else ""
        return format_html('<ul class="bare break">{}</ul>{}', items, more)

    def render_verdict(self, record: DraftLine) -> str:
        verdict = self._verdicts.get(record.position)
        if verdict is None:
            return ""
        if not verdict.category and verdict.is_back_dated and len(verdict.findings) == 1:
            return joined(status_tag("accepted"), note("It corrects the past, and leaves today's state as it is."))
        return joined(verdict_tag(verdict), *(note(finding.message) for finding in verdict.findings[:_MOST_FINDINGS]))


def _in_words(change: Change) -> str:
    heading = heading_of(TRADES, change.key) if change.key != "status" else "Status"
    if change.member:
        heading += f" of {change.member}"
    return format_html("{}: {} → <strong>{}</strong>", heading, change.before or "empty", change.after or "empty")
