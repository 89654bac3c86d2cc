"""Reporting one SFT, or a change to one, in a form."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal.entities.gate import Viewer, user_of
from portal.entities.models import Kind as KindOfFirm
from portal.entities.models import Organisation
from portal.files.sheets.flattening import Rows, rows_of
from portal.standards import clock
from portal.standards.fields import Kind
from portal.standards.sftr import TRADES, codes
from portal.standards.uti import new_uti
from submissions.access import gate
from submissions.drafts.checking import Check, Entry, entered_for
from submissions.drafts.form import MOST_MEMBERS, ReportForm, has_too_many_members, name_of
from submissions.log.subjects import Subject
from submissions.reading.wording import without_its_cell
from submissions.state.merging import content_of
from submissions.state.models import StateRow
from submissions.state.values import GONE, Status

from .common import senders_of

VERBS = {
    "MODI": "Modify",
    "COLU": "Update the collateral",
    "VALU": "Update the value",
    "ETRM": "Terminate",
    "CORR": "Correct",
    "EROR": "Cancel as an error",
}
_USUAL_VALUES = {
    "2.5": "false",
    "2.19": "false",
    "2.21": "false",
    "2.22": "NOAP",
    "2.40": "SECU",
    "2.72": "false",
    "2.73": "false",
    "2.75": "SECU",
    "2.99": "TCTN",
}
_SECTORS = ("1.5", "1.6")


def actions_on(state: StateRow) -> dict[str, str]:
    """Those that its status and type allow."""
    if state.status in GONE or state.subject not in (Subject.SFT, Subject.POOL):
        allowed = []
    elif state.subject == Subject.POOL:
        allowed = ["COLU"]
    elif state.status == Status.OPEN:
        allowed = [action for action in VERBS if action != "VALU" or state.sft_type == "SLEB"]
    else:
        allowed = ["CORR", "EROR"]
    return {action: VERBS[action] for action in allowed}


def choose(request: HttpRequest) -> HttpResponse:
    context = {"types": codes.SFT_TYPES, "senders": senders_of(request)}
    return render(request, "submissions/forms/choose_type.html", context)


def _chosen(senders: list[Organisation], lei: str | None) -> Organisation:
    return next((sender for sender in senders if sender.lei == lei), senders[0])


def new(request: HttpRequest, sft_type: str) -> HttpResponse:
    """The firm is chosen first, since the UTI and the counterparty's fields are filled in from it."""
    senders = senders_of(request)
    lei = _entered(request).get("sender") or request.GET.get("sender")
    firm = _chosen(senders, lei)
    if firm.lei != lei and len(senders) > 1:
        return redirect("choose-type")
    start = _start_of_a_new_sft(firm, clock.now())
    return _enter(request, Kind("NEWT", sft_type, "TCTN"), [start], senders=[firm], firm=firm)


def _start_of_a_new_sft(firm: Organisation, now: datetime) -> dict[str, str]:
    today = str(now.date())
    start = _USUAL_VALUES | {"2.1": new_uti(firm.lei), "2.3": today, "2.13": today, "2.12": f"{now:%Y-%m-%d %H:%M}"}
    if firm.kind != KindOfFirm.SERVICE:
        start |= {"1.3": firm.lei, "1.10": firm.lei, "1.4": "F" if firm.kind == KindOfFirm.FINANCIAL else "N"}
        own_sfts = gate.states(Viewer([firm.lei], now), Subject.SFT).filter(counterparty=firm.lei)
        if latest := own_sfts.order_by("-last_report").first():
            start |= {key: text for key, text in _rows_of(latest)[0].items() if key in _SECTORS}
    return start


def _rows_of(state: StateRow) -> Rows:
    return rows_of(TRADES, "CORR", content_of(state))


