"""An authority's queries, and the files that are delivered to it."""

from datetime import date

from django.core.paginator import Page
from django.template.defaultfilters import filesizeformat
from django.urls import reverse
from django.utils.formats import localize

from portal.web.markup import joined, link, note, span
from portal.web.tables import Column, DayColumn, NumberColumn, Table
from publication.models import Delivery, Query

from .standing import standing_of, standing_tag


class QueryTable(Table):
    query = Column("Query", css="break")
    sent = Column("Sent", css="break")
    runs = Column("Runs")
    standing = Column("Standing")

    class Meta:
        empty_text = "No query has been sent yet."

    def __init__(self, page: Page, today: date) -> None:
        super().__init__(page, page=page)
        self._today = today

    def render_query(self, record: Query) -> str:
        return link(record.get_absolute_url(), record)

    def render_sent(self, record: Query) -> str:
        return joined(localize(record.received_at), note(f"{record.asked_by}, by {record.channel}"))

    def render_runs(self, record: Query) -> str:
        frequency = str(record.terms.get("frequency", "")).capitalize()
        if record.recurs_after(self._today):
            return f"{frequency}, paused" if record.is_paused else f"{frequency}, until {localize(record.runs_until)}"
        if record.terms.get("until") and not record.faults:
            return f"{frequency}, ended"
        return frequency

    def render_standing(self, record: Query) -> str:
        return standing_tag(standing_of(record))


class DeliveryTable(Table):
    file = Column("File and its SHA-256", css="break")
    made_at = DayColumn("Made")
    size = NumberColumn("Size")
    sealed = Column("Sealed")

    def render_file(self, record: Delivery) -> str:
        return joined(link(reverse("delivery", args=[record.uuid, "plain"]), record.name), span(record.sha256, "code"))

    def render_size(self, record: Delivery) -> str:
        return filesizeformat(record.size)

    def render_sealed(self, record: Delivery) -> str:
        words = "Signed and encrypted" if record.is_encrypted else "Signed"
        return link(reverse("delivery", args=[record.uuid, "sealed"]), words)
