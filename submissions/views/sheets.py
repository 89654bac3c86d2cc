"""Sheets that the site gives out: templates, and rejected reports."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from uuid import UUID

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import BadRequest
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from portal.entities.gate import viewer_of
from portal.files.sheets.columns import REASONS
from portal.files.sheets.flattening import Rows
from portal.files.sheets.reading import read_sheet
from portal.files.sheets.templates import TEMPLATES, template
from portal.files.sheets.writing import written
from portal.files.workbooks import LAST_ROW
from portal.standards import clock
from portal.standards.iso20022.message import Message
from portal.standards.regimes import MESSAGES
from portal.standards.sftr import TRADES
from portal.web.pages import attachment
from submissions.access.hidden import Reports
from submissions.intake.sheets import named_rows
from submissions.log.findings import Finding
from submissions.log.subjects import Subject
from submissions.reading import todo
from submissions.reading.feedback import REJECTED
from submissions.reading.file_verdicts import FileView
from submissions.reading.filters.reports import ReportFilters
from submissions.reading.wording import without_its_cell

from .common import file_view
from .tables.sheets import TemplateTable


@login_not_required
def templates(request: HttpRequest) -> HttpResponse:
    context = {"templates": TemplateTable(TEMPLATES), "last_row": LAST_ROW}
    return render(request, "submissions/sheets/templates.html", context)


@login_not_required
def one_template(request: HttpRequest, name: str, extension: str) -> HttpResponse:
    if name not in TEMPLATES:
        raise Http404
    return attachment(template(name, extension, clock.today()), f"{name}.{extension}")


def converted(request: HttpRequest, uuid: UUID) -> FileResponse:
    view = file_view(request, uuid)
    if not (view.is_whole and view.submission.answer and view.submission.answer.converted_as):
        raise Http404
    stored = default_storage.open(view.submission.answer.converted_as)
    return FileResponse(stored, as_attachment=True, filename=f"{PurePosixPath(view.name).stem}.xml")


def _reasons(findings: list[Finding]) -> str:
    """Without the row and column, which are those of the first sheet."""
    errors = [finding for finding in findings if finding.severity == "error"]
    return "\n".join(without_its_cell(error) if error.row else error.message for error in errors)


def _from_the_sheet(view: FileView) -> Iterator[Rows]:
    """As they were entered, so that a cell that could not be read is there to be put right."""
    with default_storage.open(view.submission.stored_as) as file:
        sheet = read_sheet(file, view.submission.regime, view.submission.column_map)
    assert sheet
    reports = enumerate(sheet.reports(), 1)
    for verdict in view.verdicts(REJECTED):
        rows = next(report.rows for position, report in reports if position == verdict.position)
        with_reasons = []
        for number, cells in rows.items():
            findings = [finding for finding in verdict.findings if finding.row == number]
            with_reasons.append(cells | {REASONS: _reasons(findings)})
        yield with_reasons


def _from_the_log(reports: Reports, message: Message) -> Iterator[Rows]:
    taken: set[str] = set()
    for row in reports.readable().order_by("id").iterator(500):
        first, *more = named_rows(message, row.action, row.data, taken) if row.action else [{}]
        yield [first | {REASONS: _reasons(row.all_findings)}, *more]


def _sheet(message: Message, reports: Iterator[Rows], name: str, extension: str) -> HttpResponse:
    rows: Rows = []
    for report in reports:
        if len(rows) + len(report) >= LAST_ROW:
            break
        rows += report
    return attachment(written(extension, message, rows), f"{name}.{extension}")


def rejected(request: HttpRequest, uuid: UUID, extension: str) -> HttpResponse:
    view = file_view(request, uuid)
    answer = view.submission.answer
    if not answer or answer.message not in MESSAGES:
        raise Http404
    message = MESSAGES[answer.message]
    if answer.is_from_a_sheet and view.is_whole:
        reports = _from_the_sheet(view)
    else:
        reports = _from_the_log(view.reports.narrowed(REJECTED), message)
    return _sheet(message, reports, f"{PurePosixPath(view.name).stem}-rejected", extension)


def open_rejections(request: HttpRequest, extension: str) -> HttpResponse:
    """Of trades, whatever file they came in."""
    filters = ReportFilters(request.GET)
    if not filters.is_valid():
        raise BadRequest
    of_trades = todo.open_rejections(viewer_of(request)).narrowed(subject__in=[Subject.SFT, Subject.POOL])
    return _sheet(TRADES, _from_the_log(filters.narrowed(of_trades), TRADES), "rejections", extension)
