"""The console's tables."""

from collections.abc import Iterable
from datetime import datetime

from django.urls import reverse
from django.utils.formats import localize

from portal.entities.models import Delegation, Membership, Organisation
from portal.web.markup import joined, link, note, span, status_tag
from portal.web.tables import ButtonColumn, Column, DayColumn, NumberColumn, Table
from publication.quality.figures import Latest
from publication.quality.indicators import INDICATORS
from publication.quality.tables import percentage
from submissions.reading.file_lists import Listed
from submissions.views.tables.files import FileTable

from .chores import Item
from .rights import Right
from .searching import Hit


def _firm_link(organisation: Organisation) -> str:
    return joined(link(reverse("firm", args=[organisation.lei]), organisation.name), span(organisation.lei, "code"))


class ItemTable(Table):
    scrolls = False

    what = Column(css="break")
    step = ButtonColumn()

    class Meta:
        show_header = False
        empty_text = "Nothing of this kind needs doing."

    def render_what(self, record: Item) -> str:
        return joined(record.what, note(record.detail), by=" ")

    def render_step(self, record: Item) -> str:
        return record.step


class HitTable(Table):
    scrolls = False

    hit = Column(css="break")

    class Meta:
        show_header = False

    def render_hit(self, record: Hit) -> str:
        return joined(link(record.address, record.title), note(record.detail))


class OrganisationTable(Table):
    organisation = Column("Organisation")
    kind = Column("Kind", "get_kind_display")
    country = Column("Country")
    standing = Column("Standing")

    class Meta:
        empty_text = "No organisation is enrolled yet."

    def render_organisation(self, record: Organisation) -> str:
        return _firm_link(record)

    def render_standing(self, record: Organisation) -> str:
        return "Active" if record.is_active else status_tag("cancelled", "Inactive")


class RightTable(Table):
    may = Column("May it?")
    what = Column("What", css="break")
    why = Column("Why", css="words")

    def render_may(self, record: Right) -> str:
        return status_tag("met", "Yes") if record.is_allowed else status_tag("matured", "No")


class FirmFileTable(FileTable):
    """It says why a file was refused, and leads to why its reports were rejected."""

    class Meta:
        empty_text = "There is no such file."

    def render_file(self, record: Listed) -> str:
        name = super().render_file(record)
        answer = record.submission.answer
        if answer and answer.refusals:
            return joined(name, note(answer.refusals[0].message))
        if record.rejected:
            return joined(name, note(link(record.submission.get_absolute_url(), "Why were reports rejected?")))
        return name


class QualityTable(Table):
    """A record is the name of an indicator."""

    indicator = Column("Indicator", names_the_row=True)
    count = NumberColumn("Count")
    share = NumberColumn("Share")

    def __init__(self, latest: Latest, lei: str) -> None:
        super().__init__(latest.figures)
        self.day = latest.day
        self._figures = latest.figures
        self._lei = lei

    def render_indicator(self, record: str) -> str:
        return INDICATORS[record].title

    def render_count(self, record: str) -> str:
        figure = self._figures[record]
        address = reverse("quality-behind", args=[self._lei, record], query={"date": str(self.day)})
        return joined(link(address, f"{figure.count:,}"), f" of {figure.of:,}")

    def render_share(self, record: str) -> str:
        return percentage(self._figures[record])


class UserTable(Table):
    user = Column("User", css="break")
    role = Column("Role", "get_role_display")
    last_login = DayColumn("Last signed in", "user__last_login", default="Never")

    class Meta:
        empty_text = "It has no user."

    def render_user(self, record: Membership) -> str:
        user = record.user
        address = reverse("admin:entities_user_change", args=[user.pk])
        return joined(link(address, user.email), note(user.name if user.is_active else "Inactive"))


class DelegationTable(Table):
    counterparty = Column("From")
    submitter = Column("To")
    days = DayColumn("Days")
    covers = Column("Covers")
    standing = Column("Standing")

    class Meta:
        empty_text = "It has neither given nor been given a delegation."

    def __init__(self, delegations: Iterable[Delegation], now: datetime) -> None:
        super().__init__(delegations)
        self._now = now

    def render_counterparty(self, record: Delegation) -> str:
        return _firm_link(record.counterparty)

    def render_submitter(self, record: Delegation) -> str:
        return _firm_link(record.submitter)

    def render_days(self, record: Delegation) -> str:
        first = localize(record.valid_from)
        return f"{first} to {localize(record.valid_to)}" if record.valid_to else f"From {first}"

    def render_standing(self, record: Delegation) -> str:
        return link(reverse("admin:entities_delegation_change", args=[record.pk]), record.standing(self._now))


class SentenceTable(Table):
    at = DayColumn("When")
    words = Column("What happened", css="break")

    class Meta:
        attrs = {"class": "stacked"}
        empty_text = "No change is on record."
