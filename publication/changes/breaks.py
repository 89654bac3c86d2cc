"""The feed of open breaks."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any

from django.db.models import F, QuerySet

from portal.entities.gate import Viewer
from publication.models import Cause, Change
from reconciliation.breaks import advice, views
from reconciliation.breaks.search import open_breaks
from reconciliation.results import FLAG_COLUMNS, unpacked
from submissions.followup.assigning import owner_and_note
from submissions.followup.models import Topic as Assigned

from .topics import Shown, Topic, as_items, mark_of

_MARK = mark_of(
    "counterparty",
    "other_counterparty",
    "amount",
    "currency",
    *FLAG_COLUMNS,
    "result__broken_since",
    "result__differences",
    "causes",
    "likely_uti",
    "owner",
    "note",
)


class Happened(StrEnum):
    OPENED = "opened"
    CHANGED = "changed"
    CLOSED = "closed"


class Breaks(Topic):
    name = "breaks"

    def standing(self, viewer: Viewer) -> list[QuerySet[Any]]:
        return [as_items(_noted(open_breaks(viewer), viewer), key=F("id"), mark=_MARK, rank=F("result__run"))]

    def shown(self, changes: Sequence[Change], viewer: Viewer) -> dict[int, Shown]:
        still_open = open_breaks(viewer).filter(id__in={change.key for change in changes})
        objects = {each["key"]: each for each in views.objects_of(viewer, viewer.moment.date(), still_open)}
        marks = {}
        for key, mark, differences in _noted(still_open, viewer).values_list("id", _MARK, "result__differences"):
            marks[key] = mark
            # Without the assets of a pool that this side lacks, which a list gives to whichever SFT comes first.
            objects[key]["differences"] = [advice.as_object(each) for each in unpacked(differences)]

        shown = {}
        for change in changes:
            key = change.key
            if change.cause == Cause.REMOVED:
                result = {"key": key, "happened": Happened.CLOSED, "keep": False, "break": None}
                shown[change.number] = Shown(result, mark=None)
            elif key in marks:
                happened = Happened.OPENED if change.cause == Cause.ADDED else Happened.CHANGED
                result = {"key": key, "happened": happened, "keep": True, "break": objects[key]}
                shown[change.number] = Shown(result, mark=marks[key])
        return shown


def _noted(breaks: QuerySet[Any], viewer: Viewer) -> QuerySet[Any]:
    noted: QuerySet[Any] = breaks.annotate(**owner_and_note(Assigned.BREAK, viewer))
    return noted
