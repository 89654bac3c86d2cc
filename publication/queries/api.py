"""An authority's queries and deliveries, for its own systems."""

from typing import Any
from uuid import UUID

from django import forms
from django.http import QueryDict
from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import user_of, viewer_of
from portal.standards import clock
from portal.web.api import View, body_of, paged
from portal.web.api_errors import Problem, problem_of
from portal.web.api_shapes import PageQuery
from publication.authorities import downloads
from publication.authorities.roles import AuthorityChoice, expect_overseer
from publication.models import Delivery, Query, QueryRun

from . import changing, receiving, views
from . import serializers as shapes
from .serializers import takes_a_list
from .standing import standing_of
from .terms import QueryForm
from .wording import doubts_about

_REJECTED = "A term is wrong. If the query was recorded as rejected, its own keys are here too."


def _file(request: Request, file: Delivery) -> dict[str, Any]:
    return {
        "name": file.name,
        "made_at": file.made_at,
        "size": file.size,
        "sha256": file.sha256,
        "is_encrypted": file.is_encrypted,
        "url": request.build_absolute_uri(reverse("api-delivery", args=[file.uuid, "plain"])),
        "sealed_url": request.build_absolute_uri(reverse("api-delivery", args=[file.uuid, "sealed"])),
    }


def _query(request: Request, query: Query) -> dict[str, Any]:
    return {
        "id": query.uuid,
        "status": standing_of(query),
        "title": query.title,
        "received_at": query.received_at,
        "terms": query.terms,
        "faults": query.faults,
        "runs_until": query.runs_until,
        "is_paused": query.is_paused,
        "acknowledgement": request.build_absolute_uri(reverse("api-acknowledgement", args=[query.uuid])),
    }


def _run(run: QueryRun, *, is_fetchable: bool) -> dict[str, Any]:
    return {
        "id": run.pk,
        "date": run.day,
        "cause": run.cause,
        "terms": run.terms,
        "why_empty": run.why_empty if is_fetchable else "",
        "incomplete_before": run.incomplete_before,
    }


def _fault_in(name: str, values: list[Any]) -> str | None:
    field = QueryForm.base_fields.get(name)
    if not field and name != "authority":
        return "Unknown."
    are_plain = all(isinstance(value, str | int) for value in values)
    if takes_a_list(field):
        return None if are_plain else "Expected a list of texts."
    if not are_plain or len(values) != 1:
        return "Expected one value."
    if isinstance(field, forms.BooleanField) and str(values[0]).lower() not in ("true", "false"):
        return "Expected true or false."
    return None


def as_sent(request: Request) -> dict[str, Any]:
    """Lists where the form wants lists. An unknown or mistyped term would widen the query in silence."""
    sent = request.data
    if not isinstance(sent, dict):
        raise ValidationError({"detail": "Send an object of terms, or an auth.094 file as `file`."})
    terms: dict[str, Any] = {}
    errors = {}
    for name, term in sent.lists() if isinstance(sent, QueryDict) else sent.items():
        values = term if isinstance(term, list) else [term]
        if fault := _fault_in(name, values):
            errors[name] = [fault]
        elif takes_a_list(QueryForm.base_fields.get(name)):
            terms[name] = [str(value) for value in values]
        else:
            terms[name] = str(values[0])
    if errors:
        raise ValidationError(errors)
    return terms


class Queries(View):
    @extend_schema(
        operation_id="list_queries",
        summary="List your authority's queries, the newest first",
        parameters=[PageQuery],
        responses=shapes.QueryPage,
    )
    def get(self, request: Request) -> Response:
        expect_overseer(request)
        newest_first = Query.objects.visible_to(viewer_of(request)).order_by("-pk")
        return paged(request, newest_first, lambda queries: [_query(request, query) for query in queries])

    @extend_schema(
        operation_id="send_query",
        summary="Send a query, as JSON terms or as an auth.094 file",
        request={"application/json": shapes.Terms, "multipart/form-data": shapes.QueryFile},
        responses={202: shapes.ReceivedQuery, 400: OpenApiResponse(Problem, _REJECTED)},
    )
    def post(self, request: Request) -> Response:
        user = user_of(request)
        file = request.FILES.get("file")
        AuthorityChoice(user, None)  # so that anyone else is refused before what they sent is looked at
        sent = body_of(request, shapes.QueryFile) if file else as_sent(request)
        choice = AuthorityChoice(user, sent)
        if not choice.is_valid():
            raise ValidationError(dict(choice.errors))
        authority = choice.cleaned_data["authority"]
        if file:
            query = receiving.receive_file(file, str(file.name), authority, user.email, "API")
        else:
            query = receiving.receive(QueryForm(sent, clock.today()), authority, user.email, "API")
        address = request.build_absolute_uri(reverse("api-query", args=[query.uuid]))
        said = _query(request, query) | {"doubts": doubts_about(query.terms)}
        if query.faults:
            return Response(said | problem_of(query.faults), 400, headers={"Location": address})
        return Response(said, 202, headers={"Location": address})


class OneQuery(View):
    @extend_schema(operation_id="get_query", summary="Get a query, with its answers", responses=shapes.QueryWithAnswers)
    def get(self, request: Request, id: UUID) -> Response:
        query = views.query_of(request, id)
        said = _query(request, query)  # its status first, so that "answered" never comes without the files
        files = Delivery.objects.visible_to(viewer_of(request)).filter(run__query=query).order_by("-run", "pk")
        answers = [_file(request, file) | {"run": file.run_id} for file in files]
        answered = {answer["run"] for answer in answers}
        runs = [_run(run, is_fetchable=run.pk in answered) for run in query.runs.order_by("-pk")]
        return Response(said | {"doubts": doubts_about(query.terms), "answers": answers, "runs": runs})

    @extend_schema(operation_id="stop_query", summary="Stop a recurring query", responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        query = views.query_of(request, id)
        body_of(request)
        changing.stop(query, user_of(request))
        return Response(status=204)


class Acknowledgement(View):
    @extend_schema(
        operation_id="get_acknowledgement",
        summary="Get a query's acknowledgement, as auth.031",
        responses={(200, "application/xml"): OpenApiTypes.STR},
    )
    def get(self, request: Request, id: UUID) -> HttpResponseBase:
        return views.acknowledged(request, id)


class Deliveries(View):
    @extend_schema(
        operation_id="list_deliveries",
        summary="List the answers and positions made for you, the newest first",
        parameters=[PageQuery],
        responses=shapes.DeliveryPage,
    )
    def get(self, request: Request) -> Response:
        expect_overseer(request)
        newest_first = Delivery.objects.visible_to(viewer_of(request)).order_by("-pk")
        return paged(request, newest_first, lambda files: [_file(request, file) for file in files])


class OneDelivery(View):
    @extend_schema(
        operation_id="get_delivery",
        summary="Download a delivery, plain or signed and encrypted",
        parameters=[OpenApiParameter("form", location="path", enum=["plain", "sealed"])],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: UUID, form: str) -> HttpResponseBase:
        return downloads.download(request, id, form)
