"""The break workbench."""

from collections.abc import Iterator
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.names import names_of
from portal.web import charts
from portal.web.pages import download, page_of_many
from reconciliation.matching import Difference
from reconciliation.matching.causes import CAUSES
from reconciliation.models import Outcome, Result, Run
from reconciliation.results import DifferenceReader, present_result, unpacked, with_results
from reconciliation.runs.scope import TRIED_FOR, why_closed
from submissions.access import gate
from submissions.access.hidden import sees_notes
from submissions.followup.assigning import AssignmentForm, as_assigner, expect_assigner, owner_and_note
from submissions.followup.models import Topic
from submissions.log.subjects import Subject
from submissions.reading import flat, kept
from submissions.views import assigning

from . import advice, figures
from .filters import BreakFilters
from .search import open_breaks
from .tables import BreakTable, ByCounterpartyTable, ByFieldTable, DifferenceTable, GroupTable
from .wording import MOST_LINES, lines_of, reasons_of

_FIRST_FEW = 8
_MORE = {
    "causes": "causes",
    "likely_uti": "likely_uti",
    "owner": "owner",
    "note": "note",
}


def objects_of(viewer: Viewer, day: date, breaks: QuerySet[Any]) -> Iterator[dict[str, Any]]:
    noted = breaks.annotate(**owner_and_note(Topic.BREAK, viewer))
    return advice.objects_of(noted, day, **_MORE)


def _timing(viewer: Viewer) -> dict[str, Any]:
    return {"last_run": Run.objects.exclude(finished_at=None).last(), "closed": why_closed(viewer.moment)}


def overview(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    counted = kept.counted(figures.overview, viewer, afresh="count" in request.GET)
    summary, groups, by_counterparty, by_field, days = counted.value
    names = names_of(by_counterparty)
    most = None if "all" in request.GET else _FIRST_FEW
    shown_groups = groups[:most]
    bars = [
        charts.Row(day.day, [day.unpaired, day.mismatched], reverse("break-list", query={"date": day.day}))
        for day in days
    ]
    context = _timing(viewer) | {
        "summary": summary,
        "kept_since": counted.kept_since,
        "groups": GroupTable(shown_groups, names=names),
        "more_groups": len(groups) - len(shown_groups),
        "counterparties": ByCounterpartyTable(figures.commonest(by_counterparty, most), names=names),
        "fields": ByFieldTable(figures.commonest(by_field, most)),
        "has_more_tallies": most and max(len(by_counterparty), len(by_field)) > most,
        "chart": charts.columns(bars, ["Unpaired", "Paired, but different"]),
        "has_trend": any(day.unpaired or day.mismatched for day in days),
    }
    return render(request, "reconciliation/breaks/overview.html", context)


def listing(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    user = user_of(request)
    filters = BreakFilters(request.GET, viewer)
    cause = CAUSES.get(filters.criteria.get("cause", ""))
    if not filters.is_valid():
        return render(request, "reconciliation/breaks/breaks.html", {"form": filters.form, "cause": cause})
    page = page_of_many(request, filters.qs.annotate(**owner_and_note(Topic.BREAK, viewer)))
    context = {
        "form": filters.form,
        "page": page,
        "table": BreakTable(page, filters.day, shows_owners=sees_notes(viewer)),
        "cause": cause,
        "assigning": AssignmentForm(user) if user.submits_for else None,
    }
    return render(request, "reconciliation/breaks/breaks.html", context)


def listing_download(request: HttpRequest, extension: str) -> HttpResponseBase:
    viewer = viewer_of(request)
    filters = BreakFilters(request.GET, viewer)
    if not filters.is_valid():
        return listing(request)
    day = filters.day
    objects = objects_of(viewer, day, filters.qs)
    if extension == "json":
        return download(flat.json_list({"date": day}, objects), f"breaks-{day}.json")
    flattened = (details | {"causes": "; ".join(details["causes"])} for details in objects)
    return download(advice.as_csv(flattened, [*advice.COLUMNS, *_MORE]), f"breaks-{day}.csv")


@require_POST
def assign_all(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    expect_assigner(user)
    viewer = as_assigner(user, viewer_of(request))
    filters = BreakFilters(request.GET, viewer)
    if filters.is_valid():
        assigning.assign_all(request, Topic.BREAK, filters.qs.values("id"), noun="break")
    else:
        assigning.say_nothing_changed(request, filters.form)
    return redirect(f"{reverse('break-list')}?{request.GET.urlencode()}")


def _pool_behind(sft: Any, visible: QuerySet[Any]) -> Any:
    """The SFT's own pool, if that is a cause of its open break."""
    if sft and sft.net_exposure and "pool" in sft.causes:
        return visible.filter(id=sft.pool).first()
    return None


def _last_day_tried(state: Any) -> date | None:
    ends = state.closed_on or state.maturity_date
    return ends + TRIED_FOR if ends and ends.year < date.max.year else None


def _differences_in(result: Result | None, viewer: Viewer, *, is_open: bool) -> list[Difference]:
    if result is None:
        return []
    if not is_open:  # what the other side's pool holds today has nothing to do with it
        return unpacked(result.differences)
    reader = DifferenceReader(viewer.moment.date())
    return reader.of(result.differences, peer=result.peer, pool=result.pool, other_pool=result.other_pool)


def one(request: HttpRequest, key: UUID) -> HttpResponse:
    """The page stays when the break has cleared, and says so."""
    viewer = viewer_of(request)
    user = user_of(request)
    visible = gate.states(viewer).filter(subject__in=[Subject.SFT, Subject.POOL])
    state = get_object_or_404(with_results(visible, viewer.moment.date()), id=key)
    changeable = gate.states(as_assigner(user, viewer)).filter(id=key).values("id")
    panel = assigning.OwnerPanel(request, Topic.BREAK, key, changeable=changeable)
    if panel.save():
        return redirect("break", key)
    result = present_result(state)
    current = open_breaks(viewer).filter(id=key).first()
    lines = lines_of(_differences_in(result, viewer, is_open=current is not None))
    context = _timing(viewer) | {
        "state": state,
        "result": result,
        "current": current,
        "age": (viewer.moment.date() - result.broken_since).days if result and result.broken_since else None,
        "last_day": _last_day_tried(state),
        "reasons": reasons_of(current.causes) if current else [],
        "differences": DifferenceTable(lines, for_an_authority=viewer.is_authority),
        "is_cut": len(lines) == MOST_LINES,
        "pool": _pool_behind(current, visible),
        "is_unpaired": state.outcome == Outcome.UNPAIRED,
        "names": names_of([state.counterparty, state.other_counterparty]),
        "is_authority": viewer.is_authority,
        "panel": panel,
        "form": panel.form,
    }
    return render(request, "reconciliation/breaks/break.html", context)
