"""Finding SFTs, margin and reuse, and the page of each."""

from datetime import date
from typing import Any
from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.names import names_of
from portal.web.pages import FirstPages, download, number_in
from submissions.access import coverage, gate
from submissions.access.hidden import has_open_history, open_versions
from submissions.log.subjects import Subject
from submissions.reading import flat, panels, todo
from submissions.reading.days import as_at, covering_its_sfts, lacking_collateral
from submissions.reading.search import ABOUT, PastDay, Search, items_of
from submissions.reading.timeline import reports_of, timeline, values_of
from submissions.reading.wording import Wording
from submissions.state.conditions import outstanding_on
from submissions.state.models import CurrentState, StateRow
from submissions.state.values import standing_on

from .files import sections_of
from .forms import actions_on

PAGE = 50
_MOST_RELATED = 20


def _listing(states: Any, day: date) -> dict[str, Any]:
    rows = [(each, standing_on(each, day)) for each in states]
    parties = (lei for each, _ in rows for lei in (each.counterparty, each.other_counterparty, each.responsible))
    return {"rows": rows, "names": names_of(parties)}


def sfts(request: HttpRequest) -> HttpResponse:
    viewer, form = viewer_of(request), Search(request.GET)
    found = form.found(viewer) if form.is_valid() else gate.states(viewer).none()
    page = FirstPages(found, PAGE, number_in(request, "page", 2000)).get_page(request.GET.get("page"))
    context: dict[str, Any] = {
        "page": page,
        "form": form,
        "concern": todo.ON_SFTS.get(form.cleaned_data.get("needs", "")),
    }
    context["of_derivatives"] = form.message.subject == Subject.DERIVATIVE
    return render(request, "submissions/states/sfts.html", context | _listing(page, viewer.moment.date()))


def sft_download(request: HttpRequest, extension: str) -> HttpResponseBase:
    viewer, form = viewer_of(request), Search(request.GET)
    if not form.is_valid():
        return sfts(request)
    today = viewer.moment.date()
    items = items_of(form.found(viewer), today)
    if extension == "csv":
        return download(flat.as_csv(form.message, items, ABOUT), f"sfts-{today}.csv")
    return download(
        flat.json_list({"date": today}, (flat.as_object(form.message, each) for each in items)), f"sfts-{today}.json"
    )


def balances(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    found = gate.states(viewer).filter(subject__in=[Subject.MARGIN, Subject.REUSE])
    page = Paginator(found.order_by("subject", "counterparty", "uti", "id"), PAGE).get_page(request.GET.get("page"))
    return render(request, "submissions/states/balances.html", {"page": page} | _listing(page, viewer.moment.date()))


def state(request: HttpRequest, section: str, key: UUID) -> HttpResponse:
    viewer = viewer_of(request)
    visible = gate.states(viewer)
    current = get_object_or_404(visible, id=key)
    if current.section != section:
        raise Http404
    form = PastDay(request.GET, viewer.moment.date())
    day = form.cleaned_data["date"] if form.is_valid() else form.today
    own, is_open = as_at(day, visible.filter(id=key)), has_open_history(viewer, current)
    if not is_open and day != form.today:
        own = own.filter(open_versions(viewer, current.subject) | covering_its_sfts(viewer, day, Q()))
    context: dict[str, Any] = {"current": current, "form": form, "day": day, "is_past": day != form.today}
    context["has_open_history"] = is_open
    context["actions"] = actions_on(current) if user_of(request).submits_for else {}
    context["mandates"] = coverage.rows_that_cover(key, viewer.mandates)
    if shown := own.first():
        values = values_of(shown)
        until = number_in(request, "until", shown.version) or shown.version
        events, earlier = timeline(current, until, viewer)
        related = _related(shown, viewer, day)
        listing = _listing(related[:_MOST_RELATED], day)
        senders = {event.version.submitter for event in events} | {
            event.report.submitter for event in events if event.report
        }
        context |= listing | {
            "state": shown,
            "standing": standing_on(shown, day),
            "sections": Wording(values, shown.regime).sections(values),
            "events": events,
            "earlier": earlier,
            "later": current.version - shown.version,
            "related": related.count(),
            "names": listing["names"] | names_of({shown.counterparty, shown.other_counterparty, *senders}),
            "panels": panels.made_by(panels.ON_STATES, viewer, own, day),
            "links": _links(shown, visible, day),
            "lacks_collateral": shown.subject == Subject.SFT
            and lacking_collateral(own.filter(outstanding_on(day)), day).exists(),
        }
    return render(request, "submissions/states/state.html", context)


def _related(shown: StateRow, viewer: Viewer, day: date) -> QuerySet[Any]:
    """The outstanding SFTs of a margin portfolio, or those that a pool covers."""
    which: dict[str, dict[str, Any]] = {
        "margin": {"portfolio": shown.portfolio},
        "pool": {"pool": shown.id, "net_exposure": True},
    }
    if shown.subject not in which:
        return gate.states(viewer).none()
    theirs = gate.states(viewer, Subject.SFT).filter(counterparty=shown.counterparty)
    return as_at(day, theirs).filter(outstanding_on(day), **which[shown.subject]).order_by("uti")


def _links(shown: StateRow, visible: QuerySet[CurrentState], day: date) -> list[StateRow]:
    """An SFT's pool, and the margin of its portfolio."""
    if shown.subject != Subject.SFT:
        return []
    pools = visible.filter(id=shown.pool) if shown.net_exposure and shown.pool else visible.none()
    margins = visible.filter(subject=Subject.MARGIN, counterparty=shown.counterparty, uti=shown.portfolio)
    return [*as_at(day, pools), *(as_at(day, margins) if shown.portfolio else ())]


def report(request: HttpRequest, section: str, key: UUID, report_id: int) -> HttpResponse:
    viewer = viewer_of(request)
    current = get_object_or_404(gate.states(viewer), id=key)
    row = get_object_or_404(reports_of(current, viewer), id=report_id)
    file = gate.files(viewer).filter(pk=row.submission_id).first()
    context = {
        "state": current,
        "row": row,
        "sections": sections_of(row),
        "file": file,
        "names": names_of([row.submitter]),
    }
    return render(request, "submissions/states/report.html", context)
