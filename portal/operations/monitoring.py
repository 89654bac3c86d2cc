"""What a load balancer and Prometheus ask for."""

import secrets
from collections.abc import Callable, Iterator
from typing import Any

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

from portal.db.installation import Installation
from portal.jobs import runner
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
    checks = {}
    for name, check in (("database", Installation.objects.exists), ("file_store", default_storage.has_room)):  # type: ignore[attr-defined]
        try:
            check()
            checks[name] = True
        except Exception:  # each store and driver has errors of its own
            checks[name] = False
    return JsonResponse(checks, status=200 if all(checks.values()) else 503)


class _Jobs(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        now, is_open = clock.now(), Q(finished_at=None)
        found = Job.objects.filter(is_open | missed(now)).values("kind").annotate(
            waiting=Count("pk", filter=is_open),
            failing=Count("pk", filter=is_open & ~Q(error="")),
            missed=Count("pk", filter=missed(now)),
            oldest=Min("created_at", filter=is_open),
            next=Min("deadline", filter=is_open),
        )  # fmt: skip
        rows: dict[str, dict[str, Any]] = {row["kind"]: dict(row) for row in found}
        for row in rows.values():
            row["oldest"] = row["oldest"] and (now - row["oldest"]).total_seconds()
            row["next"] = row["next"] and (row["next"] - now).total_seconds()
        for name, column, about in (
            ("jobs_waiting", "waiting", "Jobs that are not finished."),
            ("jobs_failing", "failing", "Unfinished jobs whose last attempt failed, or that wait for something."),
            ("queue_age_seconds", "oldest", "How long the oldest unfinished job has waited."),
            ("deadlines_missed", "missed", "Jobs that were not done by their deadline, ever."),
            ("next_deadline_seconds", "next", "Time left to the nearest open deadline; negative once it has passed."),
        ):
            gauge = GaugeMetricFamily(f"sftr_{name}", about, labels=["kind"])
            for kind in runner.DUTIES:
                if (value := rows.get(kind, {}).get(column)) is not None or column != "next":
                    gauge.add_metric([kind], value or 0)
            yield gauge
        silence = GaugeMetricFamily(
            "sftr_worker_silence_seconds", "Since this machine's workers gave a sign of life.", labels=["cluster"]
        )
        for cluster in runner.CLUSTERS:
            silence.add_metric([cluster], runner.silence_of(cluster))
        yield silence


@login_not_required
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    token, sent = settings.PORTAL_METRICS_TOKEN, request.headers.get("Authorization", "")
    if not (token and secrets.compare_digest(sent.encode(), f"Bearer {token}".encode())):
        return HttpResponseNotFound()
    return HttpResponse(generate_latest(_Jobs()), CONTENT_TYPE_LATEST)


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Probes call each machine by its address, past the proxy, so these are answered before the host is checked."""
    probes = {reverse(view.__name__): view for view in (health, ready, metrics)}

    def handle(request: HttpRequest) -> HttpResponse:
        return probes.get(request.path, get_response)(request)

    return handle
