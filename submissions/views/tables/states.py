"""The lists of SFTs, of margin and reuse, and of what a report changed."""

from collections.abc import Iterable
from datetime import date

from django.core.paginator import Page
from django.utils.html import format_html

from portal.entities.names import names_of
from portal.web.markup import joined, link, note, party, span, status_tag
from portal.web.tables import Column, DayColumn, PartyColumn, Table
from submissions.reading.markup import in_words
from submissions.reading.timeline import Change
from submissions.state.models import StateRow
from submissions.state.values import standing_on

from .columns import AmountColumn


class _StateTable(Table):
    """States as they stood at the end of a day."""

    def __init__(
        self, states: Iterable[StateRow], day: date, *, is_past: bool = False, page: Page | None = None
    ) -> None:
        states = list(states)
        leis = (lei for state in states for lei in (state.counterparty, state.other_counterparty, state.responsible))
        super().__init__(states, names=names_of(leis), page=page)
        self._day = day
        self._is_past = is_past

    def _address_of(self, state: StateRow) -> str:
        address = state.get_absolute_url()
        return f"{address}?date={self._day}" if self._is_past else address


class SftTable(_StateTable):
    uti = Column("UTI and type")
    counterparty = PartyColumn("Reporting counterparty")
    other_counterparty = PartyColumn("Other counterparty")
    amount = AmountColumn("Amount")
    maturity_date = DayColumn("Matures", default="Open")
    status = Column("Status")

    def render_uti(self, record: StateRow) -> str:
        return joined(link(self._address_of(record), record.uti, css="mono break"), note(in_words(record.sft_type)))

    def render_status(self, record: StateRow) -> str:
        return status_tag(standing_on(record, self._day))


class DerivativeTable(SftTable):
    uti = Column("Trade ID and type")


class BalanceTable(_StateTable):
    what = Column("What")
    counterparty = PartyColumn("Reporting counterparty")
    other = Column("Other counterparty, or entity responsible")
    loan_event = DayColumn("Latest event")
    status = Column("Status")

    class Meta:
        empty_text = (
            "Nothing has been reported yet. Margin comes as auth.070 and reuse as auth.071, like any other file."
        )

    def render_what(self, record: StateRow) -> str:
        return link(self._address_of(record), record.title, css="break")

    def render_other(self, record: StateRow) -> str:
        return party(record.other_counterparty or record.responsible, self.names)

    def render_status(self, record: StateRow) -> str:
        standing = standing_on(record, self._day)
        return status_tag(standing, "On record" if standing == "outstanding" else "")


class ChangeTable(Table):
    scrolls = False

    field = Column("Field", names_the_row=True)
    before = Column("Before", css="before break", default="none")
    after = Column("After", css="break")

    class Meta:
        attrs = {"class": "changes", "thead": {"class": "unseen"}}

    def render_field(self, record: Change) -> str:
        if record.place:
            return joined(record.said.field, span(f"({record.place})", "hint"), by=" ")
        return str(record.said.field)

    def render_after(self, record: Change) -> str:
        return format_html('<span aria-hidden="true">→</span> {}', record.after or "none")
