"""One line of navigation for each kind of user, with the rest under More. The footer has the public pages."""

from functools import cache
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.urls import reverse

from portal.entities.models import User

# The label of each route, under its heading in More
_GROUPS = {
    "Reporting": {
        "home": "Home",
        "upload": "Send a file",
        "choose-type": "Report an SFT",
        "drafts": "Drafts",
        "comparisons": "Your book",
        "rules": "Rules",
    },
    "Reported data": {
        "files": "Files",
        "sfts": "SFTs",
        "balances": "Margin and reuse",
        "breaks": "Breaks",
        "end-of-day": "End of day",
        "quality": "Data quality",
    },
    "Supervision": {
        "analysis": "Analysis",
        "positions": "Positions",
        "outliers": "Outliers",
        "queries": "Queries",
    },
    "Access and transfers": {
        "firms": "Firms",
        "own-delegations": "Delegations",
        "mandate": "Mandate",
        "access-requests": "Requests for access",
        "transfers": "Transfers",
    },
    "Repository": {
        "deadlines": "Deadlines",
        "peers": "Repositories",
        "history": "Who changed what",
        "retention": "Old records",
        "admin:index": "Administration",
    },
}
_LABELS = {route: label for labels in _GROUPS.values() for route, label in labels.items()}
_PUBLIC = {
    "weekly": "Weekly data",
    "rules": "Rules",
    "fields": "Fields",
    "api-docs": "API",
    "authorities": "For authorities",
}
_SENDING = ("upload", "choose-type")


class _Routes(NamedTuple):
    in_line: tuple[str, ...]
    under_more: tuple[str, ...]


_FIRM = _Routes(
    in_line=(*_SENDING, "files", "sfts", "breaks", "comparisons", "end-of-day"),
    under_more=("quality", "drafts", "rules", "balances", "own-delegations", "transfers"),
)
_SUPERVISOR = _Routes(
    in_line=("analysis", "positions", "quality", "queries", "sfts", "breaks"),
    under_more=("outliers", "balances", "end-of-day", "mandate", "transfers"),
)
_OPERATOR = _Routes(
    in_line=("deadlines", "firms", "files", "sfts", "access-requests", "transfers", "admin:index"),
    under_more=("balances", "breaks", "end-of-day", "quality", "outliers", "peers", "history", "retention"),
)


class Link(NamedTuple):
    label: str
    address: str
    is_here: bool


class Menu(NamedTuple):
    line: list[Link]
    more: dict[str, list[Link]]  # by heading

    @property
    def is_here_under_more(self) -> bool:
        return any(link.is_here for links in self.more.values() for link in links)


def _routes_of(user: User) -> _Routes:
    """Of a user with several roles, the first gives the line, and the pages of the others go under More."""
    roles = []
    if user.is_operator:
        roles.append(_OPERATOR)
    if user.firms:
        roles.append(_FIRM)
    if user.authorities:
        roles.append(_SUPERVISOR)
    barred = () if user.submits_for else _SENDING
    in_line = [route for role in roles[:1] for route in role.in_line if route not in barred]
    every = [route for role in roles for route in (*role.in_line, *role.under_more) if route not in barred]
    return _Routes(in_line=("home", *in_line), under_more=tuple(route for route in every if route not in in_line))


@cache
def _address_of(route: str) -> str:
    return reverse(route)


def _address_of_this_section(path: str, addresses: list[str]) -> str:
    """The front door shows whatever comes first in the menu."""
    if path == "/":
        return addresses[0]
    above = [address for address in addresses if address != "/" and path.startswith(address)]
    return max(above, key=len, default="")


def _menu_for(user: object, path: str) -> Menu:
    routes = _routes_of(user) if isinstance(user, User) else _Routes(in_line=tuple(_PUBLIC), under_more=())
    labels = _LABELS | _PUBLIC
    addresses = {route: _address_of(route) for route in (*routes.in_line, *routes.under_more)}
    here = _address_of_this_section(path, list(addresses.values()))
    links = {route: Link(labels[route], address, is_here=address == here) for route, address in addresses.items()}
    more = {}
    for heading, group in _GROUPS.items():
        if in_group := [links[route] for route in group if route in routes.under_more]:
            more[heading] = in_group
    return Menu([links[route] for route in routes.in_line], more)


def menu(request: HttpRequest) -> dict[str, Any]:
    """A context processor."""
    return {"menu": lambda: _menu_for(getattr(request, "user", None), request.path)}
