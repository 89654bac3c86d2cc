"""A supervisor's queries."""

from collections.abc import Iterator
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from portal.entities.gate import user_of, viewer_of
from portal.jobs.attempts import MOST_ATTEMPTS
from portal.standards import clock
from portal.web.pages import download
from publication.authorities.roles import AuthorityChoice, expect_overseer
from publication.models import Delivery, Query

from . import receiving
from .messages import acknowledgement
from .terms import PARTIES, RANGES, QueryForm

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


def standing(query: Query) -> str:
    waiting = query.runs.filter(job__finished_at=None)
    if query.faults or waiting.filter(job__attempts__gte=MOST_ATTEMPTS).exists():
        return "rejected" if query.faults else "failed"
    return "pending" if waiting.exists() else "answered"


def queries(request: HttpRequest) -> HttpResponse:
    expect_overseer(request)
    viewer = viewer_of(request)
    page = Paginator(Query.objects.visible_to(viewer).order_by("-pk"), 25).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "rows": [(each, standing(each)) for each in page],
        "today": viewer.moment.date(),
        "positions": Delivery.objects.visible_to(viewer)
        .filter(run=None, recipient__in=viewer.leis)
        .order_by("-pk")[:10],
    }
    return render(request, "publication/queries/queries.html", context)


def new(request: HttpRequest) -> HttpResponse:
    user, is_sent = user_of(request), request.method == "POST"
    choice = AuthorityChoice(user, request.POST if is_sent else None)
    form = QueryForm(
        request.POST if is_sent and "upload" not in request.POST else None, clock.today(), initial=request.GET.dict()
    )
    if choice.is_valid():
        sender = choice.cleaned_data["authority"], user.email, "web"
        if file := request.FILES.get("file"):
            return redirect(receiving.receive_file(file, str(file.name), *sender))
        if form.is_valid():
            return redirect(receiving.receive(form, *sender))
    sections = [
        (
            title,
            [form[name] for name in names],
            any(form[name].errors or form[name].value() not in (None, "", [], False, "once") for name in names),
        )
        for title, names in _SECTIONS.items()
    ]
    return render(request, "publication/queries/new_query.html", {"form": form, "choice": choice, "sections": sections})


def _in_words(query: Query) -> Iterator[tuple[str, str]]:
    for name, field in QueryForm.base_fields.items():
        if (value := query.terms.get(name)) and name != "title":
            names = dict(getattr(field, "choices", ()))
            values = value if isinstance(value, list) else ["Yes" if value is True else value]
            yield str(field.label), ", ".join(names.get(each, each) for each in values)


def stop(request: HttpRequest, query: Query) -> None:
    if query.authority not in [each.lei for each in user_of(request).authorities]:
        raise PermissionDenied("Only the authority that sent a query can stop it.")
    query.runs_until = None
    query.save(update_fields=["runs_until"])


def one(request: HttpRequest, id: UUID) -> HttpResponse:
    query, viewer = query_of(request, id), viewer_of(request)
    if request.method == "POST":
        stop(request, query)
        messages.success(request, "This query will not run again.")
        return redirect(query)
    files = Delivery.objects.visible_to(viewer).filter(run__query=query)
    context = {
        "query": query,
        "standing": standing(query),
        "terms": list(_in_words(query)),
        "page": Paginator(files.order_by("-run", "pk"), 30).get_page(request.GET.get("page")),
        "withheld": query.count_deliveries() - files.count(),
        "waiting": query.runs.filter(job__finished_at=None).select_related("job").first(),
        "recurs": query.runs_until and query.runs_until > viewer.moment.date(),
    }
    return render(request, "publication/queries/query.html", context)


def of_a_job(request: HttpRequest, subject: str) -> HttpResponse:
    return redirect(get_object_or_404(Query.objects.visible_to(viewer_of(request)), uuid__iexact=subject[:36]))


def acknowledged(request: HttpRequest, id: UUID) -> HttpResponseBase:
    return download(acknowledgement(query_of(request, id)), f"acknowledgement-{id}.xml")
