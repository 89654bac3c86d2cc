"""Tells each firm and authority that sees any of the states which were moved.

Guideline 20 on transfers asks for that; and of a change of LEI, Guidelines 4.19(c) and (d) and ESMA's answer 11(b).
"""

from django.db.models import Count, QuerySet

from portal.entities.gate import Viewer
from portal.entities.models import Kind, Organisation
from portal.jobs.kinds import JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.log.transfer_requests import TransferNotice, TransferRequest
from submissions.log.transfers import Move, Moved
from submissions.reading import system

from . import mail
from .recording import NOTICES
from .survey import SUBJECTS


class Notices(JobKind[Job, None]):
    name = NOTICES
    rank = 26
    is_large = True

    def do(self, job: Job, progress: Progress) -> None:
        request = TransferRequest.objects.as_system().get(uuid=job.subject)
        moved = Moved.objects.filter(transfer=request.transfer_id)
        if request.is_a_change:  # what started again under the new LEI is counted as what it superseded
            moved = moved.exclude(move=Move.ARRIVED)
        mail.tell_of_its_stage(request)
        for lei in _may_see_some(moved):
            if notice := _notice_for(lei, request, moved):
                notice.save()
                mail.tell_recipient(notice)


def _may_see_some(moved: QuerySet[Moved]) -> list[str]:
    states = system.states().filter(id__in=moved.values("state_id"))
    parties = {lei for row in states.values_list("counterparty", "submitter", "responsible").distinct() for lei in row}
    active = Organisation.objects.filter(is_active=True)
    return list((active.filter(lei__in=parties) | active.filter(kind=Kind.AUTHORITY)).values_list("lei", flat=True))


def _notice_for(lei: str, request: TransferRequest, moved: QuerySet[Moved]) -> TransferNotice | None:
    seen = gate.states(Viewer([lei], clock.now())).filter(id__in=moved.values("state_id"))
    counts = dict.fromkeys(SUBJECTS, 0)
    sft_types = []
    for subject, sft_type, count in seen.values_list("subject", "sft_type").annotate(Count("id")):
        counts[subject] += count
        if subject == Subject.SFT:
            sft_types.append(sft_type)
    if not any(counts.values()):
        return None
    return TransferNotice(request=request, recipient=lei, counts=counts, sft_types=sorted(sft_types))
