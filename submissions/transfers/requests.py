"""The steps of a request: a firm asks, a dry run is made, and the operator decides. Pages, API and commands come here.

The caller has checked that this person may take the step.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from typing import IO, NamedTuple

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import OperationalError, transaction
from django.db.models import Max, Q
from psycopg.errors import LockNotAvailable

from portal.db import file_store, locks
from portal.entities import audit
from portal.entities.models import FIRMS, Organisation
from portal.jobs.models import Job
from portal.reference.models import Relationship, validate_lei
from portal.standards import clock
from submissions.log.models import EventKind, Submission
from submissions.log.transfer_requests import OPEN_STAGES, Stage, TransferRequest
from submissions.log.transfers import Transfer

from . import mail
from .survey import Survey

DRY_RUN = "transfer-dry-run"  # the kinds of job
TRANSFER = "transfer"
EARLY_NOTICES = "transfer-early-notices"
FURTHEST_AHEAD = timedelta(days=366)


class NotAllowed(Exception):
    """Its message says why."""


class Person(NamedTuple):
    name: str
    channel: str
    lei: str = ""  # for which they act. Empty for the operator.


OPERATOR_AT_THE_TERMINAL = Person("the operator", "command line")


def drafted(
    kind: EventKind,
    lei: str,
    other: str,
    person: Person,
    *,
    day: date | None = None,
    utis: Sequence[str] = (),
    book: IO[bytes] | None = None,
    reason: str = "",
) -> TransferRequest:
    """It is not saved, so a dry run of it leaves no request behind. Raises NotAllowed."""
    now = clock.now()
    for named in filter(None, (lei, other)):
        try:
            validate_lei(named)
        except ValidationError:
            raise NotAllowed(f"{named[:40]!r} is not an LEI: 20 letters and digits, two of which check it.") from None
    if not lei or (not other and kind != EventKind.TRANSFER_IN):
        raise NotAllowed("An LEI is missing.")
    if lei == other:
        raise NotAllowed("The two LEIs are the same.")
    if kind == EventKind.TRANSFER_IN and not _can_report_here(lei):
        raise NotAllowed(f"{lei} is not enrolled here as a firm, and no enrolled firm manages it. Enrol it first.")
    _expect_a_near_day(day or now.date())
    return TransferRequest(
        kind=kind.value,
        lei=lei,
        other=other,
        day=day or now.date(),
        utis=sorted(set(utis)),
        book=file_store.keep(book, "books", file_store.fingerprint(book).sha256) if book else "",
        reason=reason,
        asker=person.lei,
        asked_by=person.name,
        asked_at=now,
    )


def _can_report_here(lei: str) -> bool:
    managers = Relationship.objects.filter(kind=Relationship.FUND_MANAGER, is_active=True, child=lei)
    leis = [lei, *managers.values_list("parent", flat=True)]
    return Organisation.objects.filter(lei__in=leis, kind__in=FIRMS, is_active=True).exists()


def _expect_a_near_day(day: date) -> None:
    if abs(day - clock.today()) > FURTHEST_AHEAD:
        raise NotAllowed(f"{day} is more than a year from today.")


def is_done_already(draft: TransferRequest) -> bool:
    """And nothing has been done for either firm since, nor has any book arrived, which could make it new again."""
    of_the_firms = Q(lei__in=draft.firms) | Q(other__in=draft.firms) | Q(kind=EventKind.TRANSFER_IN)
    last = TransferRequest.objects.as_system().filter(of_the_firms).exclude(transfer=None).order_by("transfer").last()
    return last is not None and last == _same_as(draft, [Stage.DONE])


def _same_as(draft: TransferRequest, stages: Sequence[str]) -> TransferRequest | None:
    alike = TransferRequest.objects.as_system().filter(
        kind=draft.kind, lei=draft.lei, other=draft.other, day=draft.day, utis=draft.utis, book=draft.book
    )
    return alike.filter(asker=draft.asker, stage__in=stages).order_by("pk").last()


@transaction.atomic
def ask(draft: TransferRequest, person: Person, *, plans_a_dry_run: bool = True) -> TransferRequest:
    """Asked twice, it gives the request that is still open."""
    locks.hold_until_commit(locks.Kind.TRANSFER_REQUEST)
    if earlier := _same_as(draft, OPEN_STAGES):
        return earlier
    draft.save()
    _note(draft, person, "asked for")
    if plans_a_dry_run:
        draft.job = _plan(DRY_RUN, draft, clock.today())
        draft.save()
        mail.tell_of_its_stage(draft)
    return draft


def ask_for_a_firm(draft: TransferRequest, person: Person) -> TransferRequest:
    if person.lei not in draft.firms:
        raise NotAllowed("Only the old entity or the new one can ask for a change of LEI.")
    return ask(draft, person)


def discard(draft: TransferRequest) -> None:
    """One that was only rehearsed leaves no copy of its book behind. The very same file may be another's record."""
    keepers = (TransferRequest.objects.as_system(), Transfer.objects.all())
    if draft.book and not any(rows.filter(book=draft.book).exists() for rows in keepers):
        default_storage.delete(draft.book)


