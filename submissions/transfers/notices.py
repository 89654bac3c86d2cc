"""Tells each firm and authority that sees any of the states: in advance if there is time, and once they have moved.

Guideline 20 on transfers asks for that; and of a change of LEI, Guidelines 4.19(c) and (d) and ESMA's answer 11(b).
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.db.models.expressions import RawSQL

from portal.db.bulk import uuids
from portal.entities.gate import Viewer
from portal.entities.models import Kind, Organisation
from portal.jobs.kinds import JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.log.transfer_requests import Stage, TransferNotice, TransferRequest
from submissions.log.transfers import Move, Moved
from submissions.reading import system
from submissions.state.models import StateVersion

from . import leaving, lei_change, mail
from .recording import NOTICES
from .requests import EARLY_NOTICES
from .survey import SUBJECTS


class _Telling(JobKind[Job, None]):
    is_large = True
    may_overtake = True

    def is_pressing(self, job: Job, now: datetime) -> bool:
        """They are rare, and one in advance is of no use once the states have moved."""
        return True


class EarlyNotices(_Telling):
    name = EARLY_NOTICES
    rank = 26

    def do(self, job: Job, progress: Progress) -> None:
        approved = TransferRequest.objects.as_system().filter(uuid=job.subject, stage=Stage.APPROVED)
        request = approved.first()
        if request is None:
            return
        if request.is_a_change:
            concerned = Q(id__in=RawSQL("SELECT unnest(%s::uuid[])", [uuids(lei_change.may_touch(request))]))
        else:
            concerned = Q(id__in=leaving.leaving(request).values("id"))
        notices = list(_notices(request, concerned, before=StateVersion.objects.as_system().none()))
        if approved.select_for_update().values_list("pk"):  # it may have been withdrawn or done meanwhile
            _give(request, notices)


class Notices(_Telling):
    name = NOTICES
    rank = 27

    def do(self, job: Job, progress: Progress) -> None:
        request = TransferRequest.objects.as_system().get(uuid=job.subject)
        moved = Moved.objects.filter(transfer=request.transfer_id)
        versions = StateVersion.objects.as_system()
        before = versions.none()
        if request.is_a_change:  # what started again under the new LEI is counted as what it superseded
            moved = moved.exclude(move=Move.ARRIVED)
            made = versions.filter(id=OuterRef("id"), version=OuterRef("version") + 1, transfer=request.transfer_id)
            before = versions.filter(Exists(made), id__in=moved.values("state_id"))
        mail.tell_of_its_stage(request)
        _give(request, list(_notices(request, Q(id__in=moved.values("state_id")), before=before)))


def _give(request: TransferRequest, notices: list[TransferNotice]) -> None:
    request.notices.all().delete()
    for notice in notices:
        notice.save()
        mail.tell_recipient(notice)


def _notices(request: TransferRequest, concerned: Q, *, before: QuerySet[StateVersion]) -> Iterator[TransferNotice]:
    """`before` has the states as a change of LEI found them, since a submitter may have lost sight of them by it."""
    told_before = set(request.notices.values_list("recipient", flat=True))
    for lei in sorted(told_before | _may_see_some(system.states().filter(concerned), before)):
        viewer = Viewer([lei], clock.now())
        seen = gate.states(viewer).filter(concerned)
        seen_only_before = before.filter(viewer.condition).exclude(id__in=seen.values("id"))
        counts = dict.fromkeys(SUBJECTS, 0)
        sft_types = set()
        for states in (seen, seen_only_before):
            for subject, sft_type, count in states.values_list("subject", "sft_type").annotate(Count("id")):
                counts[subject] += count
                if subject == Subject.SFT:
                    sft_types.add(sft_type)
        if any(counts.values()) or lei in told_before:
            yield TransferNotice(request=request, recipient=lei, counts=counts, sft_types=sorted(sft_types))


def _may_see_some(*of_states: QuerySet[Any]) -> set[str]:
    parties: set[str] = set()
    for states in of_states:
        parties.update(*states.values_list("counterparty", "submitter", "responsible").distinct())
    active = Organisation.objects.filter(Q(lei__in=parties) | Q(kind=Kind.AUTHORITY), is_active=True)
    return set(active.values_list("lei", flat=True))
