"""The home page, and the lists of reports that its figures open."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.operations import charts
from portal.standards.calendar import next_working_day

from .. import panels, todo
from ..listing import files_of, listed
from ..models import CurrentState, LoggedReport, Submission
from ..panels import Figure


def home(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    today, sfts = viewer.moment.date(), CurrentState.objects.visible_to(viewer).sfts()
    figures = [
        Figure(
            todo.open_rejections(viewer).count(),
            "Rejected and not put right",
            "No later report of that SFT and action has been accepted. Correct it and send it again.",
            reverse("rejections"),
        ),
        *(
            Figure(each.among(sfts, today).count(), each.title, each.advice, f"{reverse('sfts')}?needs={name}")
            for name, each in todo.ON_SFTS.items()
        ),
        Figure(
            todo.late_reports(viewer).count(),
            f"Late in the last {todo.DAYS} days",
            "These arrived after the working day that followed their event. Find out why.",
            reverse("late"),
        ),
    ]
    figures[1:1] = panels.made_by(panels.FIGURES, viewer)
    days = todo.acceptance(viewer)
    accepted, rejected = map(sum, zip(*days.values(), strict=True))
    chart = charts.columns(
        [(day, counts, f"{reverse('files')}?date={day}") for day, counts in days.items()], ["Accepted", "Rejected"]
    )
    files = listed(list(files_of(viewer)[:5]), viewer)
    context = {
        "today": today,
        "figures": figures,
        "chart": chart,
        "accepted": accepted,
        "rejected": rejected,
        "share": accepted and accepted * 1000 // (accepted + rejected) / 10,  # rounded down: 100% means none rejected
        "files": files,
        "names": names_of(row.submission.sender for row in files),
    }
    return render(request, "submissions/home.html", context)


def rejections(request: HttpRequest) -> HttpResponse:
    return _reports(request, todo.open_rejections(viewer_of(request)), is_late=False)


def late(request: HttpRequest) -> HttpResponse:
    return _reports(request, todo.late_reports(viewer_of(request)), is_late=True)


def _reports(request: HttpRequest, found: QuerySet[LoggedReport], *, is_late: bool) -> HttpResponse:
    if lei := request.GET.get("reporting"):
        found = found.filter(counterparty=lei.upper())
    page = Paginator(found.defer("content").order_by("-id"), 50).get_page(request.GET.get("page"))
    files = dict(Submission.objects.filter(pk__in={row.submission_id for row in page}).values_list("pk", "uuid"))
    rows: list[Any] = [
        (row, files[row.submission_id], row.event_date and next_working_day(row.event_date)) for row in page
    ]
    context = {"page": page, "rows": rows, "is_late": is_late, "names": names_of(row.counterparty for row in page)}
    return render(request, "submissions/reports.html", context)
