"""The list of comparisons, and one comparison's groups and rows."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

import orjson
from django.core.paginator import Page
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from portal.entities.names import names_of
from portal.files.sheets.columns import heading_of
from portal.standards.sftr import TRADES
from portal.web.markup import joined, link, note, span, status_tag, strong
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table

from .causes import CAUSES
from .differences import Difference
from .models import Comparison
from .reading import Group
from .rows import REASONS, Result

_MOST_DIFFERENCES = 10
_SURPLUS = "It is outstanding here, and not in the book"


class ComparisonTable(Table):
    file = Column("Book", css="break")
    firm = PartyColumn("Of")
    made_at = DayColumn("Compared")
    status = Column("Result")
    agreed = NumberColumn("Agreed")
    different = NumberColumn("Different")
    missing = NumberColumn("Missing")
    surplus = NumberColumn("Surplus")

    class Meta:
        empty_text = "There is no comparison to show."

    def __init__(self, page: Page) -> None:
        super().__init__(page, names=names_of(comparison.firm for comparison in page), page=page)

    def render_file(self, record: Comparison) -> str:
        return joined(link(record.get_absolute_url(), record.file_name), note(f"With the state of {record.day}"))

    def render_status(self, record: Comparison) -> str:
        return status_tag(record.status, "Being compared" if record.is_pending else "")


class GroupTable(Table):
    count = NumberColumn("Rows")
    what = Column("What", css="words")
    why = Column("Likely cause", css="words")

    class Meta:
        attrs = {"class": "causes"}

    def render_count(self, record: Group) -> str:
        if record.cause:
            query = {"cause": record.cause, "field": record.key}
        else:
            query = {"result": record.result, "reason": record.reason}
        return link(f"?{urlencode(query)}#rows", f"{record.rows:,}")

    def render_what(self, record: Group) -> str:
        return heading_of(TRADES, record.key) if record.cause else status_tag(record.result)

    def render_why(self, record: Group) -> str:
        if record.cause:
            return joined(CAUSES[record.cause].title, note(CAUSES[record.cause].advice))
        return REASONS.get(record.reason, _SURPLUS)


class RowTable(Table):
    sft = Column("SFT")
    result = Column("Result")
    found = Column("What was found", css="words")
    owner = Column("Owner and note")

    class Meta:
        attrs = {"class": "stacked"}
        empty_text = "No row is of this kind."

    def __init__(self, rows: Iterable[Any], comparison: Comparison, page: Page | None = None) -> None:
        rows = list(rows)
        parties = (lei for row in rows for lei in (row.counterparty, row.other_counterparty))
        super().__init__(rows, names=names_of(parties), page=page, exclude=() if page else ["owner"])
        self._comparison = comparison

    def render_sft(self, record: Any) -> str:
        is_nameless = record.reason == "unreadable" and not record.version
        name = record.uti or ("No UTI" if is_nameless else "Collateral for a net exposure")
        address = reverse("state", args=["sfts", record.state_id])
        about = [f"Row {record.line:,}"] if record.line else []
        if record.counterparty != self._comparison.firm:
            about.append(f"for {self.name_of(record.counterparty)}")
        if record.other_counterparty:
            about.append(f"with {self.name_of(record.other_counterparty)}")
        return joined(
            link(address, name, css="break") if record.version else span(name, "break"), note(" ".join(about))
        )

    def render_result(self, record: Any) -> str:
        return joined(status_tag(record.result), note(strong("New")) if record.is_new else "")

    def render_found(self, record: Any) -> str:
        why = _SURPLUS if record.result == Result.SURPLUS else REASONS.get(record.reason, "")
        differences = [Difference._make(each) for each in orjson.loads(record.differences)]
        shown = differences[:_MOST_DIFFERENCES] if self.page else differences
        items = format_html_join("", "<li>{}</li>", ((_in_words(each),) for each in shown))
        return joined(
            why,
            note(record.detail) if record.detail else "",
            format_html('<ul class="bare break">{}</ul>', items) if shown else "",
            note(f"and {len(differences) - len(shown):,} more") if len(differences) > len(shown) else "",
        )

    def render_owner(self, record: Any) -> str:
        if record.result == Result.AGREED:
            return ""
        address = reverse("compared-row", args=[self._comparison.uuid, record.number])
        return joined(link(address, record.owner or "Nobody", css="break"), note((record.note or "")[:100]))


def _in_words(difference: Difference) -> str:
    heading = heading_of(TRADES, difference.key)
    if difference.member:
        heading += f" of {difference.member}"
    book = difference.book or "nothing"
    if difference.cause == "unreadable":
        return format_html("{}: <strong>{}</strong> in the book", heading, book)
    reported = difference.reported or "nothing"
    return format_html("{}: <strong>{}</strong> in the book, <strong>{}</strong> here", heading, book, reported)
