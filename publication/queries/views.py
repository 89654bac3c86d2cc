"""A supervisor's queries."""

from collections.abc import Iterator
from typing import NamedTuple
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.forms import BoundField
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from portal.entities.gate import user_of, viewer_of
from portal.standards import clock
from portal.web.forms import choices_of
from portal.web.pages import download, page_of, sent_to
from publication.authorities.roles import AuthorityChoice, expect_overseer
from publication.models import Delivery, Query

from . import receiving
from .messages import acknowledgement
from .standing import standing_of, standing_tag
from .tables import DeliveryTable, QueryTable
from .terms import PARTIES, RANGES, QueryForm

_QUERIES_IN_A_PAGE = 25
_ANSWERS_IN_A_PAGE = 30
_LATEST_POSITIONS = 10
_UNTOUCHED: tuple[object, ...] = (None, "", [], False, "once")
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
    if choice.is_valid():
        authority = choice.cleaned_data["authority"]
        if file := request.FILES.get("file"):
            return redirect(receiving.receive_file(file, str(file.name), authority, user.email, "web"))
        if form.is_valid():
            return redirect(receiving.receive(form, authority, user.email, "web"))
    sections = [_Section(title, [form[name] for name in names]) for title, names in _SECTIONS.items()]
    return render(request, "publication/queries/new_query.html", {"form": form, "choice": choice, "sections": sections})


def _in_words(query: Query) -> Iterator[tuple[str, str]]:
    for name, field in QueryForm.base_fields.items():
        term = query.terms.get(name)
        if not term or name == "title":
            continue
        if term is True:
            term = "Yes"
        names = choices_of(field)
        values = term if isinstance(term, list) else [term]
        yield str(field.label), ", ".join(str(names.get(value, value)) for value in values)


def stop(request: HttpRequest, query: Query) -> None:
    if query.authority not in [authority.lei for authority in user_of(request).authorities]:
        raise PermissionDenied("Only the authority that sent a query can stop it.")
    query.runs_until = None
    query.save(update_fields=["runs_until"])


def one(request: HttpRequest, id: UUID) -> HttpResponse:
    query = query_of(request, id)
    viewer = viewer_of(request)
    if request.method == "POST":
        stop(request, query)
        messages.success(request, "This query will not run again.")
        return redirect(query)
    standing = standing_of(query)  # first, so that "answered" never comes without the files
    files = Delivery.objects.visible_to(viewer).filter(run__query=query)
    page = page_of(request, files.order_by("-run", "pk"), _ANSWERS_IN_A_PAGE)
    context = {
        "query": query,
        "standing": standing,
        "standing_tag": standing_tag(standing),
        "terms": list(_in_words(query)),
        "answers": DeliveryTable(page, page=page),
        "withheld": query.count_deliveries() - files.count(),
        "waiting": query.runs.filter(job__finished_at=None).select_related("job").first(),
        "recurs": query.runs_until and query.runs_until > viewer.moment.date(),
    }
    return render(request, "publication/queries/query.html", context)


def of_a_job(request: HttpRequest, subject: str) -> HttpResponse:
    return redirect(get_object_or_404(Query.objects.visible_to(viewer_of(request)), uuid__iexact=subject[:36]))


def acknowledged(request: HttpRequest, id: UUID) -> HttpResponseBase:
    return download(acknowledgement(query_of(request, id)), f"acknowledgement-{id}.xml")
