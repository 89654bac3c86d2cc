"""Article 3(a) and (d): the reports accepted, and those rejected, on one day."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import Any

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.calendar import previous_working_day
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import document, element
from portal.standards.regimes import SFTR
from submissions.reading import feedback
from submissions.reading.days import end_of
from submissions.reading.file_verdicts import FileView
from submissions.reading.flat import Item
from submissions.reading.reports import accepted_items, files_received

ABOUT = ["received_at"]
ABOUT_AFTER_THE_FIELDS = ["back_dated", "advice"]


def _start_of(day: date) -> datetime:
    """A working day has all that was received since the one before it ended."""
    return end_of(previous_working_day(day))


def accepted(message: Message, viewer: Viewer, day: date) -> Iterator[Item]:
    return accepted_items(viewer, message, since=_start_of(day), before=end_of(day))


def activity_xml(message: Message, items: Iterable[Item]) -> Iterator[str]:
    """auth.052 has no place to say that a report was back-dated, so a comment does."""

    def record_of(item: Item) -> dict[str, Any]:
        record = message.record_of(item.action, item.content)
        if not item.about["back_dated"]:
            return record
        ((action, content),) = record.items()
        return {"xml": f"<!-- {item.about['advice']} -->{element(action, content)}"}

    return document(message, map(record_of, items))


def _views(viewer: Viewer, day: date) -> list[FileView]:
    return files_received(viewer, SFTR, since=_start_of(day), before=end_of(day))


def rejections_xml(viewer: Viewer, day: date) -> Iterator[str]:
    views = _views(viewer, day)
    totals = feedback.Totals(
        files=len(views),
        files_refused=sum(1 for view in views if view.refusals),
        accepted=sum(view.counts["accepted"] for view in views),
        rejected=sum(view.counts["rejected"] for view in views),
    )
    faulty = [view for view in views if view.refusals or view.counts["rejected"]]
    faults = (fault for view in faulty for fault in feedback.file_faults(view))
    verdicts = (verdict for view in faulty for verdict in view.verdicts(feedback.REJECTED))
    return feedback.advice(totals, faults, verdicts)


def _about(view: FileView) -> dict[str, str]:
    file = view.submission
    return {"received_at": f"{file.received_at:%Y-%m-%dT%H:%M:%SZ}", "file": view.name, "sender": file.sender}


def rejections_csv(viewer: Viewer, day: date) -> Iterator[str]:
    columns = ["received_at", "file", *feedback.CSV_COLUMNS, "sender"]
    views = _views(viewer, day)

    def rows() -> Iterator[Iterable[Any]]:
        yield columns
        for view in views:
            about = _about(view)
            for finding in feedback.finding_rows(view.refusals, view.verdicts(feedback.REJECTED)):
                cells = finding | about
                yield [cells.get(name) for name in columns]

    return csv_lines(rows())


def rejections(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    """Each rejected record; and each refused file, which has no position."""
    for view in _views(viewer, day):
        if view.refusals:
            yield _about(view) | {
                "position": None,
                "status": "rejected",
                "findings": [finding.as_json() for finding in view.refusals],
            }
        for verdict in view.verdicts(feedback.REJECTED):
            yield _about(view) | verdict.as_json()
