"""The home page, and the lists of reports that its figures open."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from portal.entities.gate import viewer_of
from portal.web import charts
from portal.web.pages import page_of
from submissions.access import gate
from submissions.access.hidden import Reports
from submissions.log.report_ids import file_of
from submissions.reading import todo
from submissions.reading.attention import figures_of
from submissions.reading.file_lists import files_of, listed
from submissions.reading.filters.reports import ReportFilters

from .tables.files import FileTable
from .tables.home import CauseTable, LateReportTable, RejectionTable, ReportTable

_LATEST_FILES = 5


def home(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    days = todo.acceptance(viewer)
    accepted = sum(counts.accepted for counts in days.values())
    rejected = sum(counts.rejected for counts in days.values())
    files_address = reverse("files")
    bars = [
        charts.Row(day, [counts.accepted, counts.rejected], address=f"{files_address}?date={day}")
        for day, counts in days.items()
    ]
    context = {
        "today": viewer.moment.date(),
        "figures": figures_of(viewer),
        "chart": charts.columns(bars, ["Accepted", "Rejected"]),
        "accepted": accepted,
        "rejected": rejected,
        "share": _percentage_accepted(accepted, rejected),
        "files": FileTable(listed(list(files_of(viewer)[:_LATEST_FILES]), viewer)),
    }
    return render(request, "submissions/home/home.html", context)


def _percentage_accepted(accepted: int, rejected: int) -> float:
    """Rounded down, so that 100% means that none was rejected."""
    return accepted * 1000 // (accepted + rejected) / 10 if accepted else 0


def rejections(request: HttpRequest) -> HttpResponse:
    filters = ReportFilters(request.GET)
    reports = todo.open_rejections(viewer_of(request))
    causes = todo.commonest_causes(filters.narrowed(reports, of_any_cause=True))
    context = {
        "form": filters.form,
        "causes": CauseTable(causes, request),
        "table": _latest_first(request, filters.narrowed(reports), RejectionTable),
    }
    return render(request, "submissions/home/rejections.html", context)


def late(request: HttpRequest) -> HttpResponse:
    filters = ReportFilters(request.GET)
    reports = filters.narrowed(todo.late_reports(viewer_of(request)))
    context = {"form": filters.form, "table": _latest_first(request, reports, LateReportTable)}
    return render(request, "submissions/home/late.html", context)


def _latest_first(request: HttpRequest, reports: Reports, table: type[ReportTable]) -> ReportTable:
    page = page_of(request, reports.order_by("-id"))
    files = gate.files(viewer_of(request)).filter(pk__in={file_of(report.id) for report in page})
    return table(page, file_uuids=dict(files.values_list("pk", "uuid")))
