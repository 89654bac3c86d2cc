"""The tables of the break workbench."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.paginator import Page
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from portal.entities.names import names_of
from portal.standards.sftr import FIELDS
from portal.web.charts import rounded
from portal.web.markup import joined, link, note, span, status_tag, strong
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table
from submissions.reading.markup import field_link, in_words
from submissions.reading.wording import Said
from submissions.views.tables.columns import AmountColumn

from .figures import Group, Tally
from .wording import Line, Reason, reasons_of

_FIELDS_NAMED = 3


def _list_of(**criteria: str) -> str:
    return reverse("break-list", query=criteria)


class GroupTable(Table):
    breaks = NumberColumn("Breaks")
    cause = Column("Likely cause", css="break")
    other_counterparty = PartyColumn("With")
    euro = NumberColumn("Amount")
    since = DayColumn("Oldest")

    class Meta:
        attrs = {"class": "causes"}

    def render_cause(self, record: Group) -> str:
        criteria = {"other": record.other_counterparty, "cause": record.cause}
        if record.field:
            criteria["field"] = record.field
        field = note(FIELDS[record.field]) if record.is_of_a_field else ""
        return joined(link(_list_of(**criteria), record.words.title), field)

    def render_euro(self, record: Group) -> str:
        return f"€{rounded(record.euro)}" if record.euro else ""


class ByCounterpartyTable(Table):
    scrolls = False

    other = Column("Other counterparty", css="break")
    breaks = NumberColumn("Breaks")

    def render_other(self, record: Tally) -> str:
        return link(_list_of(other=record.key), self.name_of(record.key))


class ByFieldTable(Table):
    scrolls = False

    field = Column("Field")
    breaks = NumberColumn("Breaks")

    class Meta:
        empty_text = "No field differs."

    def render_field(self, record: Tally) -> str:
        return link(_list_of(field=record.key), FIELDS[record.key])


def _first_fields(reason: Reason) -> str:
    named = "; ".join(reason.fields[:_FIELDS_NAMED])
    others = len(reason.fields) - _FIELDS_NAMED
    return f"{named}; and {others} more" if others > 0 else named


class BreakTable(Table):
    """A record is an open break, annotated with `since` and `owner`."""

    uti = Column("UTI and type")
    counterparties = Column("Counterparties", css="break")
    reasons = Column("What is wrong", css="break")
    amount = AmountColumn("Amount")
    age = NumberColumn("Days open")
    owner = Column("Owner")

    def __init__(self, page: Page, today: date, *, shows_owners: bool) -> None:
        names = names_of(lei for state in page for lei in (state.counterparty, state.other_counterparty))
        super().__init__(page, names=names, page=page, exclude=[] if shows_owners else ["owner"])
        self._today = today

    def render_uti(self, record: Any) -> str:
        title = link(reverse("break", args=[record.id]), record.title, css="mono break" if record.uti else "break")
        return joined(title, note(in_words(record.sft_type)))

    def render_counterparties(self, record: Any) -> str:
        return joined(self.name_of(record.counterparty), note(f"with {self.name_of(record.other_counterparty)}"))

    def render_reasons(self, record: Any) -> str:
        lines = ((reason.cause.title, note(_first_fields(reason))) for reason in reasons_of(record.causes))
        changed = status_tag("pending", "Changed since compared") if record.is_modified else ""
        return format_html('<ul class="bare">{}</ul>{}', format_html_join("", "<li>{}{}</li>", lines), changed)

    def render_age(self, record: Any) -> str:
        return f"{(self._today - record.since).days:,}"


class StandingTable(Table):
    """A record is an SFT, annotated with the outcome that it was `compared_as`."""

    uti = Column("UTI and type")
    counterparty = PartyColumn("Reporting counterparty")
    other_counterparty = PartyColumn("Other counterparty")
    result = Column("Result")

    def __init__(self, page: Page) -> None:
        names = names_of(lei for sft in page for lei in (sft.counterparty, sft.other_counterparty))
        super().__init__(page, names=names, page=page)

    def render_uti(self, record: Any) -> str:
        return joined(
            link(reverse("break", args=[record.id]), record.uti, css="mono break"), note(in_words(record.sft_type))
        )

    def render_result(self, record: Any) -> str:
        return status_tag(record.compared_as) if record.compared_as else status_tag("pending", "Not compared yet")


class _ValueColumn(Column):
    css = "break"

    def render(self, value: Said | None, record: Any, table: Table) -> str:
        if not value:
            return span("Not reported", "hint")
        if value.code:
            return joined(strong(value.words), span(value.code, "code inline"), by=" ")
        return strong(value.words)


class DifferenceTable(Table):
    field = Column("Field", names_the_row=True)
    ours = _ValueColumn("Your value")
    theirs = _ValueColumn("Their value")
    gap = Column("Yours is", css="tight")
    tolerance = Column("Tolerance")

    class Meta:
        attrs = {"class": "compared"}

    def __init__(self, lines: Iterable[Line], *, for_an_authority: bool) -> None:
        super().__init__(lines)
        if for_an_authority:
            self.set_heading("ours", "This side")
            self.set_heading("theirs", "The other side")
            self.set_heading("gap", "This one is")

    def render_field(self, record: Line) -> str:
        return joined(field_link(record.field), note(record.part) if record.part else "")
