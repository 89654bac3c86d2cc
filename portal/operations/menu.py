"""One navigation for each role. The footer has the public pages for everyone."""

from typing import Any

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
_FIRM = {"files": "Files", **_DATA, "own-delegations": "Delegations", "rules": "Rules"}
_SUPERVISOR = {
    "exposures": "Exposures", "league": "Data quality", "queries": "Queries", **_DATA, "mandate": "Mandate",
}  # fmt: skip
_OPERATOR = {
    "deadlines": "Deadlines",
    "files": "Files",
    "sfts": "SFTs",
    "breaks": "Breaks",
    "end-of-day": "End of day",
    "league": "Data quality",
    "access-requests": "Access requests",
    "peers": "Repositories",
    "admin:index": "Administration",
}


def _items(user: Any) -> dict[str, str]:
    if not isinstance(user, User):
        return _PUBLIC
    items = {"home": "Home"} if user.is_operator or not user.authorities or user.firms else {}
    items |= {"upload": "Send a file", "choose-type": "Report an SFT"} if user.submits_for else {}
    for has_role, more in ((user.is_operator, _OPERATOR), (user.authorities, _SUPERVISOR), (user.firms, _FIRM)):
        items |= more if has_role else {}
    return items


def menu(request: HttpRequest) -> dict[str, Any]:
    """A context processor."""

    def lines() -> list[tuple[str, str, bool]]:
        addresses = {label: reverse(name) for name, label in _items(getattr(request, "user", None)).items()}
        within = [each for each in addresses.values() if each != "/" and request.path.startswith(each)]
        here = next(iter(addresses.values())) if request.path == "/" else max(within, key=len, default="")
        return [(label, address, address == here) for label, address in addresses.items()]

    return {"menu": lines}
