"""Finding an SFT, and its page."""

from typing import Any
from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.standards import clock

from ..merging import contents_for
from ..models import CurrentState, LoggedReport, Submission
from ..timeline import timeline, values_of
from ..wording import Wording
from .common import number_in
from .files import sections_of

PAGE = 50


def sfts(request: HttpRequest) -> HttpResponse:
    found = CurrentState.objects.visible_to(viewer_of(request)).sfts().order_by("-last_report")
    if uti := request.GET.get("uti", "").strip().upper():
        found = found.filter(uti__startswith=uti)
    page = Paginator(found, PAGE).get_page(request.GET.get("page"))
    today = clock.today()
    rows = [(each, each.standing_on(today)) for each in page]
    names = names_of(lei for each in page for lei in (each.counterparty, each.other_counterparty))
    return render(request, "submissions/sfts.html", {"page": page, "rows": rows, "names": names, "uti": uti})


def state(request: HttpRequest, key: UUID) -> HttpResponse:
    current = get_object_or_404(CurrentState.objects.visible_to(viewer_of(request)), id=key)
    values = values_of(current, contents_for([current]))
    events = timeline(current, number_in(request, "until", current.version) or current.version)
    parties = {current.counterparty, current.other_counterparty, *(event.version.submitter for event in events)}
    context: dict[str, Any] = {
        "state": current,
        "standing": current.standing_on(clock.today()),
        "sections": Wording(values).sections(values),
        "events": events,
        "names": names_of(parties | {event.report.submitter for event in events if event.report}),
    }
    return render(request, "submissions/state.html", context)


def report(request: HttpRequest, key: UUID, report_id: int) -> HttpResponse:
    """Whoever sees an SFT sees all its accepted reports, whoever sent them."""
    viewer = viewer_of(request)
    current = get_object_or_404(CurrentState.objects.visible_to(viewer), id=key)
    row = get_object_or_404(LoggedReport, id=report_id, key=key, category="")
    file = Submission.objects.visible_to(viewer).filter(pk=row.submission_id).first()
    context = {
        "state": current,
        "row": row,
        "sections": sections_of(row),
        "file": file,
        "names": names_of([row.submitter]),
    }
    return render(request, "submissions/report.html", context)
