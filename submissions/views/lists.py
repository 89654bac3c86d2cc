"""The lists of received and late reports, and the download of any list."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render

from portal.entities.gate import viewer_of
from portal.files.tables import csv_lines
from portal.web.pages import download, page_of
from submissions.reading import flat
from submissions.reading.filters.files import FileFilters
from submissions.reading.filters.lists import LateReports, Listing, ReceivedReports
from submissions.reading.lines import FileLine, file_lines

from .tables.home import LateReportTable, ReceivedReportTable


def received(request: HttpRequest) -> HttpResponse:
    listing = ReceivedReports(request.GET, viewer_of(request))
    page = page_of(request, listing.found)
    context = {"form": listing.form, "page": page, "table": ReceivedReportTable(page)}
    return render(request, "submissions/home/received.html", context)


def late(request: HttpRequest) -> HttpResponse:
    listing = LateReports(request.GET, viewer_of(request))
    page = page_of(request, listing.found)
    context = {"form": listing.form, "page": page, "table": LateReportTable(page)}
    return render(request, "submissions/home/late.html", context)


def listing_download(request: HttpRequest, extension: str, kind: type[Listing]) -> StreamingHttpResponse:
    listing = kind(request.GET, viewer_of(request))
    if not listing.is_valid():
        raise BadRequest
    return _download(request, listing.lines(listing.found), listing.columns, listing.name, extension)


def file_download(request: HttpRequest, extension: str) -> StreamingHttpResponse:
    viewer = viewer_of(request)
    filters = FileFilters(request.GET, viewer)
    if not filters.is_valid():
        raise BadRequest
    lines = (line._asdict() for line in file_lines(filters.qs.iterator(), viewer))
    return _download(request, lines, FileLine._fields, "files", extension)


def _download(
    request: HttpRequest, lines: Iterable[dict[str, Any]], columns: Sequence[str], name: str, extension: str
) -> StreamingHttpResponse:
    today = viewer_of(request).moment.date()
    if extension == "json":
        texts = flat.json_list({"date": today}, lines)
    else:
        texts = csv_lines(chain([columns], ([line[column] for column in columns] for line in lines)))
    return download(texts, f"{name}-{today}.{extension}")
