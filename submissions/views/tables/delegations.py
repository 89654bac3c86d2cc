"""A firm's delegations, submitters and hand-overs."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime

from django.http import HttpRequest
from django.urls import reverse
from django.utils.formats import localize

from portal.entities.models import Delegation, Kind, Organisation
from portal.web.markup import joined, note, party, post_button, span, status_tag
from portal.web.tables import ButtonColumn, Column, NumberColumn, PartyColumn, Table
from submissions.transfers.hand_over import Holding

NOT_OVER = ("In force", "Not yet begun")


def _named(organisation: Organisation) -> str:
    return party(organisation.lei, {organisation.lei: organisation.name})


class HeldTable(Table):
    """The delegations that a firm has been given."""

    firm = Column("Counterparty")
    valid_from = Column("First day")
    valid_to = Column("Last day")
    status = Column("Status")

    def __init__(self, delegations: Iterable[Delegation], now: datetime, exclude: Collection[str] = ()) -> None:
        super().__init__(delegations, exclude=exclude)
        self._now = now

    def render_firm(self, record: Delegation) -> str:
        return _named(record.counterparty)

    def render_valid_to(self, record: Delegation) -> str:
        last_day = localize(record.valid_to) if record.valid_to else "No end"
        return joined(last_day, note(f"{record.covers} only") if record.regimes else "")

    def render_status(self, record: Delegation) -> str:
        standing = record.standing(self._now)
        return status_tag("outstanding" if standing == "In force" else "matured", standing)


class GivenTable(HeldTable):
    """The delegations that a firm has given."""

    firm = Column("Submitter")
    revoke = ButtonColumn("Change")

    class Meta:
        empty_text = "This firm has delegated to nobody."

    def __init__(
        self, delegations: Iterable[Delegation], now: datetime, request: HttpRequest, *, may_change: bool
    ) -> None:
        super().__init__(delegations, now, exclude=[] if may_change else ["revoke"])
        self._request = request

    def render_firm(self, record: Delegation) -> str:
        return _named(record.submitter)

    def render_status(self, record: Delegation) -> str:
        return joined(super().render_status(record), note(localize(record.revoked_at)) if record.revoked_at else "")

    def render_revoke(self, record: Delegation) -> str:
        if record.standing(self._now) not in NOT_OVER:
            return ""
        address = reverse("revoke", args=[record.counterparty_id, record.pk])
        return post_button(self._request, address, joined("Revoke now", span(f": {record.submitter.name}", "unseen")))


class HoldingTable(Table):
    submitter = Column("Submitter")
    open = NumberColumn("Open SFTs")
    all = NumberColumn("With those that have ended")

    def __init__(
        self, holdings: Iterable[Holding], firm: Organisation, *, permitted: Collection[str], names: Mapping[str, str]
    ) -> None:
        super().__init__(holdings, names=names)
        self._firm = firm
        self._permitted = permitted

    def render_submitter(self, record: Holding) -> str:
        submitter = party(record.submitter, self.names)
        if record.counterparty != self._firm.lei:
            return joined(submitter, note(f"For {self.name_of(record.counterparty)}, which this firm manages"))
        if record.submitter not in self._permitted and self._firm.kind != Kind.NON_FINANCIAL:
            return joined(submitter, status_tag("warning", "Has no delegation in force"))
        return submitter


class HandOverTable(Table):
    made_at = Column("When")
    from_submitter = PartyColumn("From")
    to_submitter = PartyColumn("To")
    count = NumberColumn("SFTs")
    user = Column("By")
