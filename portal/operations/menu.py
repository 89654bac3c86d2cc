"""One navigation for each role. The footer has the public pages for everyone."""

from typing import Any, NamedTuple

from django.http import HttpRequest
from django.urls import reverse

from portal.entities.models import User

_PUBLIC = {
    "weekly": "Weekly data",
    "rules": "Rules",
    "fields": "Fields",
    "api-docs": "API",
    "authorities": "For authorities",
}
_DATA = {"sfts": "SFTs", "breaks": "Breaks", "balances": "Margin and reuse", "end-of-day": "End of day"}
_FIRM = {
    "files": "Files",
    **_DATA,
    "comparisons": "Your book",
    "drafts": "Drafts",
    "own-delegations": "Delegations",
    "transfers": "Transfers",
    "rules": "Rules",
}
_SUPERVISOR = {
    "analysis": "Analysis",
    "positions": "Positions",
    "league": "Data quality",
    "queries": "Queries",
    **_DATA,
    "transfers": "Transfers",
    "mandate": "Mandate",
}
_OPERATOR = {
    "deadlines": "Deadlines",
    "files": "Files",
    "sfts": "SFTs",
    "breaks": "Breaks",
    "end-of-day": "End of day",
    "league": "Data quality",
    "outliers": "Outliers",
    "access-requests": "Access requests",
    "transfers": "Transfers",
    "peers": "Repositories",
    "admin:index": "Administration",
}


class Line(NamedTuple):
    label: str
    address: str
    is_here: bool


def _labels_by_route(user: object) -> dict[str, str]:
    if not isinstance(user, User):
        return _PUBLIC
    labels = {"home": "Home"}
    if user.submits_for:
        labels |= {"upload": "Send a file", "choose-type": "Report an SFT"}
    if user.is_operator:
        labels |= _OPERATOR
    if user.authorities:
        labels |= _SUPERVISOR
    if user.firms:
        labels |= _FIRM
    return labels


def _address_of_this_section(path: str, addresses: list[str]) -> str:
    """The front door shows whatever comes first in the menu."""
    if path == "/":
        return addresses[0]
    above = [address for address in addresses if address != "/" and path.startswith(address)]
    return max(above, key=len, default="")


def menu(request: HttpRequest) -> dict[str, Any]:
    """A context processor."""

    def lines() -> list[Line]:
        labels = _labels_by_route(getattr(request, "user", None))
        addresses = {label: reverse(route) for route, label in labels.items()}
        here = _address_of_this_section(request.path, list(addresses.values()))
        return [Line(label, address, is_here=address == here) for label, address in addresses.items()]

    return {"menu": lines}
