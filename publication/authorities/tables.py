"""The requests for access, and the rows of a mandate."""

from datetime import datetime

from django.core.paginator import Page
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.formats import localize
from django.utils.html import format_html

from portal.entities.models import Mandate
from portal.web.markup import joined, link, note, span, status_tag, strong
from portal.web.tables import ButtonColumn, Column, DayColumn, Table
from publication.models import AccessRequest

from . import deciding


class RequestTable(Table):
    authority = Column("Authority", css="break")
    received = DayColumn("Received", "received_at__date")
    due = DayColumn("Due by", "job__deadline__date")
    standing = Column("Standing")

    def __init__(self, page: Page, now: datetime) -> None:
        super().__init__(page, page=page)
        self._now = now

    def render_authority(self, record: AccessRequest) -> str:
        return joined(link(reverse("access-request", args=[record.uuid]), record), span(record.entries["lei"], "code"))

    def render_standing(self, record: AccessRequest) -> str:
        if decision := getattr(record, "decision", None):
            return status_tag("met" if decision.is_granted else "matured", decision)
        days = (record.received_at + deciding.WITHIN - self._now).days
        if days < 0:
            return status_tag("missed", "Overdue")
        return joined(status_tag("due", "Waiting"), f" {days} day{pluralize(days)} left")


class MandateTable(Table):
    covers = Column("Covers", css="break")
    only = Column("Only")
    holder = Column("Held by")
    valid_to = DayColumn("Until", default="No end")

    class Meta:
        empty_text = "No row is in force today, so you see no SFT."

    def render_covers(self, record: Mandate) -> str:
        return joined(record.get_basis_display(), strong(self.name_of(record.value)), by=" ")

    def render_only(self, record: Mandate) -> str:
        return ", ".join([*record.sectors, *record.sft_types])

    def render_holder(self, record: Mandate) -> str:
        delegated = note(f"Delegated by {record.delegated_by.name}") if record.delegated_by else ""
        return joined(record.authority.name, delegated)


class DelegatedTable(Table):
    """The page puts it into a form, which also scrolls it."""

    scrolls = False

    holder = Column()
    days = Column()
    end = ButtonColumn()

    class Meta:
        show_header = False

    def render_holder(self, record: Mandate) -> str:
        return joined(record.authority.name, note(record))

    def render_days(self, record: Mandate) -> str:
        first = localize(record.valid_from) if record.valid_from else "From the start"
        last = localize(record.valid_to) if record.valid_to else "no end"
        return f"{first} to {last}"

    def render_end(self, record: Mandate) -> str:
        return format_html('<button class="second" name="end" value="{}">End it</button>', record.pk)
