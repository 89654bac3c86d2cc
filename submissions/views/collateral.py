"""The SFTs that lack their collateral, and who is seeing to each."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of, viewer_of
from portal.entities.names import names_of
from portal.web.pages import page_of_many
from submissions.access import gate
from submissions.access.hidden import sees_notes
from submissions.followup.assigning import AssignmentForm, as_assigner, expect_assigner
from submissions.followup.models import Topic
from submissions.log.subjects import Subject
from submissions.reading import todo
from submissions.reading.filters.lists import MissingCollateral

from . import assigning
from .tables.home import BareSftTable


def listing(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    user = user_of(request)
    missing = MissingCollateral(request.GET, viewer)
    page = page_of_many(request, missing.found)
    context = {
        "form": missing.form,
        "page": page,
        "table": BareSftTable(page, shows_owners=sees_notes(viewer)),
        "concern": todo.ON_SFTS["collateral"],
        "assigning": AssignmentForm(user) if user.submits_for else None,
    }
    return render(request, "submissions/home/collateral.html", context)


@require_POST
def assign_all(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    expect_assigner(user)
    missing = MissingCollateral(request.GET, as_assigner(user, viewer_of(request)))
    if missing.is_valid():
        assigning.assign_all(request, Topic.COLLATERAL, missing.found.values("id"), noun="SFT")
    else:
        assigning.say_nothing_changed(request, missing.form)
    return redirect(f"{reverse('missing-collateral')}?{request.GET.urlencode()}")


def one(request: HttpRequest, key: UUID) -> HttpResponse:
    """The page stays when the collateral has come, and says so."""
    viewer = viewer_of(request)
    sft = get_object_or_404(gate.states(viewer, Subject.SFT), id=key)
    changeable = gate.states(as_assigner(user_of(request), viewer), Subject.SFT).filter(id=key).values("id")
    panel = assigning.OwnerPanel(request, Topic.COLLATERAL, key, changeable=changeable)
    if panel.save():
        return redirect("bare-sft", key)
    context = {
        "sft": sft,
        "is_missing": MissingCollateral({"key": key}, viewer).found.exists(),
        "names": names_of([sft.counterparty, sft.other_counterparty]),
        "panel": panel,
        "sees_notes": sees_notes(viewer),
    }
    return render(request, "submissions/home/bare_sft.html", context)
