"""What the pages and the API share."""

from pathlib import PurePosixPath
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, StreamingHttpResponse
from django.shortcuts import get_object_or_404

from portal.entities.gate import user_of, viewer_of
from portal.entities.models import Organisation
from portal.web.pages import download
from submissions.access import gate
from submissions.log.removals import has_lost_reports
from submissions.reading.feedback import feedback_as, formats_of
from submissions.reading.file_verdicts import FileView


class MayOnlyLook(PermissionDenied):
    def __init__(self, but_not: str = "report") -> None:
        super().__init__(f"Your role lets you look, but not {but_not}.")


def senders_of(request: HttpRequest) -> list[Organisation]:
    if senders := user_of(request).submits_for:
        return senders
    raise MayOnlyLook


def may_report_for(request: HttpRequest, lei: str) -> bool:
    return any(firm.lei == lei for firm in user_of(request).submits_for)


def file_view(request: HttpRequest, uuid: UUID, *, in_part: bool = False) -> FileView:
    """Unless it will do `in_part`, a file that has lost old reports is not found: its verdicts would mislead."""
    viewer = viewer_of(request)
    files = gate.files(viewer).select_related("outcome", "job", "user")
    file = get_object_or_404(files, uuid=uuid)
    if not in_part and has_lost_reports(file, viewer.moment.date()):
        raise Http404("Some of this file's reports have been removed, ten years after their SFTs ended.")
    return FileView(file, viewer)


def feedback_download(view: FileView, extension: str) -> StreamingHttpResponse:
    if extension not in formats_of(view):
        raise Http404("The verdicts on derivatives come as JSON and CSV.")
    return download(feedback_as(extension, view), f"{PurePosixPath(view.name).stem}-feedback.{extension}")
