from typing import Any
from uuid import UUID

from django import forms
from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import user_of, viewer_of
from portal.standards import clock
from portal.web.api import View, paged
from portal.web.forms import Listed
from publication.authorities import downloads
from publication.authorities.roles import AuthorityChoice, expect_overseer
from publication.models import Delivery, Query

from . import receiving, views
from .terms import QueryForm


def _described(field: forms.Field) -> serializers.Field:
    choices, options = (
        [code for code, _ in getattr(field, "choices", ())],
        dict[str, Any](required=False, help_text=field.label),
    )
    if isinstance(field, Listed | forms.MultipleChoiceField):
        return serializers.ListField(
            child=serializers.ChoiceField(choices) if choices else serializers.CharField(), **options
        )
    if isinstance(field, forms.BooleanField):
        return serializers.BooleanField(**options)
    return serializers.ChoiceField(choices, **options) if choices else serializers.CharField(**options)


_TERMS = inline_serializer("Query", {name: _described(field) for name, field in QueryForm.base_fields.items()})
_FILE = inline_serializer("QueryFile", {"file": serializers.FileField(help_text="auth.094")})


def _file(request: Request, file: Delivery) -> dict[str, Any]:
    links = {
        name: request.build_absolute_uri(reverse("api-delivery", args=[file.uuid, form]))
        for name, form in (("url", "plain"), ("sealed_url", "sealed"))
    }
    return {name: getattr(file, name) for name in ("name", "made_at", "size", "sha256", "is_encrypted")} | links


def _query(request: Request, query: Query) -> dict[str, Any]:
    return {
        "id": query.uuid,
        "status": views.standing(query),
        **{name: getattr(query, name) for name in ("title", "received_at", "terms", "faults", "runs_until")},
        "acknowledgement": request.build_absolute_uri(reverse("api-acknowledgement", args=[query.uuid])),
    }


def _as_sent(request: Request) -> dict[str, Any]:
    """Lists where the form wants lists. An unknown or mistyped term would widen the query in silence."""
    sent = request.data
    if not isinstance(sent, dict):
        raise ValidationError({"detail": "Send an object of terms, or an auth.094 file as `file`."})
    terms, errors = dict(getattr(sent, "lists", sent.items)()), {}
    for name, value in terms.items():
        field, values = QueryForm.base_fields.get(name), value if isinstance(value, list) else [value]
        is_list = isinstance(field, Listed | forms.MultipleChoiceField)
        if not field and name != "authority":
            errors[name] = ["Unknown."]
        elif not all(isinstance(each, str | int) for each in values) or not (is_list or len(values) == 1):
            errors[name] = [f"Expected {'a list of texts' if is_list else 'one value'}."]
        elif isinstance(field, forms.BooleanField) and str(values[0]).lower() not in ("true", "false"):
            errors[name] = ["Expected true or false."]
        else:
            terms[name] = [*map(str, values)] if is_list else str(values[0])
    if errors:
        raise ValidationError(errors)
    return terms


class Queries(View):
    @extend_schema(
        operation_id="list_queries",
        summary="List your authority's queries, the newest first",
        parameters=[OpenApiParameter("page", int)],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        expect_overseer(request)
        found = Query.objects.visible_to(viewer_of(request)).order_by("-pk")
        return paged(request, found, lambda queries: [_query(request, each) for each in queries])

    @extend_schema(
        operation_id="send_query",
        summary="Send a query, as JSON terms or as an auth.094 file",
        request={"application/json": _TERMS, "multipart/form-data": _FILE},
        responses={202: OpenApiTypes.OBJECT, 400: OpenApiTypes.OBJECT},
    )
    def post(self, request: Request) -> Response:
        user, file = user_of(request), request.FILES.get("file")
        AuthorityChoice(user, None)  # so that anyone else is refused before what they sent is looked at
        sent = request.data if file else _as_sent(request)
        choice = AuthorityChoice(user, sent)
        if not choice.is_valid():
            raise ValidationError(dict(choice.errors))
        sender = choice.cleaned_data["authority"], user.email, "API"
        query = (
            receiving.receive_file(file, str(file.name), *sender)
            if file
            else receiving.receive(QueryForm(sent, clock.today()), *sender)
        )
        address = request.build_absolute_uri(reverse("api-query", args=[query.uuid]))
        return Response(_query(request, query), 400 if query.faults else 202, headers={"Location": address})


class OneQuery(View):
    @extend_schema(operation_id="get_query", summary="Get a query, with its answers", responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, id: UUID) -> Response:
        query = views.query_of(request, id)
        said = _query(request, query)  # its status first, so that "answered" never comes without the files
        files = Delivery.objects.visible_to(viewer_of(request)).filter(run__query=query).order_by("-run", "pk")
        return Response(said | {"answers": [_file(request, each) for each in files]})

    @extend_schema(operation_id="stop_query", summary="Stop a recurring query", responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        views.stop(request, views.query_of(request, id))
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
        parameters=[OpenApiParameter("page", int)],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        expect_overseer(request)
        found = Delivery.objects.visible_to(viewer_of(request)).order_by("-pk")
        return paged(request, found, lambda files: [_file(request, each) for each in files])


class OneDelivery(View):
    @extend_schema(
        operation_id="get_delivery",
        summary="Download a delivery, plain or signed and encrypted",
        parameters=[OpenApiParameter("form", location="path", enum=["plain", "sealed"])],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: UUID, form: str) -> HttpResponseBase:
        return downloads.download(request, id, form)
