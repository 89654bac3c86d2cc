"""Drafting a change in bulk, looking it over, and sending it."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.module_loading import import_string
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of, viewer_of
from portal.entities.names import names_of
from portal.standards import clock
from portal.web.forms import choices_of
from portal.web.pages import TYPES, page_of
from submissions.drafts import downloads, making, sending
from submissions.drafts.lines import CannotDraft
from submissions.drafts.models import Draft
from submissions.drafts.orders import Order, chosen_by, order_of
from submissions.drafts.sending import CannotSend, DraftView, Standing
from submissions.drafts.sources import LISTS, SEARCH

from .common import MayOnlyLook, may_report_for, senders_of
from .draft_forms import OrderForm, as_entered
from .tables.drafts import DraftTable, LineTable

_ENTERED = "entered-"


def draft_of(request: HttpRequest, id: UUID) -> Draft:
    return get_object_or_404(sending.drafts_of(viewer_of(request)), uuid=id)


def draft_to_act_on(request: HttpRequest, id: UUID) -> Draft:
    draft = draft_of(request, id)
    if not may_report_for(request, draft.sender):
        raise MayOnlyLook
    return draft


def drafts(request: HttpRequest) -> HttpResponse:
    page = page_of(request, sending.drafts_of(viewer_of(request)))
    return render(request, "submissions/drafts/drafts.html", {"table": DraftTable(page)})


def new(request: HttpRequest) -> HttpResponse:
    """The address has the filters of the list from which the user came, and what an earlier draft had entered."""
    senders = senders_of(request)
    source = request.GET.get("list", SEARCH)
    if source not in LISTS:
        raise Http404
    given = {name: text for name, text in request.GET.dict().items() if text.strip() and name not in ("list", "page")}
    initial = {name.removeprefix(_ENTERED): text for name, text in given.items() if name.startswith(_ENTERED)}
    filters = {name: text for name, text in given.items() if not name.startswith(_ENTERED)}
    form = OrderForm(request, source, filters, initial)
    if form.is_valid():
        return redirect(making.ask_for_changes(form.order, sender=form.cleaned_data["sender"], user=user_of(request)))
    context: dict[str, Any] = {"form": form, "is_from_a_search": source == SEARCH}
    try:
        context["counts"] = [(firm, _count(firm.lei, source, filters)) for firm in senders]
        context["criteria"] = _in_words(source, filters)
    except CannotDraft as error:
        context["obstacle"] = str(error)
    return render(request, "submissions/drafts/new.html", context)


def _count(sender: str, source: str, filters: dict[str, str]) -> int:
    viewer = making.viewer_for(sender)
    order = order_of("MODI", viewer, where=filters.items(), values=[], source=source)
    if order.conditions:
        raise CannotDraft("The address names a field. Give it in the form instead.")
    return chosen_by(order, viewer).count()


def _in_words(source: str, filters: dict[str, str]) -> list[tuple[str, str]]:
    declared = import_string(LISTS[source]).base_filters
    return [(declared[name].label, choices_of(declared[name].field).get(text, text)) for name, text in filters.items()]


def _address_to_change(draft: Draft) -> str | None:
    """Of the form that ordered it, filled in as it was."""
    if draft.maker != "changes":
        return None
    order = Order.from_json(draft.recipe)
    if not (entered := as_entered(order)):
        return None
    filled_in = {_ENTERED + name: value or "" for name, value in (entered | {"sender": draft.sender}).items()}
    return reverse("draft-new", query={"list": order.source, **order.filters, **filled_in})


@never_cache  # or Back would say that nothing has been sent
def draft(request: HttpRequest, id: UUID) -> HttpResponse:
    view = DraftView(draft_of(request, id))
    context = {
        "view": view,
        "draft": view.draft,
        "may_send": may_report_for(request, view.draft.sender),
        "names": names_of([view.draft.sender]),
        "address_to_change": _address_to_change(view.draft),
    }
    if view.draft.actions is not None:
        lines = {"reports": view.lines.exclude(position=None), "left-out": view.lines.filter(position=None)}
        if view.standing is Standing.MOVED:
            lines["moved"] = view.moved
            context["moved"] = view.moved.values("state_id").distinct().count()
        shown = request.GET.get("show")
        if shown not in lines:
            shown = "reports" if view.draft.reports else "left-out"
        context |= {"shown": shown, "table": LineTable(page_of(request, lines[shown]), view.file)}
    return render(request, "submissions/drafts/draft.html", context)


def file_of(draft: Draft, extension: str) -> FileResponse:
    """Raises CannotDraft or NotReady."""
    if not draft.reports or not default_storage.exists(draft.stored_as):
        raise Http404
    out = downloads.opened(draft, extension, clock.today())
    return FileResponse(
        out, as_attachment=True, filename=f"{draft.file_stem}.{extension}", content_type=TYPES[extension]
    )


def download(request: HttpRequest, id: UUID, extension: str) -> HttpResponseBase:
    draft = draft_of(request, id)
    try:
        return file_of(draft, extension)
    except downloads.NotReady as delay:
        messages.info(request, str(delay))
        return redirect(draft)
    except CannotDraft as obstacle:
        messages.error(request, str(obstacle))
        return redirect(draft)


@require_POST
def send(request: HttpRequest, id: UUID) -> HttpResponse:
    draft = draft_to_act_on(request, id)
    try:
        sent = sending.send(draft, user_of(request), despite_rejections="despite_rejections" in request.POST)
    except CannotSend as obstacle:
        messages.error(request, str(obstacle))
        return redirect(draft)
    return redirect("file", sent.sent_as)


@require_POST
def check(request: HttpRequest, id: UUID) -> HttpResponse:
    draft = draft_to_act_on(request, id)
    sending.check_again(draft)
    return redirect(draft)


@require_POST
def again(request: HttpRequest, id: UUID) -> HttpResponse:
    return redirect(sending.draft_again(draft_to_act_on(request, id), user_of(request)))
