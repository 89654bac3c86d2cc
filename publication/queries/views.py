"""A supervisor's queries."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Page
from django.forms import BoundField
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.models import User
from portal.standards import clock
from portal.web.forms import Listed
from portal.web.pages import download, page_of, sent_to
from publication.authorities.roles import AuthorityChoice, expect_overseer
from publication.models import Delivery, Query, QueryRun

from . import changing, receiving
from .counting import preview_of
from .messages import acknowledgement
from .standing import standing_of, standing_tag
from .tables import DeliveryTable, QueryTable
from .terms import PARTIES, RANGES, QueryForm
from .wording import Term, doubts_about, in_words

_QUERIES_IN_A_PAGE = 25
_RUNS_IN_A_PAGE = 10
_LATEST_POSITIONS = 10
_UNTOUCHED: tuple[object, ...] = (None, "", [], False, "once")
_COUNTRIES = {"branch", "other_branch"}
_SECTIONS = {
    "Parties": [*PARTIES, "any_party"],
    "Nature and sector": ["nature", "sector"],
    "Type, venue and action": ["type", "component", "any_type", "venue", "action"],
    "Times and dates": [
        *(f"{name}_{end}" for name in RANGES for end in ("from", "to")),
        "no_maturity",
        "no_termination",
    ],
    "Repeat it": ["frequency", "until", "days_of_month", "weekdays", "working_days_only"],
}


class _Step(NamedTuple):
    take: Callable[[Query, User], None]
    done: str


_STEPS = {
    "run": _Step(changing.run_again, "The query runs again now."),
    "pause": _Step(changing.pause, "The query is paused until you resume it."),
    "resume": _Step(changing.resume, "The query runs again on its days."),
    "stop": _Step(changing.stop, "This query will not repeat."),
}


def query_of(request: HttpRequest, id: UUID | str) -> Query:
    return get_object_or_404(Query.objects.visible_to(viewer_of(request)), uuid=id)


def queries(request: HttpRequest) -> HttpResponse:
    expect_overseer(request)
    viewer = viewer_of(request)
    page = page_of(request, Query.objects.visible_to(viewer).order_by("-pk"), _QUERIES_IN_A_PAGE)
    positions = Delivery.objects.visible_to(viewer).filter(run=None, recipient__in=viewer.leis)
    context = {
        "queries": QueryTable(page, viewer.moment.date()),
        "positions": DeliveryTable(positions.order_by("-pk")[:_LATEST_POSITIONS]),
    }
    return render(request, "publication/queries/queries.html", context)


class _Section(NamedTuple):
    title: str
    inputs: list[BoundField]

    @property
    def is_used(self) -> bool:
        return any(field.errors or field.value() not in _UNTOUCHED for field in self.inputs)


def new(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    choice = AuthorityChoice(user, sent_to(request))
    terms = None if "upload" in request.POST else sent_to(request)
    form = QueryForm(terms, clock.today(), initial=request.GET.dict())
    context: dict[str, Any] = {"choice": choice}
    if choice.is_valid():
        authority = choice.cleaned_data["authority"]
        if file := request.FILES.get("file"):
            return redirect(receiving.receive_file(file, str(file.name), authority, user.email, "web"))
        if form.is_valid():
            if "count" not in request.POST:
                return redirect(receiving.receive(form, authority, user.email, "web"))
            context["preview"] = preview_of(form, authority)
    return _form_page(request, form, context)


def change(request: HttpRequest, id: UUID) -> HttpResponse:
    query = query_of(request, id)
    user = user_of(request)
    changing.expect_theirs(query, user)
    form = QueryForm(sent_to(request), clock.today(), initial=_as_typed(query.terms))
    context: dict[str, Any] = {"query": query}
    if form.is_valid() and "count" in request.POST:
        context["preview"] = preview_of(form, query.authority)
    elif form.is_valid():
        try:
            changing.change(query, user, form.terms())
        except changing.NotPossible as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, "The query has been changed, and runs now. Its earlier answers stay.")
            return redirect(query)
    return _form_page(request, form, context)


def _as_typed(terms: dict[str, Any]) -> dict[str, Any]:
    fields = QueryForm.base_fields
    return {name: ", ".join(term) if isinstance(fields[name], Listed) else term for name, term in terms.items()}


def _form_page(request: HttpRequest, form: QueryForm, context: dict[str, Any]) -> HttpResponse:
    for name in PARTIES.keys() - _COUNTRIES:
        form.fields[name].widget.attrs |= {"list": "leis", "autocomplete": "off"}
    sections = [_Section(title, [form[name] for name in names]) for title, names in _SECTIONS.items()]
    return render(request, "publication/queries/new_query.html", context | {"form": form, "sections": sections})


class _Run(NamedTuple):
    run: QueryRun
    files: DeliveryTable
    other_terms: list[Term]  # empty if it asked what the query asks today


def _runs_with_files(runs: Page, query: Query, viewer: Viewer) -> list[_Run]:
    files_by_run = defaultdict(list)
    for file in Delivery.objects.visible_to(viewer).filter(run__in=list(runs)).order_by("pk"):
        files_by_run[file.run_id].append(file)
    terms_today = in_words(query.terms)
    shown = []
    for run in runs:
        terms = in_words(run.terms)
        shown.append(_Run(run, DeliveryTable(files_by_run[run.pk]), [] if terms == terms_today else terms))
    return shown


def _take_step(request: HttpRequest, query: Query) -> None:
    user = user_of(request)
    changing.expect_theirs(query, user)
    step = _STEPS.get(request.POST.get("step", ""))
    if step is None:
        messages.error(request, "Nothing was changed. Choose one of the buttons below.")
        return
    try:
        step.take(query, user)
    except changing.NotPossible as error:
        messages.error(request, str(error))
    else:
        messages.success(request, step.done)


def one(request: HttpRequest, id: UUID) -> HttpResponse:
    query = query_of(request, id)
    viewer = viewer_of(request)
    if request.method == "POST":
        _take_step(request, query)
        return redirect(query)
    standing = standing_of(query)  # first, so that "answered" never comes without the files
    page = page_of(request, query.runs.select_related("job").order_by("-pk"), _RUNS_IN_A_PAGE)
    context = {
        "query": query,
        "standing": standing,
        "standing_tag": standing_tag(standing),
        "terms": in_words(query.terms),
        "doubts": doubts_about(query.terms),
        "page": page,
        "runs": _runs_with_files(page, query, viewer),
        "withheld": query.count_deliveries() - Delivery.objects.visible_to(viewer).filter(run__query=query).count(),
        "waiting": query.runs.filter(job__finished_at=None).select_related("job").first(),
        "recurs": query.recurs_after(viewer.moment.date()),
        "is_theirs": changing.is_theirs(query, user_of(request)),
    }
    return render(request, "publication/queries/query.html", context)


def of_a_job(request: HttpRequest, subject: str) -> HttpResponse:
    return redirect(get_object_or_404(Query.objects.visible_to(viewer_of(request)), uuid__iexact=subject[:36]))


def acknowledged(request: HttpRequest, id: UUID) -> HttpResponseBase:
    return download(acknowledgement(query_of(request, id)), f"acknowledgement-{id}.xml")
