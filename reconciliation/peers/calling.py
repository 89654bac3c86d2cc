"""Calls each peer when there is something to ask or tell it, and again later if that fails."""

from datetime import date, datetime, timedelta
from itertools import islice

from django.db.models import Max, Q, QuerySet

from portal.db import locks
from portal.db.encryption import decrypted
from portal.jobs.attempts import doubled
from portal.jobs.kinds import ERRANDS, Chore, Duty
from portal.jobs.models import Job, storable
from portal.jobs.outside import Unanswered, answer_to
from portal.standards import clock
from portal.standards.calendar import DAY
from reconciliation.models import STILL, Contact, Outcome, Peer, Run
from reconciliation.runs.scope import closing_of, tried_on, why_closed
from submissions.reading import system

from . import exchange, messages, totals
from .messages import Named, Nonsense

ANSWER_WITHIN = 60.0  # seconds
_FIRST_PAUSE = timedelta(minutes=1)
_LONGEST_PAUSE = timedelta(minutes=30)


class _Closed(Exception):
    """18:00 has come."""


class PeerCalls(Chore[Peer, str]):
    """One call may serve the jobs of several days, so failures are counted on the peer's Contact."""

    name = totals.KIND
    duty = Duty(
        "Totals with another repository", "The end of each working day", "2019/358, Article 2(3)", page="peer-day"
    )
    cluster = ERRANDS
    rank = 70
    lock = locks.Kind.PEER_CALL

    def candidates(self, now: datetime) -> QuerySet[Peer]:
        return Peer.objects.filter(is_active=True)

    def number_of(self, peer: Peer) -> int:
        return peer.pk

    def is_due(self, peer: Peer, now: datetime) -> bool:
        contact = Contact.objects.filter(peer=peer).first() or Contact(peer=peer)
        if contact.retry_at and contact.retry_at > now:
            return False
        return _has_news(contact, now) or _unconfirmed(peer, now).exists()

    def do(self, peer: Peer) -> str:
        """A day's totals that fail do not hold up today's exchange."""
        contact, _ = Contact.objects.get_or_create(peer=peer)
        now = clock.now()
        said = []
        job = None
        try:
            if not why_closed(now):
                job = totals.job_of(peer, now.date())
                said.append(_ask_and_tell(peer, contact, now.date()))
            for job in _unconfirmed(peer, now):
                said.append(_confirm(peer, job.business_date))
        except _Closed:
            said.append("stopped at 18:00")
        except (Unanswered, Nonsense) as error:
            _note_failure(contact, job, error)
            return f"{peer}: {contact.error} It will be tried again."
        except Exception as error:
            _note_failure(contact, job, error)
            raise
        _note_success(contact)
        _unfinished_jobs(peer).update(error="")
        return f"{peer}: {'; '.join(said) or 'nothing to do'}."


def _note_failure(contact: Contact, job: Job | None, error: Exception) -> None:
    contact.error = storable(_in_words(error))
    contact.retry_at = clock.now() + doubled(_FIRST_PAUSE, times=contact.failures, up_to=_LONGEST_PAUSE)
    contact.failures += 1
    contact.save()
    if job:
        Job.objects.filter(pk=job.pk).update(error=contact.error, attempts=min(contact.failures, 999))


def _note_success(contact: Contact) -> None:
    contact.failures = 0
    contact.error = ""
    contact.retry_at = None
    contact.succeeded_at = clock.now()
    contact.save()


def _in_words(error: Exception) -> str:
    if isinstance(error, Nonsense):
        return f"Its answer cannot be used. {error}"
    if isinstance(error, Unanswered):
        return str(error)
    return f"{type(error).__name__}: {error}"


def _last_run(today: date) -> int:
    return Run.objects.filter(day=today).exclude(finished_at=None).aggregate(last=Max("pk"))["last"] or 0


def _has_news(contact: Contact, now: datetime) -> bool:
    return not why_closed(now) and _last_run(now.date()) > contact.run


def _unfinished_jobs(peer: Peer) -> QuerySet[Job]:
    return Job.objects.filter(kind=totals.KIND, subject__startswith=peer.lei, finished_at=None)


def _unconfirmed(peer: Peer, now: datetime) -> QuerySet[Job]:
    today = now.date()
    last_closed = today if now > closing_of(today) else today - DAY
    return _unfinished_jobs(peer).filter(business_date__lte=last_closed).order_by("business_date")


def _ask_and_tell(peer: Peer, contact: Contact, today: date) -> str:
    run = _last_run(today)
    # Article 2(2)(h): every unpaired SFT once a day, and besides that each as soon as it is found unpaired.
    if contact.day == today:
        asked = _ask(peer, today, after_run=contact.run)
    else:
        exchange.forget_the_ended(peer)
        asked = _ask(peer, today, after_run=0)
    told = _tell(peer)
    contact.day = today
    contact.run = run
    return f"asked about {asked:,} unpaired SFTs, and gave the details of {told:,}"


def _ask(peer: Peer, today: date, *, after_run: int) -> int:
    unpaired = Q(results__until=STILL, results__outcome=Outcome.UNPAIRED, results__run__gt=after_run)
    rows = system.sfts().filter(tried_on(today), unpaired).values_list(*Named._fields).iterator()
    asked = 0
    while named := [Named._make(row) for row in islice(rows, messages.MOST_IN_A_MESSAGE)]:
        answer = _post_xml(peer, "pairing", messages.pairing_request(named))
        exchange.pair(peer, answer, among=named)
        asked += len(named)
    return asked


def _tell(peer: Peer) -> int:
    untold = list(exchange.untold(peer).values_list("id", flat=True))
    told = 0
    while untold:
        states = system.states().filter(id__in=untold[: messages.MOST_IN_A_MESSAGE]).order_by("-subject", "id")
        body, given = exchange.details_of(states)
        exchange.take(peer, _post_xml(peer, "details", body))
        exchange.mark_told(peer, given)
        told += len(given)
        del untold[: len(given)]
    return told


def _confirm(peer: Peer, day: date) -> str:
    ours = totals.reconciled_with(peer, day)
    body = post(peer, "totals", messages.totals_message(day, ours), content_type="application/json")
    answered_for, theirs = messages.read_totals(body)
    if answered_for != day:
        raise Nonsense(f"It gave the total of {answered_for} when asked for that of {day}.")
    totals.confirm(peer, day, ours, theirs, body)
    return f"for {day} we count {ours:,} as reconciled, and it counts {theirs:,}"


def _post_xml(peer: Peer, route: str, body: bytes) -> bytes:
    if why_closed(clock.now()):
        raise _Closed
    return post(peer, route, body, content_type="application/xml")


def post(peer: Peer, route: str, body: bytes, *, content_type: str) -> bytes:
    token = decrypted(peer.token) if peer.token else ""
    headers = {"Authorization": f"Bearer {token}", "Content-Type": content_type}
    address = f"{peer.address.rstrip('/')}/peers/v1/{route}"
    with answer_to(
        "POST", address, within=ANSWER_WITHIN, largest=messages.LARGEST_MESSAGE, content=body, headers=headers
    ) as blocks:
        return b"".join(blocks)
