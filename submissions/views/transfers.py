"""Where a firm asks for a transfer or a change of LEI, the operator decides, and those whom it concerns read of it."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal.entities.gate import user_of, viewer_of
from portal.entities.names import names_of
from portal.jobs import runner
from portal.web.pages import page_of
from submissions.access import transfers as gate
from submissions.log.transfer_requests import Stage
from submissions.transfers import requests
from submissions.transfers.requests import NotAllowed, Person
from submissions.transfers.showing import RequestView
from submissions.transfers.survey import counts_in_words

from .tables.states import SftTable
from .tables.transfers import BrokenRuleTable, ClashTable, NoticeTable, RequestTable, stage_tag
from .transfer_forms import ApprovalForm, AskingForm, ChangeForm, InForm, OutForm, RefusalForm

FORMS: dict[str, type[AskingForm]] = {"out": OutForm, "in": InForm, "lei": ChangeForm}
_WEB = "web"


def request_view(request: HttpRequest, transfer_id: UUID) -> RequestView:
    viewer = viewer_of(request)
    found = get_object_or_404(gate.requests(viewer).select_related("job", "transfer"), uuid=transfer_id)
    return RequestView(found, viewer, user_of(request))


def transfers(request: HttpRequest) -> HttpResponse:
    page = page_of(request, gate.requests(viewer_of(request)).defer("utis", "survey").order_by("-pk"))
    names = names_of(lei for each in page for lei in (each.lei, each.other))
    context = {"table": RequestTable(page, names=names, page=page), "may_ask": user_of(request).administers}
    return render(request, "submissions/transfers/transfers.html", context)


def ask(request: HttpRequest, way: str) -> HttpResponse:
    user = user_of(request)
    firms = user.administers
    if not firms:
        raise PermissionDenied("Only a firm's administrator can ask for a transfer or a change of LEI.")
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = FORMS[way](*sent, firms=firms)
    if form.is_valid():
        person = Person(user.email, _WEB, lei=form.cleaned_data["firm"])
        try:
            asked = requests.ask_for_a_firm(form.drafted(person), person)
        except NotAllowed as error:
            form.add_error(None, str(error))
        else:
            runner.wake()
            return redirect(asked)
    return render(request, "submissions/transfers/ask.html", {"form": form})


def transfer(request: HttpRequest, transfer_id: UUID) -> HttpResponse:
    view = request_view(request, transfer_id)
    step = request.POST.get("step") if request.method == "POST" else None
    approval = ApprovalForm(
        request.POST if step == "approve" else None, initial={"day": view.request.day, "seen": view.request.surveys}
    )
    refusal = RefusalForm(request.POST if step == "decline" else None)
    if request.method == "POST":
        try:
            if _take(step, view, approval, refusal):
                runner.wake()
                return redirect(view.request)
        except NotAllowed as error:
            messages.error(request, str(error))
            return redirect(view.request)
    context = {"view": view, "asked": view.request, "approval": approval, "refusal": refusal}
    return render(request, "submissions/transfers/transfer.html", context | _tables(request, view))


def _take(step: str | None, view: RequestView, approval: ApprovalForm, refusal: RefusalForm) -> bool:
    """False if a form is not filled in rightly."""
    person = view.person(_WEB)
    if step == "check" and view.is_in_charge:
        requests.try_again(view.request, person)
    elif step == "withdraw" and view.is_in_charge:
        requests.withdraw(view.request, person)
    elif step not in ("approve", "decline") or not view.viewer.is_operator:
        raise PermissionDenied("Your role does not let you take that step.")
    elif approval.is_valid():
        requests.approve(view.request, person, **approval.cleaned_data)
    elif refusal.is_valid():
        requests.decline(view.request, person, refusal.cleaned_data["reply"])
    else:
        return False
    return True


def _tables(request: HttpRequest, view: RequestView) -> dict[str, object]:
    asked = view.request
    survey = view.survey
    clashes = survey.clashes if survey else []
    leis = {asked.lei, asked.other, asked.asker, *(notice.recipient for notice in view.notices)}
    names = names_of(leis.union(*((clash.counterparty, clash.other_counterparty) for clash in clashes)))
    tables: dict[str, object] = {
        "names": names,
        "stage": stage_tag(asked),
        "clashes": ClashTable(clashes, names=names),
        "notices": NoticeTable(view.notices, names=names),
        "may_approve": view.viewer.is_operator and asked.stage == Stage.ASKED and survey and survey.is_clear,
    }
    if survey:
        tables["warnings"] = BrokenRuleTable(survey.warnings)
        tables["counts"] = counts_in_words(survey.counts) if any(survey.counts.values()) else ""
        tables["others"] = counts_in_words(survey.others) if any(survey.others.values()) else ""
    if asked.transfer_id:
        page = page_of(request, gate.sfts_moved(view.viewer, asked).order_by("uti", "id"))
        tables["sfts"] = SftTable(page, view.viewer.moment.date(), page=page)
    return tables


def book_of(view: RequestView) -> FileResponse:
    transfer = view.request.transfer
    if not (transfer and view.has_a_book):
        raise Http404
    name = f"book-{transfer.lei}-{transfer.effective_at.date()}.zip"
    return FileResponse(default_storage.open(transfer.book), as_attachment=True, filename=name)


def book(request: HttpRequest, transfer_id: UUID) -> FileResponse:
    return book_of(request_view(request, transfer_id))
