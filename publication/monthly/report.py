"""The report itself: each measure of a month beside that of the month before, and the same as CSV and JSON."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import orjson

from portal.files.tables import csv_lines

from .months import Month
from .sections import SECTIONS, Measure, Section


class Line(NamedTuple):
    now: Measure
    before: Measure

    @property
    def is_percentage(self) -> bool:
        return not isinstance(self.now.value, int)

    @property
    def change(self) -> int | Decimal | None:
        if self.now.value is None or self.before.value is None:
            return None
        return self.now.value - self.before.value


class Part(NamedTuple):
    section: Section
    lines: list[Line]


class Report(NamedTuple):
    month: Month
    month_before: Month
    parts: list[Part]


def monthly_report(month: Month) -> Report:
    month_before = month.before()
    return Report(month, month_before, [Part(section, _lines(section, month, month_before)) for section in SECTIONS])


def _lines(section: Section, month: Month, month_before: Month) -> list[Line]:
    now = {measure.name: measure for measure in section.measure(month)}
    before = {measure.name: measure for measure in section.measure(month_before)}
    lines = []
    for name, measure in (now | before).items():
        none = measure._replace(value=0, address="")
        lines.append(Line(now=now.get(name, none), before=before.get(name, none)))
    return lines


def _records(report: Report) -> Iterator[dict[str, Any]]:
    for part in report.parts:
        for line in part.lines:
            yield {
                "section": part.section.name,
                "measure": line.now.name,
                "label": line.now.label,
                "unit": "percent" if line.is_percentage else "count",
                "value": _plain(line.now.value),
                "value_before": _plain(line.before.value),
                "list": line.now.address or None,
            }


def _plain(value: int | Decimal | None) -> int | float | None:
    return float(value) if isinstance(value, Decimal) else value


def as_object(report: Report) -> dict[str, Any]:
    return {
        "month": report.month.name,
        "month_before": report.month_before.name,
        "as_at": report.month.last_day,
        "has_ended": report.month.has_ended,
        "reporting": report.month.reporting or None,
        "records": list(_records(report)),
    }


def as_text(report: Report, extension: str) -> Iterator[str]:
    """CSV or JSON."""
    if extension == "json":
        return iter([orjson.dumps(as_object(report), option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE).decode()])
    columns = ["section", "measure", "label", "unit", "value", "value_before"]
    about = [report.month.name, report.month.last_day]
    rows = ([*about, *(record[column] for column in columns)] for record in _records(report))
    return csv_lines([["month", "as_at", *columns], *rows])
