"""What the API's views share."""

import codecs
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import orjson
from django import forms
from django.db.models import QuerySet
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
from rest_framework.serializers import Serializer
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from .pages import number_in

_PAGE = 100
_Form = TypeVar("_Form", bound=forms.Form)


class StrictJson(JSONParser):
    """Refuses half a surrogate pair, which Python's own parser lets through and no database takes."""

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            return orjson.loads(stream.read().removeprefix(codecs.BOM_UTF8))
        except orjson.JSONDecodeError as error:
            raise ParseError(f"The body is not JSON: {error}.") from None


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


def parameters_of(form: type[forms.Form]) -> list[OpenApiParameter]:
    types: dict[type, Any] = {forms.DateField: OpenApiTypes.DATE, forms.IntegerField: int}
    return [
        OpenApiParameter(
            name,
            types.get(type(field), str),
            description=str(field.label),
            enum=[code for code, _ in getattr(field, "choices", ()) if code] or None,
        )
        for name, field in form.base_fields.items()
    ]


def asked(request: Request, form: _Form) -> _Form:
    """The form, if it is valid and the request has no parameter that it lacks."""
    unknown = {name: ["Unknown."] for name in request.query_params if name != "page" and name not in form.fields}
    if unknown or not form.is_valid():
        raise ValidationError(unknown or dict(form.errors))
    return form


def paged(request: Request, found: QuerySet[Any], as_objects: Callable[[QuerySet[Any]], Iterable[Any]]) -> Response:
    page = number_in(request, "page", 10**6) or 1
    objects = list(as_objects(found[(page - 1) * _PAGE : page * _PAGE + 1]))
    following = replace_query_param(request.build_absolute_uri(), "page", page + 1) if objects[_PAGE:] else None
    return Response({"results": objects[:_PAGE], "next": following})
