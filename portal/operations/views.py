"""The operator's page of legal deadlines."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Count, F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of
from portal.jobs import registry, runner
from portal.jobs.models import Job, missed
from portal.standards import clock


def expect_operator(request: HttpRequest) -> None:
    if not user_of(request).is_operator:
        raise PermissionDenied("This page is for the repository's operator.")


@login_not_required
def admin_sign_in(request: HttpRequest) -> HttpResponse:
    """Django sends here anyone who is no operator. The sign-in page would send one who is signed in straight back."""
    if request.user.is_authenticated:
        expect_operator(request)
    return redirect(f"{reverse('sign-in')}?{request.GET.urlencode()}")


def deadlines(request: HttpRequest) -> HttpResponse:
    expect_operator(request)
    now = clock.now()
    standings = {
        "missed": missed(now),
        "due": Q(finished_at=None, deadline__gte=now),
        "met": Q(finished_at__lte=F("deadline")),
    }
    bound = Job.objects.exclude(deadline=None)
    counted = bound.values("kind").annotate(**{name: Count("pk", filter=which) for name, which in standings.items()})
    counts = {row["kind"]: row for row in counted}
    kind, standing = request.GET.get("kind", ""), request.GET.get("standing", "")
    chosen = bound.filter(standings.get(standing, Q()), Q(kind=kind) if kind else Q())
    page = Paginator(chosen.order_by(F("finished_at").desc(nulls_first=True), "-pk"), 50).get_page(
        request.GET.get("page")
    )
    duties = registry.duties()
    context: dict[str, object] = {
        "duties": [(name, duty, counts.get(name, {})) for name, duty in duties.items()],
        "page": page,
        "rows": [(job, duties.get(job.kind), job.standing(now)) for job in page],
        "is_filtered": kind or standing,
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
