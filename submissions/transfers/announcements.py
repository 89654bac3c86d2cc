"""What other repositories are told, and what is done with what they tell us. `reconciliation/peers` carries it.

A change of LEI is announced to them all in advance (Guidelines 4.19(b)), and a book once it has arrived (Guideline 20).
"""

from collections.abc import Iterator
from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple

from django.db.models import Q, QuerySet

from submissions.log.models import EventKind
from submissions.log.transfer_requests import OPEN_STAGES, Stage, TransferRequest

from . import requests, succession
from .requests import Person
from .survey import Survey


class News(StrEnum):
    LEI_CHANGE = "lei-change"
    LEI_CHANGE_WITHDRAWN = "lei-change-withdrawn"
    BOOK_ARRIVED = "book-arrived"


class Announcement(NamedTuple):
    news: str
    id: str  # of a change; or the book's fingerprint
    lei: str
    other: str  # the new LEI, or the old repository's
    date: date
    utis: list[str]


def _announced() -> QuerySet[TransferRequest]:
    is_a_change = Q(kind=EventKind.LEI_CHANGE, due_at__isnull=False)
    has_arrived = Q(kind=EventKind.TRANSFER_IN, transfer__isnull=False) & ~Q(other="")
    return TransferRequest.objects.as_system().filter(is_a_change | has_arrived)


def _news_of(request: TransferRequest) -> News:
    if not request.is_a_change:
        return News.BOOK_ARRIVED
    return News.LEI_CHANGE if request.stage in (Stage.APPROVED, Stage.DONE) else News.LEI_CHANGE_WITHDRAWN


def made_since(moment: datetime) -> Iterator[str]:
    """A name for each. It is another whenever there is something new to say."""
    recent = _announced().filter(Q(decided_at__gte=moment) | Q(due_at__gte=moment)).defer("utis", "survey")
    for request in recent:
        if not succession.is_from_another_repository(request):
            yield f"{request.pk}-{request.surveys}-{_news_of(request)}"


def latest(name: str) -> Announcement | None:
    """What there is to say now, so that announcements which overtake each other end on the truth."""
    request = _announced().filter(pk=int(name.partition("-")[0])).first()
    if request is None or request.due_at is None:
        return None
    fingerprint = Survey.from_json(request.survey).fingerprint if request.survey else ""
    return Announcement(
        news=_news_of(request).value,
        id=fingerprint or str(request.uuid),
        lei=request.lei,
        other=request.other,
        date=request.due_at.date(),
        utis=request.utis,
    )


def take(announcement: Announcement, *, repository: str, name: str) -> None:
    """A change waits for our own operator, like any that a firm asks for. Raises `requests.NotAllowed`."""
    rows = TransferRequest.objects.as_system().filter(lei=announcement.lei)
    if announcement.news == News.BOOK_ARRIVED:
        left = rows.filter(kind=EventKind.TRANSFER_OUT, other=repository, transfer__fingerprint=announcement.id)
        left.update(reply=f"{name} has confirmed that it took the book in on {announcement.date}.")
        return

    person = Person(name, "repository", lei=repository)
    reason = f"Announced by {repository} as {announcement.id}."
    changes = rows.filter(kind=EventKind.LEI_CHANGE, other=announcement.other)
    if announcement.news == News.LEI_CHANGE_WITHDRAWN:
        for request in changes.filter(asker=repository, reason=reason, stage__in=OPEN_STAGES):
            requests.withdraw(request, person)
        return
    draft = requests.drafted(
        EventKind.LEI_CHANGE,
        announcement.lei,
        announcement.other,
        person,
        day=announcement.date,
        utis=announcement.utis,
        reason=reason,
    )
    if not changes.filter(day=draft.day, utis=draft.utis, stage__in=[*OPEN_STAGES, Stage.DONE]).exists():
        requests.ask(draft, person)
