"""Other repositories, and the totals that they have confirmed."""

from collections.abc import Iterable

from django.http import HttpRequest
from django.urls import reverse
from django.utils.formats import localize

from portal.web.markup import joined, link, note, post_button, span, status_tag
from portal.web.tables import ButtonColumn, Column, DayColumn, NumberColumn, Table
from reconciliation.models import Contact, Peer, Totals


def _contact_with(peer: Peer) -> Contact:
    """An empty one, if it has not been called yet."""
    return getattr(peer, "contact", None) or Contact()


class PeerTable(Table):
    peer = Column("Repository", css="break")
    last_exchange = DayColumn("Last exchange")
    standing = Column("Standing", css="break")
    call = ButtonColumn("Call")

    class Meta:
        empty_text = "No other repository is enrolled, so only SFTs with both reports here can be paired."

    def __init__(self, peers: Iterable[Peer], request: HttpRequest) -> None:
        super().__init__(peers)
        self._request = request

    def render_peer(self, record: Peer) -> str:
        name = link(reverse("admin:reconciliation_peer_change", args=[record.pk]), record.name)
        return joined(name, span(f"{record.lei} · {record.address}", "code"))

    def render_last_exchange(self, record: Peer) -> str:
        succeeded_at = _contact_with(record).succeeded_at
        return localize(succeeded_at) if succeeded_at else "None yet"

    def render_standing(self, record: Peer) -> str:
        if not record.is_active:
            return status_tag("matured", "Inactive")
        contact = _contact_with(record)
        if contact.failures:
            trouble = f"{contact.error} Failures in a row: {contact.failures}."
            if contact.retry_at:
                trouble += f" Next try: {localize(contact.retry_at)}."
            return joined(status_tag("missed", "Failing"), note(trouble))
        return status_tag("met", "Answering") if contact.succeeded_at else status_tag("due", "Not called yet")

    def render_call(self, record: Peer) -> str:
        if not record.is_active:
            return ""
        return post_button(self._request, reverse("peer-call", args=[record.lei]), "Call now")


class TotalsTable(Table):
    day = DayColumn("Day")
    peer = Column("Repository")
    ours = NumberColumn("Here")
    theirs = NumberColumn("There")
    standing = Column("Standing")
    confirmed_at = DayColumn("Confirmed")

    class Meta:
        empty_text = "No day's totals have been confirmed yet."

    def render_standing(self, record: Totals) -> str:
        return status_tag("met", "Agreed") if record.ours == record.theirs else status_tag("missed", "Disagree")