def change(request: HttpRequest, key: UUID, action: str) -> HttpResponse:
    now = clock.now()
    senders = [firm for firm in senders_of(request) if gate.states(Viewer([firm.lei], now)).filter(id=key).exists()]
    if not senders:
        raise Http404
    state = get_object_or_404(gate.states(Viewer([senders[0].lei], now)), id=key)
    if action not in actions_on(state):
        raise Http404
    rows = _rows_of(state)
    kind = Kind(action, state.sft_type, state.level or "TCTN")
    if action == "VALU":
        rows = [_valued_as_a_whole(rows, state)]
    if has_too_many_members(kind, rows):
        raise PermissionDenied(
            f"It has more than {MOST_MEMBERS} components or assets, which is too many for a form. Send a sheet."
        )
    first_row = rows[0]
    first_row.setdefault("2.57 currency", state.currency)
    first_row["2.3"] = str(_event_date_of(action, state, now.date()))
    if action == "ETRM":
        first_row["2.15"] = str(now.date())
    firm = _chosen(senders, _entered(request).get("sender", state.submitter))
    return _enter(request, kind, rows, senders=senders, firm=firm, state=state)


def _valued_as_a_whole(rows: Rows, state: StateRow) -> dict[str, str]:
    """A VALU has one value for all the assets. It starts from their sum, or empty if that is not known."""
    first_row = {key: text for key, text in rows[0].items() if key != "2.57"}
    valued = [row for row in rows if "2.57" in row]
    assets = [row for row in rows if "2.40" in row]
    is_from_a_valu = state.valuation_report != state.loan_report
    is_complete = is_from_a_valu or len(valued) == len(assets)
    if is_complete and len({row["2.57 currency"] for row in valued}) == 1:
        first_row["2.57"] = f"{sum(Decimal(row['2.57']) for row in valued):f}"
    return first_row


def _event_date_of(action: str, state: StateRow, today: date) -> date:
    """An older one would leave the state as it is. But a CORR may not be dated after its SFT's last day."""
    if action != "CORR":
        return today
    last_day = state.termination_date if state.status == Status.TERMINATED else state.maturity_date
    return min(today, last_day or today)


def _awaited(request: HttpRequest) -> UUID | None:
    """The dry run of a check that had to wait, whose page this is."""
    if request.method == "POST" or "check" not in request.GET:
        return None
    try:
        return UUID(request.GET["check"])
    except ValueError:
        raise Http404 from None


def _entered(request: HttpRequest) -> dict[str, Any]:
    """Nothing, if the form is new."""
    if dry_run := _awaited(request):
        if entered := entered_for(user_of(request), dry_run):
            return entered
        raise Http404("That check is no longer kept.")
    return request.POST.dict()


def _enter(
    request: HttpRequest,
    kind: Kind,
    start: Rows,
    *,
    senders: list[Organisation],
    firm: Organisation,
    state: StateRow | None = None,
) -> HttpResponse:
    initial = {name_of(key, member): text for member, row in enumerate(start) for key, text in row.items()}
    form = ReportForm(kind, _entered(request) or initial, initial, is_known=state is not None)
    context: dict[str, Any] = {
        "form": form,
        "state": state,
        "senders": senders,
        "firm": firm,
        "verb": VERBS.get(kind.action),
    }
    awaited = _awaited(request)
    is_to_be_sent = "send" in request.POST
    if form.is_valid() and (awaited or is_to_be_sent or "check" in request.POST):
        entry = Entry(form, user_of(request), firm.lei)
        check = entry.earlier_check(awaited) if awaited else entry.check()
        if check and check.findings is None:
            if awaited:
                return render(request, "submissions/forms/waiting.html", {"check": check})
            if is_to_be_sent and entry.has_seal(request.POST.get("seal", "")):
                return redirect(entry.send())
            return redirect(f"{request.path}?check={check.dry_run}")
        if check:
            if is_to_be_sent and not check.errors:
                return redirect(entry.send())
            context |= _shown(check, entry, form)
    return render(request, "submissions/forms/enter.html", context)


def _shown(check: Check, entry: Entry, form: ReportForm) -> dict[str, Any]:
    for error in check.errors:
        form.show(error)
    if check.errors:
        return {}
    return {"seal": entry.seal(), "warnings": [without_its_cell(finding) for finding in check.findings or ()]}
