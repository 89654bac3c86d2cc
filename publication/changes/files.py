"""The feeds of files that have had their verdicts, and of final end-of-day files. Neither kind ever changes."""

from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import Any
from uuid import UUID

from django.db.models import F, QuerySet, Value

from portal.entities.gate import Viewer
from publication.models import Cause, Change, DailyFile
from submissions.reading import file_lists
from submissions.reading.file_lists import Listed

from .topics import Shown, Topic, as_items

_MARK = 0


class HappenedToASubmission(StrEnum):
    ANSWERED = "answered"
    LEFT = "left"


class HappenedToAFinalFile(StrEnum):
    MADE = "made"
    WITHDRAWN = "withdrawn"


class Verdicts(Topic):
    name = "verdicts"

    def __init__(self, as_object: Callable[[Listed], dict[str, Any]]) -> None:
        self._as_object = as_object

    def standing(self, viewer: Viewer) -> list[QuerySet[Any]]:
        answered = file_lists.files_of(viewer).filter(outcome__isnull=False)
        return [as_items(answered, key=F("uuid"), mark=Value(_MARK), rank=file_lists.ITS_EVENT)]

    def shown(self, changes: Sequence[Change], viewer: Viewer) -> dict[int, Shown]:
        files = list(file_lists.files_of(viewer).filter(uuid__in={change.key for change in changes}))
        objects = {file.submission.uuid: self._as_object(file) for file in file_lists.listed(files, viewer)}
        return _shown(changes, objects, added=HappenedToASubmission.ANSWERED, removed=HappenedToASubmission.LEFT)


class FinalFiles(Topic):
    name = "end-of-day"

    def __init__(self, as_object: Callable[[DailyFile], dict[str, Any]]) -> None:
        self._as_object = as_object

    def standing(self, viewer: Viewer) -> list[QuerySet[Any]]:
        return [as_items(DailyFile.objects.visible_to(viewer), key=F("uuid"), mark=Value(_MARK), rank=F("pk"))]

    def shown(self, changes: Sequence[Change], viewer: Viewer) -> dict[int, Shown]:
        files = DailyFile.objects.visible_to(viewer).filter(uuid__in={change.key for change in changes})
        objects = {file.uuid: {"for": file.recipient, "date": file.day} | self._as_object(file) for file in files}
        return _shown(changes, objects, added=HappenedToAFinalFile.MADE, removed=HappenedToAFinalFile.WITHDRAWN)


def _shown(
    changes: Sequence[Change], objects: Mapping[UUID, dict[str, Any]], *, added: str, removed: str
) -> dict[int, Shown]:
    shown = {}
    for change in changes:
        key = change.key
        if change.cause == Cause.REMOVED:
            shown[change.number] = Shown({"key": key, "happened": removed, "keep": False, "file": None}, mark=None)
        elif key in objects:
            shown[change.number] = Shown({"key": key, "happened": added, "keep": True, "file": objects[key]}, _MARK)
    return shown
