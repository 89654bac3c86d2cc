"""The home page, and the lists of reports that its figures open."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.standards.calendar import next_working_day
from portal.web import charts
from submissions.access import gate
from submissions.access.hidden import Reports
from submissions.log.report_ids import file_of
from submissions.reading import todo
from submissions.reading.attention import figures_of
from submissions.reading.file_lists import files_of, listed
from submissions.rules import RULES


def home(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    days = todo.acceptance(viewer)
    accepted, rejected = map(sum, zip(*days.values(), strict=True))
    chart = charts.columns(
        [(day, counts, f"{reverse('files')}?date={day}") for day, counts in days.items()], ["Accepted", "Rejected"]
    )
    files = listed(list(files_of(viewer)[:5]), viewer)
    context = {
        "today": viewer.moment.date(),
        "figures": figures_of(viewer),
        "chart": chart,
        "accepted": accepted,
        "rejected": rejected,
        "share": accepted and accepted * 1000 // (accepted + rejected) / 10,  # rounded down: 100% means none rejected
        "files": files,
        "names": names_of(row.submission.sender for row in files),
    }
    return render(request, "submissions/home/home.html", context)


def rejections(request: HttpRequest) -> HttpResponse:
    found = todo.open_rejections(viewer_of(request))
    of_any_cause = todo.Narrowing(request.GET).narrowed(found, by_cause=False)
    first_faults = of_any_cause.columns("told_findings__0__rule", "told_findings__0__field", "regime")
    counted = first_faults.annotate(count=Count("id")).order_by("-count")[:12]
    causes = [(RULES.get(rule), rule, *rest) for rule, *rest in counted]
    return _reports(request, found, is_late=False, causes=causes)


def late(request: HttpRequest) -> HttpResponse:
    return _reports(request, todo.late_reports(viewer_of(request)), is_late=True)


def _reports(request: HttpRequest, found: Reports, *, is_late: bool, **more: Any) -> HttpResponse:
    form = todo.Narrowing(request.GET)
    latest_first: Any = form.narrowed(found).order_by("-id")
    page = Paginator(latest_first, 50).get_page(request.GET.get("page"))
    their_files = gate.files(viewer_of(request)).filter(pk__in={file_of(row.id) for row in page})
    files = dict(their_files.values_list("pk", "uuid"))
    rows: list[Any] = [
        {"report": row, "file": files[file_of(row.id)], "due": row.event_date and next_working_day(row.event_date)}
        for row in page
    ]
    names = names_of(row.verdict.counterparty for row in page)
    context = {"form": form, "page": page, "rows": rows, "is_late": is_late, "names": names}
    return render(request, "submissions/home/reports.html", context | more)