def try_again(request: TransferRequest, person: Person) -> None:
    """Has another dry run made. One that was stopped then waits for the operator again."""
    with _changing(request, Stage.ASKED, Stage.STOPPED):
        request.stage = Stage.ASKED
        request.due_at = None
        request.survey = None
        request.job = _plan(DRY_RUN, request, clock.today())
        _note(request, person, "asked for another dry run of")


def approve(request: TransferRequest, person: Person, *, seen: int | None, day: date | None = None) -> None:
    """`seen` is the number of the dry run that the operator has read, or None for a command that has just made one."""
    with _changing(request, Stage.ASKED):
        if request.survey is None or seen not in (None, request.surveys):
            raise NotAllowed("The dry run is not the one that you read. Read the latest, and approve it then.")
        if not Survey.from_json(request.survey).is_clear:
            raise NotAllowed("The dry run found something in the way. Make another once that is put right.")
        _approve(request, person, day or request.day)
        mail.tell_of_its_stage(request)


def approve_outright(request: TransferRequest, person: Person) -> None:
    """For the operator's own command. Whatever a dry run would find stops the real one all the same."""
    with _changing(request, *OPEN_STAGES):
        if request.stage != Stage.APPROVED:
            _approve(request, person, request.day)


def _approve(request: TransferRequest, person: Person, day: date) -> None:
    _expect_a_near_day(day)
    now = clock.now()
    request.day = day
    request.due_at = max(datetime.combine(day, time(), UTC), now)
    request.last_file = Submission.objects.as_system().aggregate(last=Max("pk"))["last"] or 0
    if request.due_at > now and request.kind != EventKind.TRANSFER_IN:
        _plan(EARLY_NOTICES, request, now.date())
    request.job = _plan(TRANSFER, request, request.due_at.date())
    _decide(request, person, Stage.APPROVED)


def decline(request: TransferRequest, person: Person, reply: str) -> None:
    _end(request, person, Stage.DECLINED, reply)


def withdraw(request: TransferRequest, person: Person) -> None:
    _end(request, person, Stage.WITHDRAWN, reply="")


def _end(request: TransferRequest, person: Person, stage: Stage, reply: str) -> None:
    with _changing(request, *OPEN_STAGES):
        Job.objects.filter(kind=TRANSFER, subject=str(request.uuid), finished_at=None).finish()
        request.reply = reply
        _decide(request, person, stage)
        mail.tell_of_its_stage(request)


def _decide(request: TransferRequest, person: Person, stage: Stage) -> None:
    request.stage = stage
    request.decided_by = person.name
    request.decided_at = clock.now()
    _note(request, person, stage.value)


def _plan(kind: str, request: TransferRequest, day: date) -> Job:
    deadline = datetime.combine(day, time.max, UTC) if kind == TRANSFER else None
    fresh = {"business_date": day, "deadline": deadline, "finished_at": None, "attempts": 0, "progress": 0, "error": ""}
    job, _ = Job.objects.update_or_create(kind=kind, subject=str(request.uuid), defaults=fresh)
    return job


def _note(request: TransferRequest, person: Person, verb: str) -> None:
    between = " and ".join(filter(None, (request.lei, request.other)))
    what = f"{verb} {request.get_kind_display()} {request.uuid}, between {between}, for {request.day}"
    audit.record(who=person.name, channel=person.channel, what=what)


@contextmanager
def _changing(request: TransferRequest, *stages: Stage) -> Iterator[None]:
    """Reads it again under its lock, since a page may be old, and saves it afterwards."""
    try:
        with transaction.atomic():
            request.refresh_from_db(from_queryset=TransferRequest.objects.as_system().select_for_update(nowait=True))
            if request.stage not in stages:
                raise NotAllowed(f"Nothing was changed, because it now stands as: {request.get_stage_display()}.")
            yield
            request.save()
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable):
            raise NotAllowed("Nothing was changed, because it is being worked on at this moment.") from None
        raise
