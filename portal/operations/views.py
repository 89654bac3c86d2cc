"""The operator's page of legal deadlines."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of
from portal.jobs import registry, runner
from portal.jobs.kinds import Duty
from portal.jobs.models import Job
from portal.standards import clock
from portal.web.pages import page_of

from .filters import DeadlineFilters, standings
from .tables import DutyRow, DutyTable, JobTable


def expect_operator(request: HttpRequest) -> None:
    if not user_of(request).is_operator:
        raise PermissionDenied("This page is for the repository's operator.")


@login_not_required
def admin_sign_in(request: HttpRequest) -> HttpResponse:
    """Django sends here anyone who is no operator. The sign-in page would send one who is signed in straight back."""
    if request.user.is_authenticated:
        expect_operator(request)
    return redirect(f"{reverse('sign-in')}?{request.GET.urlencode()}")


def _duty_rows(duties: Mapping[str, Duty], now: datetime) -> list[DutyRow]:
    counts = {standing: Count("pk", filter=has_it) for standing, has_it in standings(now).items()}
    counted: Iterable[Any] = Job.objects.exclude(deadline=None).values("kind").annotate(**counts)
    by_kind = {row.pop("kind"): row for row in counted}
    return [DutyRow(kind, duty, **by_kind.get(kind, {})) for kind, duty in duties.items()]


def deadlines(request: HttpRequest) -> HttpResponse:
    expect_operator(request)
    now = clock.now()
    duties = registry.duties()
    filters = DeadlineFilters(request.GET, now)
    context = {
        "duties": DutyTable(_duty_rows(duties, now)),
        "jobs": JobTable(page_of(request, filters.qs), request, duties=duties, now=now),
        "is_filtered": filters.form.has_changed(),
        "mail_folder": getattr(settings, "EMAIL_FILE_PATH", None),
    }
    return render(request, "portal/operations/deadlines.html", context)


@require_POST
def retry(request: HttpRequest, job_id: int) -> HttpResponse:
    expect_operator(request)
    afresh = {"attempts": 0, "error": "", "is_failure_told": False, "pauses": 0, "paused_until": None}
    job = Job.objects.filter(pk=job_id, finished_at=None).first()
    if job:
        Job.objects.filter(pk=job_id).update(**afresh)
        runner.wake_all()
    messages.success(request, f"The {job} is being tried again." if job else "That job has finished since.")
    return redirect("deadlines")
