import io
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import Viewer, user_of
from portal.entities.models import Kind as KindOfFirm
from portal.entities.models import Organisation
from portal.entities.names import leis_named, names_of
from portal.files.sheets.columns import ID
from portal.files.sheets.flattening import Rows, rows_of
from portal.files.sheets.writing import used_keys, written
from portal.jobs import runner
from portal.standards import clock
from portal.standards.fields import Kind
from portal.standards.sftr import TRADES, codes
from portal.standards.uti import new_uti
from portal.web.api import View
from submissions.access import gate
from submissions.drafts.form import MOST_MEMBERS, ReportForm, name_of
from submissions.intake import queue, receiving
from submissions.log.findings import Finding
from submissions.log.models import Submission
from submissions.log.subjects import Subject
from submissions.reading.file_verdicts import FileView
from submissions.state.merging import content_of
from submissions.state.models import StateRow
from submissions.state.values import Status

VERBS = {
    "MODI": "Modify",
    "COLU": "Update the collateral",
    "VALU": "Update the value",
    "ETRM": "Terminate",
    "CORR": "Correct",
    "EROR": "Cancel as an error",
}


def actions_on(state: StateRow) -> dict[str, str]:
    """Those that its status and type allow."""
    if state.subject == "pool":
        return {"COLU": VERBS["COLU"]}
    allowed = (
        {Status.OPEN.value: list(VERBS), Status.CANCELLED.value: []}.get(state.status, ["CORR", "EROR"])
        if state.subject == "sft"
        else []
    )
    return {action: VERBS[action] for action in allowed if action != "VALU" or state.sft_type == "SLEB"}


def _senders(request: HttpRequest) -> list[Organisation]:
    if senders := user_of(request).submits_for:
        return senders
    raise PermissionDenied("Your role lets you look, but not report.")


def choose(request: HttpRequest) -> HttpResponse:
    _senders(request)
    return render(request, "submissions/forms/choose_type.html", {"types": codes.SFT_TYPES})


def new(request: HttpRequest, sft_type: str) -> HttpResponse:
    senders, now = _senders(request), clock.now()
    firm = next((each for each in senders if each.lei == request.POST.get("sender")), senders[0])
    start = {"2.1": new_uti(firm.lei), "2.3": str(now.date()), "2.13": str(now.date()), "2.12": f"{now:%Y-%m-%d %H:%M}"}
    start |= dict.fromkeys(("2.5", "2.19", "2.21", "2.72", "2.73"), "false") | {
        "2.22": "NOAP",
        "2.99": "TCTN",
        "2.40": "SECU",
        "2.75": "SECU",
    }
    if firm.kind != KindOfFirm.SERVICE:
        start |= {"1.3": firm.lei, "1.10": firm.lei, "1.4": "F" if firm.kind == KindOfFirm.FINANCIAL else "N"}
        own_sfts = gate.states(Viewer([firm.lei], now), Subject.SFT).filter(counterparty=firm.lei)
        for latest in own_sfts.order_by("-last_report")[:1]:
            start |= {key: text for key, text in _rows_of(latest)[0].items() if key in ("1.5", "1.6")}
    return _enter(request, Kind("NEWT", sft_type, "TCTN"), [start], senders, firm, None)


def _rows_of(state: StateRow) -> Rows:
    return rows_of(TRADES, "CORR", content_of(state))


def change(request: HttpRequest, key: UUID, action: str) -> HttpResponse:
    now = clock.now()
    senders = [each for each in _senders(request) if gate.states(Viewer([each.lei], now)).filter(id=key).exists()]
    if not senders:
        raise Http404
    state = get_object_or_404(gate.states(Viewer([senders[0].lei], now)), id=key)
    if action not in actions_on(state):
        raise Http404
    firm = next((each for each in senders if each.lei == request.POST.get("sender", state.submitter)), senders[0])
    rows = _rows_of(state)
    if action != "CORR":  # which keeps the day of what it corrects
        rows[0] |= {"2.3": str(now.date())} | ({"2.15": str(now.date())} if action == "ETRM" else {})
    rows[0].setdefault("2.57 currency", state.currency)
    if len(rows) > MOST_MEMBERS and action in ("COLU", "CORR"):
        raise PermissionDenied(
            f"It has more than {MOST_MEMBERS} components, which is too many for a form. Send a sheet."
        )
    return _enter(request, Kind(action, state.sft_type, state.level or "TCTN"), rows, senders, firm, state)


def _enter(
    request: HttpRequest,
    kind: Kind,
    start: Rows,
    senders: list[Organisation],
    firm: Organisation,
    state: StateRow | None,
) -> HttpResponse:
    initial = {name_of(key, member): text for member, row in enumerate(start) for key, text in row.items()}
    form = ReportForm(
        kind, request.POST.dict() if request.method == "POST" else initial, initial, is_known=state is not None
    )
    context: dict[str, Any] = {
        "form": form,
        "state": state,
        "senders": senders,
        "firm": firm,
        "verb": VERBS.get(kind.action),
    }
    if form.is_valid() and ("check" in request.POST or "send" in request.POST):
        findings = _findings(_receive(request, form, firm, dry_run=True), firm)
        errors = [each for each in findings if each.severity == "error"]
        if "send" in request.POST and not errors:
            submission = _receive(request, form, firm, dry_run=False)
            runner.wake()
            return redirect(submission)
        for each in errors:
            form.show(each)
        context |= {"is_sound": not errors, "warnings": [each.message.partition(": ")[2] for each in findings]}
    return render(request, "submissions/forms/enter.html", context)


def _receive(request: HttpRequest, form: ReportForm, firm: Organisation, *, dry_run: bool) -> Submission:
    now, (action, sft_type, _) = clock.now(), form.kind
    first, *more = form.rows()
    first |= {"1.1": f"{now:%Y-%m-%dT%H:%M:%SZ}", "1.2": firm.lei, "2.4": sft_type, "2.98": action}
    rows = [row and row | {ID: "form"} for row in (first, *more)]
    content = written("csv", TRADES, used_keys(TRADES, rows), rows)
    name = f"form-{action.lower()}-{now:%Y%m%d-%H%M%S}.csv"
    return receiving.receive(io.BytesIO(content), name, firm.lei, "form", user=user_of(request), dry_run=dry_run)


def _findings(dry_run: Submission, firm: Organisation) -> list[Finding]:
    try:
        queue.answer_now(dry_run)
        viewer = Viewer([firm.lei], clock.now())
        view = FileView(gate.files(viewer).get(pk=dry_run.pk), viewer)
        return view.refusals + [finding for verdict in view.verdicts() for finding in verdict.findings]
    finally:
        receiving.discard(dry_run)


class Leis(View):
    @extend_schema(
        operation_id="find_leis",
        summary="Find LEIs by part of a name",
        parameters=[OpenApiParameter("q", required=True)],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        words = request.query_params.get("q", "").strip()[:100]
        named = names_of([words.upper(), *leis_named(words)[:20]]) if len(words) >= 3 else {}
        return Response(
            {"results": [{"lei": lei, "name": name} for lei, name in sorted(named.items(), key=lambda each: each[1])]}
        )
