"""Sheets that the site gives out: templates, and rejected reports."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import PurePosixPath
from tempfile import TemporaryFile
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import BadRequest
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from portal.entities.gate import viewer_of
from portal.files.rows import LAST_ROW
from portal.files.sheets.flattening import Rows
from portal.files.sheets.templates import TEMPLATES, template
from portal.files.sheets.writing import numbered, write_sheet
from portal.standards import clock
from portal.standards.iso20022.message import Message
from portal.standards.refusal import Refused
from portal.standards.regimes import MESSAGES
from portal.standards.sftr import TRADES
from portal.web.pages import TYPES, attachment
from submissions.drafts import rejected_rows
from submissions.log.subjects import Subject
from submissions.reading.file_verdicts import FileView
from submissions.reading.filters.lists import RejectedReports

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
    view = file_view(request, uuid, in_part=True)
    if not (view.is_whole and view.submission.answer and view.submission.answer.converted_as):
        raise Http404
    stored = default_storage.open(view.submission.answer.converted_as)
    return FileResponse(stored, as_attachment=True, filename=f"{PurePosixPath(view.name).stem}.xml")


def _sheet(message: Message, reports: Iterator[Rows], name: str, extension: str) -> FileResponse:
    """Raises Refused."""
    with ExitStack() as until_it_is_whole:
        file = until_it_is_whole.enter_context(TemporaryFile())
        write_sheet(file, extension, message, numbered(reports))
        until_it_is_whole.pop_all()  # the response closes it
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{name}.{extension}", content_type=TYPES[extension])


def sheet_of_rejected(view: FileView, extension: str) -> FileResponse:
    """Raises Refused."""
    answer = view.submission.answer
    if not answer or answer.message not in MESSAGES:
        raise Http404
    message = MESSAGES[answer.message]
    name = f"{PurePosixPath(view.name).stem}-rejected"
    return _sheet(message, rejected_rows.of_a_file(view, message), name, extension)


def rejected(request: HttpRequest, uuid: UUID, extension: str) -> HttpResponseBase:
    view = file_view(request, uuid)
    try:
        return sheet_of_rejected(view, extension)
    except Refused as refused:
        messages.error(request, f"No sheet was made. {refused}")
        return redirect(view.submission)


def sheet_of_rejections(filters: RejectedReports, extension: str) -> FileResponse:
    """Of trades, whatever file they came in. Raises Refused."""
    of_trades = filters.found.narrowed(subject__in=[Subject.SFT, Subject.POOL])
    return _sheet(TRADES, rejected_rows.from_the_log(of_trades, TRADES), "rejections", extension)


def open_rejections(request: HttpRequest, extension: str) -> HttpResponseBase:
    filters = RejectedReports(request.GET, viewer_of(request))
    if not filters.is_valid():
        raise BadRequest
    try:
        return sheet_of_rejections(filters, extension)
    except Refused as refused:
        messages.error(request, f"No sheet was made. {refused}")
        return redirect(reverse("rejections", query=request.GET))
