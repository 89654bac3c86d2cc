"""What every request passes through before a view, and the answer when one fails."""

import logging
import sys
from collections.abc import Callable

from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from portal.db import outages
from portal.db.installation import follow_the_clock
from portal.standards import refusal

Handler = Callable[[HttpRequest], HttpResponse]
logger = logging.getLogger(__name__)


def trust_a_proxy_that_names_the_client(get_response: Handler) -> Handler:
    """A proxy that does not set X-Forwarded-For passes on what a client writes there. One honest request shows that."""
    is_trusted = True

    def handle(request: HttpRequest) -> HttpResponse:
        nonlocal is_trusted
        if is_trusted and "HTTP_X_FORWARDED_PROTO" in request.META and "HTTP_X_FORWARDED_FOR" not in request.META:
            is_trusted = False
            logger.warning("The proxy does not set X-Forwarded-For, so all clients count as one address.")
        if not is_trusted:
            request.META.pop("HTTP_X_FORWARDED_FOR", None)
        return get_response(request)

    return handle


def guard_requests(get_response: Handler) -> Handler:
    """Refuses what cannot be read before any of its body is, and keeps a redirect from losing a file."""

    def handle(request: HttpRequest) -> HttpResponse:
        try:
            request.get_host()
        except DisallowedHost:
            logger.warning("A request named a host that is not this repository's. If it should be, set PORTAL_URL.")
            return _refuse(request, 400, "This is not the repository's address, which its operator sets in PORTAL_URL.")
        length = request.META.get("CONTENT_LENGTH") or "0"
        if length.isdecimal() and int(length[:20]) > refusal.LARGEST_FILE + refusal.MB:
            return _refuse(request, 413, f"The file is larger than {refusal.size_in_words(refusal.LARGEST_FILE)}.")
        if "%00" in request.META.get("QUERY_STRING", "") or "\0" in request.path:
            return _refuse(request, 400, "The address contains a NUL character.")
        if "chunked" in request.headers.get("Transfer-Encoding", "").lower():
            return _refuse(request, 411, "Send the request with a Content-Length, not in chunks.")
        follow_the_clock()
        response = get_response(request)
        if response.status_code == 301 and request.method == "POST":
            response.status_code = 308  # after a 301, a client would follow with a GET and no file
        if response.status_code == 404 and request.path.startswith("/api/v1/") and not hasattr(response, "data"):
            return _refuse(request, 404, "There is no such route. They are described at /api/docs/.")
        return response

    return handle


def _refuse(request: HttpRequest, status: int, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": detail}, status=status)
    return render(request, "400.html", {"detail": detail}, status=status)


def server_error(request: HttpRequest) -> HttpResponse:
    """An outage is told apart from a fault, so that a client knows to try again."""
    is_outage = outages.is_outage(sys.exception())
    status = 503 if is_outage else 500
    headers = {"Retry-After": "30"} if is_outage else {}
    if request.path.startswith("/api/"):
        detail = "The repository cannot do this now. Try again." if is_outage else "The fault is ours, and is logged."
        return JsonResponse({"detail": detail}, status=status, headers=headers)
    return HttpResponse(render_to_string("500.html", {"is_outage": is_outage}), status=status, headers=headers)
