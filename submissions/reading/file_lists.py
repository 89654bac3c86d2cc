"""Lists of files, with the counts that one viewer may see."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from portal.entities.gate import Viewer
from submissions.log.models import Share, Submission
from submissions.log.verdicts import status_of


class Listed(NamedTuple):
    submission: Submission
    name: str
    status: str
    accepted: int
    rejected: int
    is_refused: bool


def files_of(viewer: Viewer) -> QuerySet[Submission]:
    """An authority has reports within its mandate, but no files."""
    own = Submission.objects.visible_to(viewer.as_firm())
    return own.filter(is_dry_run=False).select_related("outcome").order_by("-pk")


def listed(files: Sequence[Submission], viewer: Viewer) -> list[Listed]:
    shares = Share.objects.visible_to(viewer).filter(submission__in=[each.pk for each in files])
    own = {row[0]: row[1:] for row in shares.values_list("submission").annotate(Sum("accepted"), Sum("rejected"))}
    rows = []
    for file in files:
        outcome, name = file.answer, file.name_for(viewer)
        if outcome is None:
            rows.append(Listed(file, name, "pending", 0, 0, False))
            continue
        accepted, rejected = (outcome.accepted, outcome.rejected) if file.is_open_to(viewer) else own[file.pk]
        is_refused = bool(outcome.findings)
        rows.append(
            Listed(file, name, status_of(accepted, rejected, refused=is_refused), accepted, rejected, is_refused)
        )
    return rows
