"""The home page, and the lists of reports that its figures open."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.contrib.auth.decorators import login_not_required
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.standards.calendar import next_working_day
from portal.standards.sftr import FIELDS

from .. import todo
from ..listing import files_of, listed
from ..models import CurrentState, LoggedReport, Submission
from ..rules import RULES

_HEIGHT = 100


class Figure(NamedTuple):
    number: int
    title: str
    advice: str
    address: str


class Bar(NamedTuple):
    day: date
    accepted: int
    rejected: int
    x: int
    top: int
    split: int  # where the rejected part, on top, ends

    @property
    def heights(self) -> tuple[int, int]:
        return self.split - self.top, _HEIGHT - self.split


def _bars(days: dict[date, tuple[int, int]]) -> Iterator[Bar]:
    scale = (_HEIGHT - 4) / max(1, *map(sum, days.values()))
    for place, (day, (accepted, rejected)) in enumerate(days.items()):
        good, bad = (max(round(count * scale), 2) if count else 0 for count in (accepted, rejected))  # one still shows
        yield Bar(day, accepted, rejected, place * 10, _HEIGHT - good - bad, _HEIGHT - good)


@login_not_required
def home(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "submissions/welcome.html", {"rules": len(RULES), "fields": len(FIELDS)})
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
    bars = list(_bars(todo.acceptance(viewer)))
    accepted, rejected = sum(bar.accepted for bar in bars), sum(bar.rejected for bar in bars)
    files = listed(list(files_of(viewer)[:5]), viewer)
    context = {
        "today": today,
        "figures": figures,
        "bars": bars,
        "accepted": accepted,
        "rejected": rejected,
        "share": accepted and accepted * 1000 // (accepted + rejected) / 10,  # rounded down: 100% means none rejected
        "most": max(bar.accepted + bar.rejected for bar in bars),
        "files": files,
        "names": names_of(row.submission.sender for row in files),
    }
    return render(request, "submissions/home.html", context)


def rejections(request: HttpRequest) -> HttpResponse:
    return _reports(request, todo.open_rejections(viewer_of(request)), is_late=False)


def late(request: HttpRequest) -> HttpResponse:
    return _reports(request, todo.late_reports(viewer_of(request)), is_late=True)


def _reports(request: HttpRequest, found: QuerySet[LoggedReport], *, is_late: bool) -> HttpResponse:
    page = Paginator(found.defer("content").order_by("-id"), 50).get_page(request.GET.get("page"))
    files = dict(Submission.objects.filter(pk__in={row.submission_id for row in page}).values_list("pk", "uuid"))
    rows: list[Any] = [
        (row, files[row.submission_id], row.event_date and next_working_day(row.event_date)) for row in page
    ]
    context = {"page": page, "rows": rows, "is_late": is_late, "names": names_of(row.counterparty for row in page)}
    return render(request, "submissions/reports.html", context)
