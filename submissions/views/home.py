"""The home page, and the lists of reports that its figures open."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, QuerySet
from django.db.models.fields.json import KT
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.standards.calendar import next_working_day
from portal.web import charts
from submissions.log.findings import Finding
from submissions.log.models import Submission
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
    first = {name: KT(f"told_findings__0__{name}") for name in ("rule", "field")}
    of_any_cause = todo.Narrowing(request.GET).narrowed(found, by_cause=False)
    counted = of_any_cause.values_list(*first.values(), "regime").annotate(count=Count("id")).order_by("-count")[:12]
    causes = [(RULES.get(rule), rule, *rest) for rule, *rest in counted]
    return _reports(request, found, is_late=False, causes=causes)


def late(request: HttpRequest) -> HttpResponse:
    return _reports(request, todo.late_reports(viewer_of(request)), is_late=True)


def _reports(request: HttpRequest, found: QuerySet[Any], *, is_late: bool, **more: Any) -> HttpResponse:
    form = todo.Narrowing(request.GET)
    page = Paginator(form.narrowed(found).defer("content").order_by("-id"), 50).get_page(request.GET.get("page"))
    files = dict(Submission.objects.filter(pk__in={row.submission_id for row in page}).values_list("pk", "uuid"))
    rows: list[Any] = [
        {
            "report": row,
            "file": files[row.submission_id],
            "due": row.event_date and next_working_day(row.event_date),
            "findings": list(map(Finding.from_json, row.told_findings or ())),
        }
        for row in page
    ]
    names = names_of(row.counterparty for row in page)
    context = {"form": form, "page": page, "rows": rows, "is_late": is_late, "names": names}
    return render(request, "submissions/home/reports.html", context | more)
