"""The break workbench."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.models import User
from portal.entities.names import names_of
from portal.standards.sftr import FIELDS
from portal.web import charts
from portal.web.pages import download
from reconciliation.matching.causes import CAUSES
from reconciliation.models import Assignment, Outcome, Run
from reconciliation.results import present_result, unpacked, with_results
from reconciliation.runs.scope import TRIED_FOR, why_closed
from submissions.access import gate
from submissions.access.hidden import sees_notes
from submissions.log.subjects import Subject
from submissions.reading import flat

from . import advice, figures, search
from .wording import MOST_LINES, lines_of, reasons_of

PAGE = 50
_FIRST_FEW = 8
_MORE = {
    "causes": "causes",
    "likely_uti": "likely_uti",
    "owner": "assignments__owner__email",
    "note": "assignments__note",
}


class Assigning(forms.Form):
    owner = forms.ModelChoiceField(User.objects.none(), required=False, empty_label="Nobody", to_field_name="email")
    note = forms.CharField(required=False, max_length=2000, widget=forms.Textarea({"rows": 3}))

    def __init__(self, user: User, sent: Any = None, held: Assignment | None = None) -> None:
        super().__init__(sent, auto_id="assign_%s", initial={"owner": held.owner, "note": held.note} if held else {})
        owners: Any = self.fields["owner"]
        owners.queryset = search.colleagues(user, held.owner_id if held else None)
        owners.error_messages["invalid_choice"] = "Choose someone who sends reports for one of your firms."


def assigner(request: HttpRequest) -> User:
    user = user_of(request)
    if not user.submits_for:
        raise PermissionDenied("Only those who send a firm's reports can set the owner or note of a break.")
    return user


def own_breaks(user: User, viewer: Viewer) -> Viewer:
    """The viewer, narrowed to the firms in which the user may do more than look."""
    return Viewer([each.lei for each in user.submits_for], viewer.moment)


def objects_of(viewer: Viewer, found: QuerySet[Any]) -> Iterator[dict[str, Any]]:
    """A break's owner and note are the firm's own, and no part of any mandate."""
    withheld = {"owner": None, "note": None} if not sees_notes(viewer) else {}
    return (each | withheld for each in advice.objects_of(found, **_MORE))


def _timing(viewer: Viewer) -> dict[str, Any]:
    return {"last_run": Run.objects.exclude(finished_at=None).last(), "closed": why_closed(viewer.moment)}


def overview(request: HttpRequest) -> HttpResponse:
    viewer, everything = viewer_of(request), search.Filters({})
    everything.is_valid()
    found = everything.found(viewer)
    groups, days = figures.groups(found), figures.trend(viewer)
    summary = figures.summary(viewer)
    by_field: Counter[str] = Counter()
    for group in groups:
        if group.field and group.cause != "lone":
            by_field[group.field] += group.breaks
    shows_all = "all" in request.GET
    context = _timing(viewer) | {
        "summary": summary,
        "groups": groups if shows_all else groups[:_FIRST_FEW],
        "more_groups": 0 if shows_all else max(len(groups) - _FIRST_FEW, 0),
        "counterparties": summary.by_counterparty.most_common(None if shows_all else _FIRST_FEW),
        "fields": [
            (FIELDS[number], count) for number, count in by_field.most_common(None if shows_all else _FIRST_FEW)
        ],
        "chart": charts.columns([(each.day, each[1:], "") for each in days], ["Unpaired", "Paired, but different"]),
        "has_trend": any(each.unpaired or each.mismatched for each in days),
        "names": names_of(summary.by_counterparty),
    }
    return render(request, "reconciliation/breaks/overview.html", context)


def listing(request: HttpRequest) -> HttpResponse:
    viewer, form, user = viewer_of(request), search.Filters(request.GET), user_of(request)
    found = form.found(viewer) if form.is_valid() else search.open_breaks(viewer).order_by("id").none()
    shown = found.annotate(since=F("result__broken_since"), owner=F("assignments__owner__email"))
    page = Paginator(shown, PAGE).get_page(request.GET.get("page"))
    today = viewer.moment.date()
    context = {
        "form": form,
        "page": page,
        "rows": [(each, (today - each.since).days, reasons_of(each.causes)) for each in page],
        "names": names_of(lei for each in page for lei in (each.counterparty, each.other_counterparty)),
        "cause": CAUSES.get(form.cleaned_data.get("cause", "")),
        "shows_owners": sees_notes(viewer),
        "assigning": Assigning(user) if user.submits_for else None,
    }
    return render(request, "reconciliation/breaks/breaks.html", context)


def listing_download(request: HttpRequest, extension: str) -> HttpResponseBase:
    viewer, form = viewer_of(request), search.Filters(request.GET)
    if not form.is_valid():
        return listing(request)
    today, objects = viewer.moment.date(), objects_of(viewer, form.found(viewer))
    if extension == "json":
        return download(flat.json_list({"date": today}, objects), f"breaks-{today}.json")
    flattened = (each | {"causes": "; ".join(each["causes"])} for each in objects)
    return download(advice.as_csv(flattened, [*advice.COLUMNS, *_MORE]), f"breaks-{today}.csv")


@require_POST
def assign_all(request: HttpRequest) -> HttpResponse:
    user, filters = assigner(request), search.Filters(request.GET)
    form, viewer = Assigning(user, request.POST), own_breaks(user, viewer_of(request))
    if filters.is_valid() and form.is_valid():
        changes = {name: value for name, value in form.cleaned_data.items() if value or name == "owner"}
        count = search.assign(filters.found(viewer).values_list("id", flat=True), viewer, user, **changes)
        messages.success(request, f"{count:,} break{'s' * (count != 1)} given to {changes['owner'] or 'nobody'}.")
    else:
        messages.error(request, f"Nothing was changed. {' '.join(map(str, chain(*form.errors.values())))}")
    return redirect(f"{reverse('break-list')}?{request.GET.urlencode()}")


def one(request: HttpRequest, key: UUID) -> HttpResponse:
    """The page stays when the break has cleared, and says so."""
    viewer, user = viewer_of(request), user_of(request)
    visible = gate.states(viewer).filter(subject__in=[Subject.SFT, Subject.POOL])
    state = get_object_or_404(with_results(visible, viewer.moment.date()), id=key)
    notes = Assignment.objects.all() if sees_notes(viewer) else Assignment.objects.none()
    held = notes.select_related("owner", "changed_by").filter(id=key).first()
    may_assign = gate.states(own_breaks(user, viewer)).filter(id=key).exists()
    form = Assigning(user, request.POST if request.method == "POST" else None, held)
    if form.is_bound and not may_assign:
        raise PermissionDenied("Only those who send this firm's reports can set the owner or note of its breaks.")
    if form.is_valid():
        search.assign([key], viewer, user, **form.cleaned_data)
        messages.success(request, "The owner and the note are saved.")
        return redirect("break", key)
    result = present_result(state)
    current = search.open_breaks(viewer).filter(id=key).first()
    found = unpacked(result.differences if result else "")
    ends = min(filter(None, (state.maturity_date, state.closed_on)), default=None)
    context = _timing(viewer) | {
        "state": state,
        "result": result,
        "current": current,
        "age": (viewer.moment.date() - result.broken_since).days if result and result.broken_since else None,
        "last_day": ends + TRIED_FOR if ends and ends.year < 9999 else None,
        "reasons": reasons_of(current.causes) if current else [],
        "lines": (lines := lines_of(found)),
        "is_cut": len(lines) == MOST_LINES,
        "pool": visible.filter(id=state.pool).first() if current and "pool" in current.causes else None,
        "is_unpaired": state.outcome == Outcome.UNPAIRED,
        "names": names_of([state.counterparty, state.other_counterparty]),
        "is_authority": viewer.is_authority,
        "held": held,
        "form": form if may_assign else None,
    }
    return render(request, "reconciliation/breaks/break.html", context)
