"""What a load balancer and Prometheus ask for."""

import secrets
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.files.storage import default_storage
from django.db.models import Count, Min, Q
from django.http import HttpRequest, HttpResponse, HttpResponseNotFound, JsonResponse
from django.urls import reverse
from django.views.decorators.cache import never_cache
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from portal.db import steady_time
from portal.db.installation import Installation
from portal.jobs import heartbeat, registry
from portal.jobs.kinds import CLUSTERS
from portal.jobs.models import Job, missed
from portal.standards import clock


@login_not_required
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """The web server answers. It asks nothing of the database."""
    return JsonResponse({"status": "up"})


@login_not_required
@never_cache
def ready(request: HttpRequest) -> HttpResponse:
    """A file that came now could be taken."""
    checks = {
        "database": _succeeds(Installation.objects.exists),
        "file_store": _succeeds(default_storage.has_room),  # type: ignore[attr-defined]
    }
    if checks["database"] and not _succeeds(steady_time.expect_a_credible_clock):
        checks["clock"] = False
    return JsonResponse(checks, status=200 if all(checks.values()) else 503)


def _succeeds(check: Callable[[], object]) -> bool:
    try:
        check()
    except Exception:  # each store and driver has errors of its own
        return False
    return True


class _Figures(NamedTuple):
    """Of one kind of job. Each is a gauge of that name."""

    jobs_waiting: int = 0
    jobs_failing: int = 0
    queue_age_seconds: float = 0
    deadlines_missed: int = 0
    next_deadline_seconds: float | None = None


_GAUGES = {
    "jobs_waiting": "Jobs that are not finished.",
    "jobs_failing": "Unfinished jobs whose last attempt failed, or that wait for something.",
    "queue_age_seconds": "How long the oldest unfinished job has waited.",
    "deadlines_missed": "Jobs that were not done by their deadline, ever.",
    "next_deadline_seconds": "Time left to the nearest open deadline; negative once it has passed.",
}


def _figures_by_kind(now: datetime) -> dict[str, _Figures]:
    is_open = Q(finished_at=None)
    by_kind = Job.objects.filter(is_open | missed(now)).values("kind")
    rows = by_kind.annotate(
        waiting=Count("pk", filter=is_open),
        failing=Count("pk", filter=is_open & ~Q(error="")),
        missed=Count("pk", filter=missed(now)),
        oldest=Min("created_at", filter=is_open),
        next_deadline=Min("deadline", filter=is_open),
    )
    return {
        row["kind"]: _Figures(
            jobs_waiting=row["waiting"],
            jobs_failing=row["failing"],
            queue_age_seconds=(now - row["oldest"]).total_seconds() if row["oldest"] else 0,
            deadlines_missed=row["missed"],
            next_deadline_seconds=(row["next_deadline"] - now).total_seconds() if row["next_deadline"] else None,
        )
        for row in rows
    }


class _Jobs(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        figures = _figures_by_kind(clock.now())
        kinds = registry.duties()
        for name, about in _GAUGES.items():
            gauge = GaugeMetricFamily(f"sftr_{name}", about, labels=["kind"])
            for kind in kinds:
                value = getattr(figures.get(kind, _Figures()), name)
                if value is not None:
                    gauge.add_metric([kind], value)
            yield gauge
        silence = GaugeMetricFamily(
            "sftr_worker_silence_seconds", "Since this machine's workers gave a sign of life.", labels=["cluster"]
        )
        for cluster in CLUSTERS:
            silence.add_metric([cluster], heartbeat.silence_of(cluster))
        yield silence


@login_not_required
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    token = settings.PORTAL_METRICS_TOKEN
    sent = request.headers.get("Authorization", "")
    if not (token and secrets.compare_digest(sent.encode(), f"Bearer {token}".encode())):
        return HttpResponseNotFound()
    return HttpResponse(generate_latest(_Jobs()), CONTENT_TYPE_LATEST)


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Probes call each machine by its address, past the proxy, so these are answered before the host is checked."""
    probes = {reverse(view.__name__): view for view in (health, ready, metrics)}

    def handle(request: HttpRequest) -> HttpResponse:
        return probes.get(request.path, get_response)(request)

    return handle
