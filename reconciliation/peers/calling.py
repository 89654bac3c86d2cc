"""Calls each peer when there is something to ask or tell it, and again later if that fails."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import islice

from django.db.models import Max, Q, QuerySet

from portal.db import locks
from portal.db.encryption import decrypted
from portal.jobs import runner
from portal.jobs.models import Job
from portal.jobs.outside import Unanswered, answer_to
from portal.standards import clock
from reconciliation.models import STILL, Contact, Outcome, Peer, Run
from reconciliation.runs.scope import closing_of, tried_on, why_closed
from submissions.reading import system

from . import exchange, messages, totals
from .messages import Named, Nonsense

ANSWER_WITHIN = 60.0  # seconds
_LONGEST_PAUSE = 30  # minutes


class _Closed(Exception):
    """18:00 has come."""


def _post(peer: Peer, route: str, body: bytes) -> bytes:
    is_json = route == "totals"
    if not is_json and why_closed(clock.now()):
        raise _Closed
    token = peer.token and decrypted(peer.token)
    headers = {"Authorization": f"Bearer {token}", "Content-Type": f"application/{'json' if is_json else 'xml'}"}
    address, limits = f"{peer.address.rstrip('/')}/peers/v1/{route}", (ANSWER_WITHIN, messages.LARGEST_MESSAGE)
    with answer_to("POST", address, within=limits[0], largest=limits[1], content=body, headers=headers) as blocks:
        return b"".join(blocks)


def _last_run(today: date) -> int:
    return Run.objects.filter(day=today).exclude(finished_at=None).aggregate(last=Max("pk"))["last"] or 0


def _unconfirmed(peer: Peer, now: datetime) -> QuerySet[Job]:
    last_closed = now.date() - timedelta(now <= closing_of(now.date()))
    theirs = Job.objects.filter(kind=totals.KIND, subject__startswith=peer.lei, finished_at=None)
    return theirs.filter(business_date__lte=last_closed).order_by("business_date")


def _has_news(contact: Contact, now: datetime) -> bool:
    return not why_closed(now) and _last_run(now.date()) > contact.run


def _ask_and_tell(peer: Peer, contact: Contact, today: date) -> str:
    run, asked, told = _last_run(today), 0, 0
    if contact.day != today:
        exchange.forget_the_ended(peer)
    # Article 2(2)(h): every unpaired SFT once a day, and besides that each as soon as it is found unpaired.
    unpaired = Q(
        results__until=STILL, results__outcome=Outcome.UNPAIRED, results__run__gt=contact.run * (contact.day == today)
    )
    wanted = system.sfts().filter(tried_on(today), unpaired).values_list(*Named._fields).iterator()
    while named := [Named(*row) for row in islice(wanted, messages.MOST_IN_A_MESSAGE)]:
        exchange.pair(peer, _post(peer, "pairing", messages.pairing_request(named)), among=named)
        asked += len(named)
    waiting = list(exchange.untold(peer).values_list("id", flat=True))
    while waiting:
        states = system.states().filter(id__in=waiting[: messages.MOST_IN_A_MESSAGE]).order_by("-subject", "id")
        body, given = exchange.details_of(states)
        exchange.take(peer, _post(peer, "details", body))
        exchange.mark_told(peer, given)
        told += len(given)
        del waiting[: len(given)]
    contact.day, contact.run = today, run
    return f"asked about {asked:,} unpaired SFTs, and gave the details of {told:,}"


def _confirm(peer: Peer, day: date) -> str:
    ours = totals.reconciled_with(peer, day)
    body = _post(peer, "totals", messages.totals_message(day, ours))
    answered_for, theirs = messages.read_totals(body)
    if answered_for != day:
        raise Nonsense(f"It gave the total of {answered_for} when asked for that of {day}.")
    totals.confirm(peer, day, ours, theirs, body)
    return f"for {day} we count {ours:,} as reconciled, and it counts {theirs:,}"


def _call(peer: Peer) -> str:
    """The caller holds the peer's lock. A day's totals that fail do not hold up today's exchange."""
    contact, now = Contact.objects.get_or_create(peer=peer)[0], clock.now()
    said, job = [], None
    try:
        if not why_closed(now):
            job = totals.job_of(peer, now.date())
            said.append(_ask_and_tell(peer, contact, now.date()))
        for job in _unconfirmed(peer, now):
            said.append(_confirm(peer, job.business_date))
    except _Closed:
        said.append("stopped at 18:00")
    except Exception as error:
        contact.error = _in_words(error)
        contact.retry_at = clock.now() + timedelta(minutes=min(2 ** min(contact.failures, 10), _LONGEST_PAUSE))
        contact.failures += 1
        contact.save()
        if job:
            Job.objects.filter(pk=job.pk).update(error=contact.error, attempts=min(contact.failures, 999))
        if not isinstance(error, Unanswered | Nonsense):
            raise
        return f"{peer}: {contact.error} It will be tried again."
    contact.failures, contact.error, contact.retry_at, contact.succeeded_at = 0, "", None, clock.now()
    contact.save()
    Job.objects.filter(kind=totals.KIND, subject__startswith=peer.lei, finished_at=None).update(error="")
    return f"{peer}: {'; '.join(said) or 'nothing to do'}."


def _in_words(error: Exception) -> str:
    if isinstance(error, Nonsense):
        return f"Its answer cannot be used. {error}"[:500]
    return (str(error) if isinstance(error, Unanswered) else f"{type(error).__name__}: {error}")[:500].replace("\0", "")


def _is_due(peer: Peer) -> bool:
    contact, now = Contact.objects.filter(peer=peer).first() or Contact(peer=peer), clock.now()
    if contact.retry_at and contact.retry_at > now:
        return False
    return _has_news(contact, now) or _unconfirmed(peer, now).exists()


def call_next_peer() -> bool:
    """What a worker for errands does. It calls one peer, having woken another worker for the rest."""
    peers = list(Peer.objects.filter(is_active=True))
    for peer in peers:
        with locks.holding(locks.Kind.PEER_CALL, peer.pk, wait=False) as is_ours:
            if is_ours and _is_due(peer):
                if len(peers) > 1:
                    runner.wake(runner.ERRANDS)
                _call(peer)
                return True
    return False


def call_every_peer() -> Iterator[str]:
    for peer in Peer.objects.filter(is_active=True):
        with locks.holding(locks.Kind.PEER_CALL, peer.pk):
            said = _call(peer)
        yield said
