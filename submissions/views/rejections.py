"""The lists of rejected reports and refused files, and the page of each item on them."""

from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.db.models import Count, Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.names import names_of
from portal.web.pages import page_of
from submissions.access import gate
from submissions.access.hidden import sees_notes
from submissions.followup.assigning import AssignmentForm, as_assigner, expect_assigner
from submissions.followup.dismissing import DismissalForm, dismiss, restore
from submissions.followup.models import Topic
from submissions.reading import rejections
from submissions.reading.filters.lists import OfRejections, RefusedFiles, RejectedReports
from submissions.reading.lines import Handling, with_their_files

from .assigning import OwnerPanel, assign_all, say_nothing_changed
from .tables.home import CauseTable, RefusalTable, RejectionTable

_FIRST_CAUSES = 12
_MOST_ATTEMPTS = 20


class _Seen(NamedTuple):
    """Changes when one joins or leaves a list, so that an old tab dismisses nothing that its user has not seen."""

    rejections: int
    latest: int

    def __str__(self) -> str:
        return f"{self.rejections}-{self.latest}"


def reports(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    listing = RejectedReports(request.GET, viewer)
    causes = listing.causes()
    shown = causes if "all" in request.GET else causes[:_FIRST_CAUSES]
    context = _context_of(request, listing)
    context["table"] = RejectionTable(context["page"], shows_owners=sees_notes(viewer))
    context["causes"] = CauseTable(shown, request)
    context["has_more_causes"] = len(causes) > len(shown)
    return render(request, "submissions/home/rejections.html", context)


def files(request: HttpRequest) -> HttpResponse:
    context = _context_of(request, RefusedFiles(request.GET, viewer_of(request)))
    context["table"] = RefusalTable(context["page"])
    return render(request, "submissions/home/refused.html", context)


def _context_of(request: HttpRequest, listing: OfRejections) -> dict[str, Any]:
    user = user_of(request)
    page = page_of(request, listing.found)
    context = {"form": listing.form, "page": page, "status": listing.asked_status, "noun": listing.noun}
    if user.submits_for and listing.day == listing.today and listing.asked_status != rejections.SETTLED:
        context["seen"] = _seen_in(type(listing)(request.GET, as_assigner(user, listing.viewer)))
        context["assigning"] = AssignmentForm(user)
        context["dismissing"] = DismissalForm()
    return context


@require_POST
def change(request: HttpRequest, kind: type[OfRejections]) -> HttpResponse:
    """Acts on all that meet the criteria in the address, and goes back to their list, or to the one item."""
    user = user_of(request)
    expect_assigner(user)
    listing = kind(request.GET, as_assigner(user, viewer_of(request)))
    step = request.POST.get("do")
    if not listing.is_valid():
        say_nothing_changed(request, listing.form)
    elif step == "assign":
        assign_all(request, Topic.REJECTION, listing.column("key"), noun=listing.noun)
    elif request.POST.get("seen") != str(_seen_in(listing)):
        messages.error(request, "Nothing was changed, because the list has changed since. Look at it, and try again.")
    elif step == "restore":
        count = restore(listing.column("rejection"), by=user, at=listing.viewer.moment)
        messages.success(request, f"{count:,} {listing.noun}{pluralize(count)} put back on the list.")
    else:
        _dismiss(request, listing)
    if item := listing.criteria.get("item"):
        return redirect("rejection", item)
    return redirect(f"{reverse(listing.name)}?{request.GET.urlencode()}")


def _seen_in(listing: OfRejections) -> _Seen:
    ids = listing.column("rejection").order_by()
    summed = ids.aggregate(count=Count("rejection"), latest=Max("rejection", default=0))
    return _Seen(rejections=summed["count"], latest=summed["latest"])


def _dismiss(request: HttpRequest, listing: OfRejections) -> None:
    form = DismissalForm(request.POST)
    if not form.is_valid():
        say_nothing_changed(request, form)
        return
    count = dismiss(
        listing.column("rejection"), form.cleaned_data["reason"], by=user_of(request), at=listing.viewer.moment
    )
    said = f"{count:,} {listing.noun}{pluralize(count)} dismissed. To undo that, look under the status Dismissed."
    messages.success(request, said)


def one(request: HttpRequest, item: UUID) -> HttpResponse:
    """The page stays when the item is off the list, and says why."""
    viewer = viewer_of(request)
    context = _of_a_report(item, viewer) or _of_a_file(item, viewer)
    if not context:
        raise Http404
    assigner = as_assigner(user_of(request), viewer)
    if context["kind"] is RejectedReports:
        changeable = rejections.rejected_reports(assigner).narrowed(key=item).columns("key")
    else:
        changeable = rejections.refused_files(assigner).filter(key=item).values("key")
    panel = OwnerPanel(request, Topic.REJECTION, item, changeable=changeable)
    if panel.save():
        return redirect("rejection", item)
    status = context["handling"].status
    if panel.form and status in (rejections.OPEN, rejections.DISMISSED):
        criteria = {"item": item, "status": status}
        listing = context["kind"](criteria, assigner)
        context["address"] = f"{reverse(f'{listing.name}-change')}?{urlencode(criteria)}"
        context["seen"] = _seen_in(listing)
        context["dismissing"] = DismissalForm()
    return render(
        request, "submissions/home/rejection.html", context | {"panel": panel, "sees_notes": sees_notes(viewer)}
    )


def _of_a_report(item: UUID, viewer: Viewer) -> dict[str, Any]:
    of_the_item = with_their_files(rejections.rejected_reports(viewer).narrowed(key=item))
    attempts = of_the_item.beside(**rejections.remarks(viewer)).order_by("-id")[: _MOST_ATTEMPTS + 1]
    if not attempts:
        return {}
    latest, *earlier = attempts
    mends = with_their_files(gate.reports_seen_or_sent(viewer).narrowed(id=latest.beside["ended_by"] or 0))[:1]
    return {
        "kind": RejectedReports,
        "report": latest,
        "findings": latest.verdict.findings,
        "received_at": latest.received_at,
        "sender": latest.verdict.submitter,
        "handling": Handling.of(latest.beside),
        "earlier": earlier,
        "mend": reverse("record", args=[mends[0].beside["file"], mends[0].verdict.position]) if mends else "",
        "names": names_of([latest.verdict.submitter, latest.verdict.counterparty]),
    }


def _of_a_file(item: UUID, viewer: Viewer) -> dict[str, Any]:
    of_the_item = rejections.refused_files(viewer).filter(key=item)
    file = of_the_item.annotate(**rejections.remarks(viewer)).order_by("pk").last()
    if file is None:
        return {}
    mend = gate.files(viewer).filter(pk=vars(file)["ended_by"]).first()
    return {
        "kind": RefusedFiles,
        "file": file,
        "findings": file.outcome.refusals,
        "received_at": file.received_at,
        "sender": file.sender,
        "handling": Handling.of(vars(file)),
        "mend": mend.get_absolute_url() if mend else "",
        "names": names_of([file.sender]),
    }
