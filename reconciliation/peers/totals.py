"""Article 2(3): confirming the day's total of reconciled SFTs with a peer."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q

from portal.jobs.models import Job
from portal.standards import clock
from reconciliation.models import Outcome, Peer, Result, Totals
from reconciliation.runs.scope import closing_of, recent_on
from submissions.reading import system
from submissions.reading.days import as_before, end_of

from . import exchange

KIND = "peer"


def job_of(peer: Peer, day: date) -> Job:
    """The day's dealings with a peer. Its failures are told to the operator, and confirming the totals finishes it."""
    defaults = {"business_date": day, "deadline": end_of(day)}
    job, _ = Job.objects.get_or_create(kind=KIND, subject=f"{peer.lei}-{day}", defaults=defaults)
    return job


def reconciled_with(peer: Peer, day: date) -> int:
    """As things stood at 18:00, after which a peer can be told nothing. A run ends the result of what is cancelled."""
    results = Result.objects.as_system().filter(peer=peer.pk, outcome=Outcome.RECONCILED, since__lte=day, until__gt=day)
    moment = closing_of(day) + timedelta(microseconds=1)
    reconciled = system.sfts().filter(recent_on(day) | Q(changed_at__gte=moment), id__in=results.values("id"))
    return as_before(moment, reconciled).filter(recent_on(day)).count()


@transaction.atomic
def confirm(peer: Peer, day: date, ours: int, theirs: int, body: bytes) -> None:
    exchange.record(peer, "totals", body)
    counts = {"peer": peer, "day": day, "ours": ours, "theirs": theirs}
    _, is_new = Totals.objects.get_or_create(**counts, defaults={"confirmed_at": clock.now()})
    job = job_of(peer, day)
    if not job.finished_at:
        job.finish()
    if is_new and ours != theirs:
        job.alert(f"The totals disagree: {ours:,} reconciled here, and {theirs:,} at {peer}.")
