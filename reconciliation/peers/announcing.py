"""Tells each peer of a change of LEI and of a book that has arrived, and reads what a peer tells us of its own."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import orjson
from django.db import transaction
from rest_framework import serializers

from portal.jobs.kinds import ERRANDS, Duty, Finish, JobKind, Progress
from portal.jobs.models import Job
from reconciliation.models import Peer
from submissions.transfers import announcements, requests, uti_lists
from submissions.transfers.announcements import Announcement, News

from . import calling, exchange
from .messages import Nonsense

_ANNOUNCED_FOR = timedelta(days=7)  # so a peer that is enrolled later is not told all of the past


class Announcements(JobKind[Job, None]):
    name = "announcement"
    duty = Duty("Announcements to another repository", "As soon as it is approved", "ESMA's Guidelines, 4.19")
    cluster = ERRANDS
    rank = 75
    finish = Finish.AFTERWARDS
    most_attempts = 12
    longest_rest = timedelta(hours=1)

    def due(self, now: datetime) -> Iterable[Job]:
        if names := list(announcements.made_since(now - _ANNOUNCED_FOR)):
            peers = Peer.objects.filter(is_active=True).values_list("lei", flat=True)
            subjects = {f"{lei}-{name}" for lei in peers for name in names}
            planned = self.jobs().filter(subject__in=subjects).values_list("subject", flat=True)
            for subject in sorted(subjects.difference(planned)):
                self.plan(now.date(), subject=subject)
        return super().due(now)

    def do(self, job: Job, progress: Progress) -> None:
        lei, _, name = job.subject.partition("-")
        peer = Peer.objects.filter(lei=lei, is_active=True).first()
        if peer and (announcement := announcements.latest(name)):
            calling.post(peer, "announcements", orjson.dumps(announcement._asdict()), content_type="application/json")


class _Announcement(serializers.Serializer):
    news = serializers.ChoiceField([news.value for news in News])
    id = serializers.RegexField("^[0-9A-Za-z-]{1,64}$")
    lei = serializers.RegexField("^[A-Z0-9]{20}$")
    other = serializers.RegexField("^[A-Z0-9]{20}$")
    date = serializers.DateField()
    utis = serializers.ListField(child=serializers.RegexField("^[A-Z0-9]{1,52}$"), max_length=uti_lists.MOST)


@transaction.atomic
def take(peer: Peer, body: bytes) -> None:
    """Raises Nonsense."""
    try:
        said = _Announcement(data=orjson.loads(body))
    except orjson.JSONDecodeError:
        raise Nonsense("The announcement is not JSON.") from None
    if not said.is_valid():
        raise Nonsense(f"The announcement has no usable value for: {', '.join(said.errors)}.")
    exchange.record(peer, "announcement", body)
    try:
        announcements.take(Announcement(**said.validated_data), repository=peer.lei, name=peer.name)
    except requests.NotAllowed as error:
        raise Nonsense(str(error)) from None
