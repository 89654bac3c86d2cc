"""The operator marks an SFT, pool, margin or reuse as an outlier, or takes the mark away."""

from datetime import date
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.names import names_of
from portal.standards import clock
from portal.standards.regimes import SFTR
from portal.web.pages import sent_to
from publication.models import OutlierMark
from submissions.access import gate


class _Marking(forms.Form):
    is_outlier = forms.BooleanField(required=False, widget=forms.HiddenInput)
    note = forms.CharField(
        label="Why",
        max_length=500,
        widget=forms.Textarea({"rows": 3}),
        help_text="Supervisors whose mandate covers it read this. The firm does not.",
    )


def _marks_on(state_id: UUID, viewer: Viewer) -> QuerySet[OutlierMark]:
    return OutlierMark.objects.visible_to(viewer).filter(state=state_id).order_by("-pk")


def mark(request: HttpRequest, key: UUID) -> HttpResponse:
    viewer = viewer_of(request)
    if not viewer.is_operator:
        raise PermissionDenied("Only the operator marks outliers.")
    state = get_object_or_404(gate.states(viewer), id=key, regime=SFTR)
    marks = list(_marks_on(key, viewer).select_related("made_by"))
    is_marked = bool(marks) and marks[0].is_outlier
    form = _Marking(sent_to(request), initial={"is_outlier": not is_marked})
    if not form.is_valid():
        context = {"state": state, "form": form, "marks": marks, "is_marked": is_marked}
        context["names"] = names_of([state.counterparty, state.other_counterparty])
        return render(request, "publication/positions/mark.html", context)
    if form.cleaned_data["is_outlier"] == is_marked:
        messages.error(request, f"Nothing was changed: it is {'already' if is_marked else 'not'} marked.")
        return redirect("outlier-mark", key)
    OutlierMark(
        state=key,
        first_reported=state.first_received.date(),
        made_by=user_of(request),
        made_at=clock.now(),
        **form.cleaned_data,
    ).save()
    messages.success(request, f"{state.title} is {'no longer ' if is_marked else ''}marked as an outlier.")
    return redirect("outliers")


def panel(viewer: Viewer, states: QuerySet[Any], day: date) -> str:
    """On a state's page."""
    if not (viewer.is_operator or viewer.is_authority):
        return ""
    state_id = states.filter(regime=SFTR).values_list("id", flat=True).first()
    if not state_id:
        return ""
    context = {"key": state_id, "mark": _marks_on(state_id, viewer).first(), "is_operator": viewer.is_operator}
    return render_to_string("publication/positions/mark_panel.html", context)
