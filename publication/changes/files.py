"""The feeds of files that have had their verdicts, and of final end-of-day files."""

from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import Any
from uuid import UUID

from django.db.models import BigIntegerField, Case, Expression, F, OuterRef, QuerySet, Subquery, Sum, Value, When

from portal.entities.gate import Viewer
from publication.models import Cause, Change, DailyFile
from submissions.access import gate
from submissions.reading import file_lists
from submissions.reading.file_lists import Listed

from .topics import Shown, Topic, as_items, mark_of

_MARK = 0  # of what never changes


class HappenedToASubmission(StrEnum):
    ANSWERED = "answered"
    LEFT = "left"


class HappenedToAFinalFile(StrEnum):
    MADE = "made"
    WITHDRAWN = "withdrawn"


def _mark_of_a_file(viewer: Viewer) -> Expression:
    """A sender's counts never change. Anybody else's are of the reports that it may see."""
    if viewer.is_operator:
        return Value(_MARK)
    its_shares = gate.shares(viewer).filter(submission=OuterRef("pk")).values("submission")
    counts = its_shares.annotate(counts=mark_of(Sum("accepted"), Sum("rejected"))).values("counts")
    return Case(When(sender__in=viewer.leis, then=_MARK), default=Subquery(counts), output_field=BigIntegerField())


class Verdicts(Topic):
    name = "verdicts"

    def __init__(self, as_object: Callable[[Listed], dict[str, Any]]) -> None:
        self._as_object = as_object

    def standing(self, viewer: Viewer) -> list[QuerySet[Any]]:
        answered = file_lists.files_of(viewer).filter(outcome__isnull=False)
        return [as_items(answered, key=F("uuid"), mark=_mark_of_a_file(viewer), rank=file_lists.ITS_EVENT)]

    def shown(self, changes: Sequence[Change], viewer: Viewer) -> dict[int, Shown]:
        wanted = file_lists.files_of(viewer).filter(uuid__in={change.key for change in changes})
        files = list(wanted.annotate(mark=_mark_of_a_file(viewer)))
        marks = {file.uuid: file.mark for file in files}
        objects = {file.submission.uuid: self._as_object(file) for file in file_lists.listed(files, viewer)}
        return _shown(changes, objects, marks, added=HappenedToASubmission.ANSWERED, removed=HappenedToASubmission.LEFT)


class FinalFiles(Topic):
    name = "end-of-day"

    def __init__(self, as_object: Callable[[DailyFile], dict[str, Any]]) -> None:
        self._as_object = as_object

    def standing(self, viewer: Viewer) -> list[QuerySet[Any]]:
        return [as_items(DailyFile.objects.visible_to(viewer), key=F("uuid"), mark=Value(_MARK), rank=F("pk"))]

    def shown(self, changes: Sequence[Change], viewer: Viewer) -> dict[int, Shown]:
        files = DailyFile.objects.visible_to(viewer).filter(uuid__in={change.key for change in changes})
        objects = {file.uuid: {"for": file.recipient, "date": file.day} | self._as_object(file) for file in files}
        marks = dict.fromkeys(objects, _MARK)
        return _shown(changes, objects, marks, added=HappenedToAFinalFile.MADE, removed=HappenedToAFinalFile.WITHDRAWN)


def _shown(
    changes: Sequence[Change],
    objects: Mapping[UUID, dict[str, Any]],
    marks: Mapping[UUID, int],
    *,
    added: str,
    removed: str,
) -> dict[int, Shown]:
    shown = {}
    for change in changes:
        key = change.key
        if change.cause == Cause.REMOVED:
            shown[change.number] = Shown({"key": key, "happened": removed, "keep": False, "file": None}, mark=None)
        elif key in objects:
            shown[change.number] = Shown(
                {"key": key, "happened": added, "keep": True, "file": objects[key]}, marks[key]
            )
    return shown
