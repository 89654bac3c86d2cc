"""Article 3(a) and (d): the reports accepted, and those rejected, on one day."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain, groupby
from typing import Any

import orjson
from django.db.models import QuerySet

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.calendar import previous_working_day
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import document
from portal.standards.regimes import SFTR
from portal.standards.sftr import TRADES
from submissions.access.coverage import covers_all
from submissions.log.models import Submission
from submissions.reading import feedback
from submissions.reading.days import end_of
from submissions.reading.file_verdicts import FileView
from submissions.reading.flat import Item

ABOUT = ["received_at"]


def _files(viewer: Viewer, day: date, regime: str = SFTR) -> list[Submission]:
    """All that was received since the previous working day ended, in the order in which it was applied."""
    received = {"received_at__gte": end_of(previous_working_day(day)), "received_at__lt": end_of(day)}
    files = Submission.objects.all() if covers_all(viewer.mandates, regime) else Submission.objects.visible_to(viewer)
    answered = files.filter(**received, outcome__number__isnull=False)  # `all` takes in files refused whole
    return [
        each for each in answered.select_related("outcome").order_by("outcome__number") if each.true_regime == regime
    ]


def accepted(message: Message, viewer: Viewer, day: date) -> Iterator[Item]:
    for file in _files(viewer, day, message.regime):
        if file.outcome.message == message.name:
            yield from items_of(file.reports().visible_to(viewer).filter(category="").order_by("id"), message)


def items_of(rows: QuerySet[Any], message: Message = TRADES) -> Iterator[Item]:
    """Where both sides of a record are among the rows, it is put together again."""
    records = rows.values_list("id", "received_at", "action", "content").iterator(500)
    for _, sides in groupby(records, lambda row: row[0] >> 1):
        (_, received, action, first), *second = sides
        content = orjson.loads(first)
        if second:
            content = message.with_sides(
                content, message.sides_of(content) + message.sides_of(orjson.loads(second[0][3]))
            )
        yield Item(content, action, {"received_at": f"{received:%Y-%m-%dT%H:%M:%SZ}"})


def activity_xml(message: Message, items: Iterable[Item]) -> Iterator[str]:
    return document(message, (message.record_of(each.action, each.content) for each in items))


def _views(viewer: Viewer, day: date) -> list[FileView]:
    return [FileView(file, viewer) for file in _files(viewer, day)]


def rejections_xml(viewer: Viewer, day: date) -> Iterator[str]:
    views = _views(viewer, day)
    counts = (sum(view.counts[which] for view in views) for which in ("accepted", "rejected"))
    totals = feedback.Totals(len(views), sum(bool(view.refusals) for view in views), *counts)
    faulty = [view for view in views if view.refusals or view.counts["rejected"]]
    faults = (fault for view in faulty for fault in feedback.file_faults(view))
    return feedback.advice(totals, faults, (verdict for view in faulty for verdict in view.verdicts(feedback.REJECTED)))


def _about(view: FileView) -> dict[str, str]:
    file = view.submission
    return {"received_at": f"{file.received_at:%Y-%m-%dT%H:%M:%SZ}", "file": view.name, "sender": file.sender}


def rejections_csv(viewer: Viewer, day: date) -> Iterator[str]:
    columns = ["received_at", "file", *feedback.CSV_COLUMNS, "sender"]
    rows = (
        map((row | _about(view)).get, columns)
        for view in _views(viewer, day)
        for row in feedback.finding_rows(view.refusals, view.verdicts(feedback.REJECTED))
    )
    return csv_lines(chain([columns], rows))


def rejections(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    """Each rejected record; and each refused file, which has no position."""
    for view in _views(viewer, day):
        if view.refusals:
            yield _about(view) | {
                "position": None,
                "status": "rejected",
                "findings": [each.as_json() for each in view.refusals],
            }
        for verdict in view.verdicts(feedback.REJECTED):
            yield _about(view) | verdict.as_json()
