"""A form that is sent twice is acted on once. The second request waits for the first, and gets the same answer.

Each showing of a page has a CSRF token of its own, so the same token with the same entries is the same click.
"""

import base64
import pickle
from collections.abc import Callable

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import salted_hmac

from portal.db import file_store, locks
from portal.db.encryption import decrypted, encrypted

REMEMBERED_FOR = 30  # seconds. After that the same entries are taken to be meant again.


def _click_of(request: HttpRequest) -> str:
    files = []
    for name, uploads in request.FILES.lists():
        for upload in uploads:
            files.append((name, upload.name, file_store.fingerprint(upload)))
            upload.seek(0)
    session = request.COOKIES.get(settings.SESSION_COOKIE_NAME)
    click = (request.get_full_path(), session, list(request.POST.lists()), files)
    return salted_hmac("a click", ascii(click), algorithm="sha256").hexdigest()


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def handle(request: HttpRequest) -> HttpResponse:
        if request.method != "POST" or request.path.startswith("/api/") or "csrfmiddlewaretoken" not in request.POST:
            return get_response(request)
        click = _click_of(request)
        with locks.holding(locks.Kind.CLICK, int(click[:12], 16)):
            if kept := cache.get(f"click-{click}"):
                return _thawed(kept)
            response = get_response(request)
            if response.status_code < 400 and not response.streaming:
                cache.set(f"click-{click}", _frozen(response), REMEMBERED_FOR)
            return response

    return handle


def _frozen(response: HttpResponse) -> str:
    """Encrypted, since it may show a new token or set a session's cookie."""
    parts = response.content, response.status_code, dict(response.headers), response.cookies
    return encrypted(base64.b64encode(pickle.dumps(parts)).decode())


def _thawed(kept: str) -> HttpResponse:
    content, status, headers, cookies = pickle.loads(base64.b64decode(decrypted(kept)))
    response = HttpResponse(content, status=status, headers=headers)
    response.cookies = cookies
    return response
