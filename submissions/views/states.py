"""Finding SFTs, margin and reuse, and the page of each."""

from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.names import names_of
from portal.web.pages import PAGE_SIZE, FirstPages, download, number_in, page_of, page_of_many
from submissions.access import coverage, gate
from submissions.access.hidden import has_open_history, open_versions
from submissions.log.removals import mark_in_a_name, what_is_missing
from submissions.log.subjects import Subject
from submissions.reading import flat, panels, todo
from submissions.reading.days import as_at, as_before, covering_its_sfts, end_of, just, lacking_collateral
from submissions.reading.filters.states import DerivativeSearch, search_for
from submissions.reading.implausible import warnings_on
from submissions.reading.state_items import ABOUT, PastDay, items_of
from submissions.reading.timeline import Timeline, reports_of, timeline, values_of
from submissions.reading.wording import Wording
from submissions.state.conditions import outstanding_on
from submissions.state.models import CurrentState, StateRow
from submissions.state.values import standing_on

from .files import sections_of
from .forms import actions_on
from .tables.states import BalanceTable, ChangeTable, DerivativeTable, SftTable

_MOST_PAGES = 2000
_MOST_RELATED = 20


def sfts(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    search = search_for(request.GET, viewer)
    states = search.qs if search.is_valid() else gate.states(viewer).none()
    if search.criteria.get("needs"):  # a figure of the home page, which must be found here exactly
        page = page_of_many(request, states)
    else:
        pages = FirstPages(states, PAGE_SIZE, number_in(request, "page", _MOST_PAGES))
        page = pages.get_page(request.GET.get("page"))
    of_derivatives = isinstance(search, DerivativeSearch)
    table = DerivativeTable if of_derivatives else SftTable
    context = {
        "form": search.form,
        "page": page,
        "table": table(page, viewer.moment.date(), page=page),
        "concern": todo.ON_SFTS.get(search.criteria.get("needs", "")),
        "of_derivatives": of_derivatives,
        "what_is_missing": what_is_missing(search.incomplete_before()),
    }
    return render(request, "submissions/states/sfts.html", context)


def sft_download(request: HttpRequest, extension: str) -> HttpResponseBase:
    viewer = viewer_of(request)
    search = search_for(request.GET, viewer)
    if not search.is_valid():
        return sfts(request)
    today = viewer.moment.date()
    items = items_of(search.qs, today)
    first_day = search.incomplete_before()
    if extension == "csv":
        texts = flat.as_csv(search.message, items, ABOUT)
    else:
        head = {"date": today, "incomplete_before": first_day} if first_day else {"date": today}
        texts = flat.json_list(head, (flat.as_object(search.message, item) for item in items))
    return download(texts, f"sfts-{today}{mark_in_a_name(first_day)}.{extension}")


def balances(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    states = gate.states(viewer).filter(subject__in=[Subject.MARGIN, Subject.REUSE])
    page = page_of(request, states.order_by("subject", "counterparty", "uti", "id"))
    table = BalanceTable(page, viewer.moment.date(), page=page)
    return render(request, "submissions/states/balances.html", {"table": table})


def state(request: HttpRequest, section: str, key: UUID) -> HttpResponse:
    viewer = viewer_of(request)
    visible = gate.states(viewer)
    current = get_object_or_404(visible, id=key)
    if current.section != section:
        raise Http404
    form = PastDay(request.GET, viewer.moment.date())
    day = form.cleaned_data["date"] if form.is_valid() else form.today
    is_past = day != form.today
    is_unchanged = not is_past and current.changed_at < end_of(day)
    on_that_day = just(current) if is_unchanged else as_before(end_of(day), just(current))
    is_open = has_open_history(viewer, current)
    if is_past and not is_open:
        on_that_day = on_that_day.filter(open_versions(viewer, current.subject) | covering_its_sfts(viewer, day, Q()))
    context: dict[str, Any] = {
        "current": current,
        "form": form,
        "day": day,
        "is_past": is_past,
        "has_open_history": is_open,
        "actions": actions_on(current) if user_of(request).submits_for else {},
        "mandates": coverage.rows_that_cover(key, viewer.mandates),
    }
    if shown := current if is_unchanged else on_that_day.first():
        values = values_of(shown)
        last_version = number_in(request, "until", shown.version) or shown.version
        history = timeline(current, last_version, viewer, until=end_of(day))
        context |= {
            "state": shown,
            "standing": standing_on(shown, day),
            "sections": Wording(values, shown.regime).sections(values),
            "events": [(event, ChangeTable(event.changes) if event.changes else None) for event in history.events],
            "earlier": history.earlier,
            "more_back_dated": history.more_back_dated,
            "later": current.version - shown.version,
            "names": names_of(
                {shown.counterparty, shown.other_counterparty, shown.moved_to or "", *_senders_in(history)}
            ),
            "panels": panels.made_by(panels.ON_STATES, viewer, on_that_day, day),
            "warnings": warnings_on(shown, day),
            "links": _links(shown, visible, day),
            "lacks_collateral": _lacks_collateral(shown, on_that_day, day),
        }
        if shown.subject in (Subject.MARGIN, Subject.POOL):
            related = _related(shown, viewer, day)
            context["related"] = SftTable(related[:_MOST_RELATED], day, is_past=is_past)
            context["related_count"] = related.count()
    return render(request, "submissions/states/state.html", context)


def _senders_in(history: Timeline) -> set[str]:
    senders = {event.version.submitter for event in history.events}
    transfers = [event.transfer for event in history.events if event.transfer]
    senders |= {lei for transfer in transfers for lei in (transfer.lei, transfer.other)}
    return senders | {event.report.submitter for event in history.events if event.report}


def _lacks_collateral(shown: StateRow, on_that_day: QuerySet[Any], day: date) -> bool:
    if shown.subject != Subject.SFT or shown.has_components:
        return False
    return lacking_collateral(on_that_day.filter(outstanding_on(day)), day).exists()


def _related(shown: StateRow, viewer: Viewer, day: date) -> QuerySet[Any]:
    """The outstanding SFTs of a margin portfolio, or those that a pool covers."""
    if shown.subject == Subject.MARGIN:
        is_related = Q(portfolio=shown.portfolio)
    else:
        is_related = Q(pool=shown.id, net_exposure=True)
    of_the_firm = gate.states(viewer, Subject.SFT).filter(counterparty=shown.counterparty)
    return as_at(day, of_the_firm).filter(outstanding_on(day), is_related).order_by("uti")


def _links(shown: StateRow, visible: QuerySet[CurrentState], day: date) -> list[StateRow]:
    """An SFT's pool, and the margin of its portfolio."""
    if shown.subject != Subject.SFT:
        return []
    links: list[StateRow] = []
    if shown.net_exposure and shown.pool:
        links += as_at(day, visible.filter(id=shown.pool))
    if shown.portfolio:
        margins = visible.filter(subject=Subject.MARGIN, counterparty=shown.counterparty, uti=shown.portfolio)
        links += as_at(day, margins)
    return links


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
