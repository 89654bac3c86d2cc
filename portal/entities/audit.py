"""Writes every look and download by an authority or an operator into the audit trail."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from rest_framework.throttling import BaseThrottle

from portal.standards import clock

from .models import AuditEntry, User


def record(who: str, channel: str, what: str, status: int | None = None, address: str = "") -> None:
    storable = what[:4000].encode(errors="replace").decode().replace("\0", "")
    AuditEntry.objects.create(
        at=clock.now(), who=who, channel=channel, what=storable, status=status, address=address[:100]
    )


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def handle(request: HttpRequest) -> HttpResponse:
        response = get_response(request)  # only now is the user of a token known; no byte has left yet
        user = request.user
        if isinstance(user, User) and user.is_watched and not request.path.startswith("/password/reset/"):
            record(
                who=user.email,
                channel="API" if request.path.startswith("/api/") else "web",
                what=f"{request.method} {request.get_full_path()}",
                status=response.status_code,
                address=BaseThrottle().get_ident(request) or "",  # type: ignore[arg-type]
            )
        return response

    return handle
