"""Comparisons and their rows, as far as a viewer may see them, for pages, downloads and the API."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import orjson
from django.db.models import Count, QuerySet

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from submissions.followup.assigning import owner_and_note
from submissions.followup.models import Topic
from submissions.reading.flat import json_list

from .differences import Difference
from .models import ComparedRow, Comparison
from .rows import UNDER_ANOTHER_PARTY, Result

_COLUMNS = ("uti", "counterparty", "other_counterparty", "result", "reason", "detail", "line", "is_new", "differences")
_CSV_COLUMNS = [
    "uti",
    "counterparty",
    "other_counterparty",
    "row",
    "result",
    "reason",
    "detail",
    "new",
    "owner",
    "note",
]
_OF_A_DIFFERENCE = ["field", "member", "book", "reported", "cause"]


class Group(NamedTuple):
    """Rows that differ in one field for one likely cause, or that have one result for one reason."""

    rows: int
    cause: str = ""
    key: str = ""
    result: str = ""
    reason: str = ""


def comparisons(viewer: Viewer) -> QuerySet[Comparison]:
    """The gate of books. A book was never reported, so only its own firm sees it: no authority, and no operator."""
    return Comparison.objects.as_system().filter(firm__in=viewer.leis).order_by("-pk")


def later_than(comparison: Comparison) -> Comparison | None:
    """The firm's last comparison for the same day, if that is another one and its book was not refused."""
    of_the_day = Comparison.objects.as_system().filter(firm=comparison.firm, day=comparison.day, failure="")
    return of_the_day.filter(pk__gt=comparison.pk).order_by("pk").last()


def rows_of(comparison: Comparison) -> QuerySet[ComparedRow]:
    """Of one that has been through `comparisons`."""
    return ComparedRow.objects.as_system().filter(comparison=comparison).order_by("number")


def rows_with_owners(comparison: Comparison, viewer: Viewer) -> QuerySet[ComparedRow]:
    """An owner and a note are of an SFT's difference, and so pass from one comparison to the next."""
    annotations: dict[str, Any] = owner_and_note(Topic.DIFFERENCE, viewer, key="subject")
    return rows_of(comparison).annotate(**annotations)


def seemingly_beyond_the_book(comparison: Comparison) -> int:
    """How many surplus SFTs get a fix only if the book is said to be whole."""
    return rows_of(comparison).filter(result=Result.SURPLUS).exclude(detail__in=["", UNDER_ANOTHER_PARTY]).count()


def groups_of(comparison: Comparison) -> list[Group]:
    """The largest first."""
    groups = []
    for tag, count in comparison.causes.items():
        cause, _, key = tag.partition(" ")
        groups.append(Group(count, cause=cause, key=key))
    others = rows_of(comparison).exclude(result=Result.AGREED).exclude(result=Result.DIFFERENT, reason="")
    for result, reason, count in others.order_by().values_list("result", "reason").annotate(Count("number")):
        groups.append(Group(count, result=result, reason=reason))
    return sorted(groups, key=lambda group: (-group.rows, group))


def summary_of(comparison: Comparison) -> dict[str, Any]:
    return {
        "id": comparison.uuid,
        "status": comparison.status,
        "firm": comparison.firm,
        "date": comparison.day,
        "made_at": comparison.made_at,
        "file_name": comparison.file_name,
        "sha256": comparison.sha256,
        "map": comparison.map_name or None,
        "failure": comparison.failure or None,
        "columns": comparison.columns,
        "remarks": comparison.remarks,
        "agreed": comparison.agreed,
        "different": comparison.different,
        "missing": comparison.missing,
        "surplus": comparison.surplus,
        "new": comparison.new if comparison.previous_id else None,
        "cleared": comparison.cleared if comparison.previous_id else None,
    }


def summaries_as_csv(summaries: Iterable[dict[str, Any]]) -> Iterable[str]:
    names = ["id", "made_at", "firm", "date", "file_name", "sha256", "status", *Result, "new", "cleared"]
    return csv_lines(chain([names], (map(summary.get, names) for summary in summaries)))


def records_of(rows: QuerySet[ComparedRow]) -> Iterator[dict[str, Any]]:
    """Of `rows_with_owners`."""
    for row in rows.values_list(*_COLUMNS, "number", "owner", "note", named=True).iterator(5000):
        yield {
            "number": row.number,
            "uti": row.uti or None,
            "counterparty": row.counterparty,
            "other_counterparty": row.other_counterparty or None,
            "row": row.line,
            "result": row.result,
            "reason": row.reason or None,
            "detail": row.detail or None,
            "new": row.is_new,
            "owner": row.owner,
            "note": row.note or None,
            "differences": [_as_object(Difference._make(each)) for each in orjson.loads(row.differences)],
        }


def _as_object(difference: Difference) -> dict[str, str | None]:
    return {name: text or None for name, text in zip(_OF_A_DIFFERENCE, difference, strict=True)}


def as_json(comparison: Comparison, rows: QuerySet[ComparedRow]) -> Iterable[str]:
    return json_list(summary_of(comparison), records_of(rows))


def as_csv(rows: QuerySet[ComparedRow]) -> Iterable[str]:
    """A line for each difference."""
    lines = (
        [*map(record.get, _CSV_COLUMNS), *map(difference.get, _OF_A_DIFFERENCE)]
        for record in records_of(rows)
        for difference in record["differences"] or [{}]
    )
    return csv_lines(chain([_CSV_COLUMNS + _OF_A_DIFFERENCE], lines))
