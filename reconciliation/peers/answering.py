"""The routes that a peer calls. Its token opens these and nothing else."""

import hashlib
import secrets
from collections.abc import Callable

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from portal.jobs import runner
from portal.standards import clock
from portal.standards.calendar import is_working_day
from portal.standards.refusal import size_in_words
from reconciliation.models import Peer
from reconciliation.runs.scope import closing_of, why_closed

from . import announcing, exchange, messages, totals


class NotNow(Exception):
    """The call is sound, but comes at the wrong time."""


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def new_token(peer: Peer) -> str:
    """Only its digest is kept, when the peer is saved."""
    token = secrets.token_hex(32)
    peer.digest = _digest(token)
    return token


def _route(answer: Callable[[Peer, bytes], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def view(request: HttpRequest) -> HttpResponse:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        peer = Peer.objects.filter(is_active=True, digest=_digest(token)).first()
        if not peer or scheme.lower() != "bearer":
            detail = {"detail": "This token is not that of an enrolled repository."}
            return JsonResponse(detail, status=401, headers={"WWW-Authenticate": "Bearer"})
        body = request.read(messages.LARGEST_MESSAGE + 1)
        if len(body) > messages.LARGEST_MESSAGE:
            detail = {"detail": f"A message may have up to {size_in_words(messages.LARGEST_MESSAGE)}."}
            return JsonResponse(detail, status=413)
        try:
            return answer(peer, body)
        except messages.Nonsense as error:
            return JsonResponse({"detail": str(error)}, status=400)
        except NotNow as error:
            return JsonResponse({"detail": str(error)}, status=409)

    return login_not_required(csrf_exempt(require_POST(view)))


def _step(peer: Peer, body: bytes, answer: Callable[[], bytes]) -> HttpResponse:
    now = clock.now()
    if closed := why_closed(now):
        raise NotNow(closed)
    if not body:
        raise messages.Nonsense("The message is empty.")
    totals.job_of(peer, now.date())
    said = answer()
    return HttpResponse(said, "application/xml", status=200 if said else 204)


@_route
def pairing(peer: Peer, body: bytes) -> HttpResponse:
    return _step(peer, body, lambda: messages.pairing_request(exchange.pair(peer, body)))


@_route
def details(peer: Peer, body: bytes) -> HttpResponse:
    response = _step(peer, body, lambda: exchange.answer_details(peer, body))
    runner.wake()
    return response


@_route
def confirmation(peer: Peer, body: bytes) -> HttpResponse:
    day, theirs = messages.read_totals(body)
    if not is_working_day(day) or clock.now() <= closing_of(day):
        raise NotNow(f"{day} is not a working day whose reconciliation has ended.")
    ours = totals.reconciled_with(peer, day)
    totals.confirm(peer, day, ours, theirs, body)
    return HttpResponse(messages.totals_message(day, ours), "application/json")


@_route
def announcement(peer: Peer, body: bytes) -> HttpResponse:
    announcing.take(peer, body)
    runner.wake()
    return HttpResponse(status=204)
