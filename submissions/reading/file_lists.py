"""Lists of files, with the counts that one viewer may see."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from portal.entities.gate import Viewer
from submissions.access import gate, hidden
from submissions.log import events
from submissions.log.models import EventKind, Submission
from submissions.log.verdicts import status_of

ITS_EVENT = events.number_of(EventKind.FILE, "pk")  # of a file that has been answered


class Listed(NamedTuple):
    submission: Submission
    name: str
    status: str
    accepted: int
    rejected: int
    is_refused: bool


def files_of(viewer: Viewer) -> QuerySet[Submission]:
    """An authority has reports within its mandate, but no files."""
    return gate.files(viewer.as_firm()).filter(is_dry_run=False).select_related("outcome").order_by("-pk")


def listed(files: Sequence[Submission], viewer: Viewer) -> list[Listed]:
    shares = gate.shares(viewer).filter(submission__in=[file.pk for file in files])
    summed = shares.values_list("submission").annotate(Sum("accepted"), Sum("rejected"))
    own_counts = {file_id: (accepted, rejected) for file_id, accepted, rejected in summed}
    rows = []
    for file in files:
        outcome = file.answer
        name = hidden.name_of_file(viewer, file)
        if outcome is None:
            rows.append(Listed(file, name, "pending", accepted=0, rejected=0, is_refused=False))
            continue
        is_whole = hidden.sees_whole_file(viewer, file)
        accepted, rejected = (outcome.accepted, outcome.rejected) if is_whole else own_counts[file.pk]
        is_refused = bool(outcome.findings)
        status = status_of(accepted, rejected, refused=is_refused)
        rows.append(Listed(file, name, status, accepted=accepted, rejected=rejected, is_refused=is_refused))
    return rows
