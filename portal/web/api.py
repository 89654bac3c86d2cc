"""What the API's views share."""

import codecs
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import orjson
from django import forms
from django.db.models import QuerySet
from django_filters import FilterSet
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import FormParser, JSONParser, MultiPartParser
from rest_framework.permissions import AllowAny
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import CharField, ChoiceField, Field, Serializer
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from .forms import choices_of
from .pages import number_in

PAGE_PARAMETER = OpenApiParameter("page", int)
_PAGE = 100
_PARAMETER_TYPES: dict[type[forms.Field], Any] = {forms.DateField: OpenApiTypes.DATE, forms.IntegerField: int}


class StrictJson(JSONParser):
    """Refuses half a surrogate pair, which Python's own parser lets through and no database takes."""

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            return orjson.loads(stream.read().removeprefix(codecs.BOM_UTF8))
        except orjson.JSONDecodeError as error:
            raise ParseError(f"The body is not JSON at line {error.lineno}, column {error.colno}.") from None


class _AddressDecides(DefaultContentNegotiation):
    """A client that asks for XML and names an XML download should get it, not a 406."""

    def select_renderer(self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: Any = None) -> Any:
        first = next(iter(renderers))
        return first, first.media_type


class View(APIView):
    content_negotiation_class = _AddressDecides
    parser_classes = [StrictJson, FormParser, MultiPartParser]


class PublicView(View):
    authentication_classes = ()
    permission_classes = (AllowAny,)


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "portal.entities.tokens.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer", "description": "`sftr-portal token --for LEI` prints one."}


def valid(serializer: type[Serializer], data: Mapping[str, Any]) -> dict[str, Any]:
    checked = serializer(data=data)
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)


def filter_parameters(filters: type[FilterSet]) -> list[OpenApiParameter]:
    return [
        _parameter(name, declared.field_class, label=declared.label, choices=declared.extra.get("choices", {}))
        for name, declared in filters.base_filters.items()
    ]


def filter_fields(filters: type[FilterSet]) -> dict[str, Field]:
    """Filters of text and of choice, for a serializer that takes them together with other parameters."""
    fields: dict[str, Field] = {}
    for name, declared in filters.base_filters.items():
        description = declared.extra.get("help_text")
        if choices := declared.extra.get("choices"):
            fields[name] = ChoiceField(list(choices), required=False, help_text=description)
        else:
            fields[name] = CharField(required=False, help_text=description)
    return fields


def form_parameters(form: type[forms.Form]) -> list[OpenApiParameter]:
    return [
        _parameter(name, type(field), label=str(field.label), choices=choices_of(field))
        for name, field in form.base_fields.items()
    ]


def _parameter(name: str, kind: type[forms.Field], *, label: str, choices: Mapping[str, str]) -> OpenApiParameter:
    return OpenApiParameter(name, _PARAMETER_TYPES.get(kind, str), description=label, enum=list(choices) or None)


def expect_valid(request: Request, form: forms.Form) -> None:
    """Also refuses a parameter that the form lacks, since a misspelt filter would widen the list in silence."""
    unknown = {name: ["Unknown."] for name in request.query_params if name != "page" and name not in form.fields}
    if unknown:
        raise ValidationError(unknown)
    if not form.is_valid():
        raise ValidationError(dict(form.errors))


def paged(
    request: Request, rows: QuerySet[Any], as_objects: Callable[[QuerySet[Any]], Iterable[Any]], *, page: int = 0
) -> Response:
    """It reads one row more than a page, to learn whether another follows without counting."""
    page = page or number_in(request, "page", 10**6) or 1
    start = (page - 1) * _PAGE
    objects = list(as_objects(rows[start : start + _PAGE + 1]))
    following = None
    if len(objects) > _PAGE:
        following = replace_query_param(request.build_absolute_uri(), "page", page + 1)
    return Response({"results": objects[:_PAGE], "next": following})
