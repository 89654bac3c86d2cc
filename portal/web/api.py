"""What the API's views share. A `View` takes only the query that its `extend_schema` describes."""

import codecs
import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import orjson
from django import forms
from django.db.models import QuerySet
from django.utils.datastructures import MultiValueDict
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import NotAuthenticated, ParseError, UnsupportedMediaType, ValidationError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import FormParser, JSONParser, MultiPartParser
from rest_framework.permissions import AllowAny
from rest_framework.renderers import BaseRenderer, JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import CharField, ChoiceField, Field
from rest_framework.utils.encoders import JSONEncoder
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from .api_errors import problem_of
from .api_queries import described_query, expect_as_described
from .api_shapes import DECIMAL, GIVEN_TWICE, PageQuery, Strict, unknown_among
from .forms import choices_of

_LARGEST_JSON = 32 * 2**20  # room for the longest list of UTIs that a change of LEI takes
_PAGE = 100
_PARAMETER_TYPES: dict[type[forms.Field], Any] = {
    forms.DateField: OpenApiTypes.DATE,
    forms.DecimalField: DECIMAL,
    forms.IntegerField: int,
    forms.UUIDField: OpenApiTypes.UUID,
}


class StrictJson(JSONParser):
    """Refuses half a surrogate pair, which Python's own parser lets through and no database takes.

    A number with a fraction stays the text that was sent, since a float would round an amount.
    """

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read(_LARGEST_JSON + 1)
        if len(body) > _LARGEST_JSON:
            raise ParseError(f"A JSON body may have up to {_LARGEST_JSON // 2**20} MB. Send reports as a file.")
        body = body.removeprefix(codecs.BOM_UTF8)
        try:
            orjson.loads(body)
            return json.loads(body, parse_float=str, object_pairs_hook=_with_each_key_once)
        except orjson.JSONDecodeError as error:
            raise ParseError(f"The body is not JSON at line {error.lineno}, column {error.colno}.") from None
        except RecursionError:
            raise ParseError("The body is nested too deeply.") from None


def _with_each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        raise ValidationError({key: [GIVEN_TWICE] for key, count in counts.items() if count > 1})
    return members


class _AddressDecides(DefaultContentNegotiation):
    """A client that asks for XML and names an XML download should get it, not a 406."""

    def select_renderer(self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: Any = None) -> Any:
        first = next(iter(renderers))
        return first, first.media_type


class _ExactEncoder(JSONEncoder):
    def default(self, value: Any) -> Any:
        return f"{value:f}" if isinstance(value, Decimal) else super().default(value)


class _ExactJson(JSONRenderer):
    """DRF's own writes a Decimal as a float."""

    encoder_class = _ExactEncoder


class View(APIView):
    content_negotiation_class = _AddressDecides
    parser_classes = [StrictJson, FormParser, MultiPartParser]
    renderer_classes = [_ExactJson]
    takes_its_body_in_the_query = False  # as an upload may: see `upload_of`

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        method = "GET" if request.method == "HEAD" else str(request.method)
        if method != "OPTIONS" and method in self.allowed_methods:
            view_class: type = type(self)
            fields = described_query(view_class, method, with_the_body=self.takes_its_body_in_the_query)
            expect_as_described(request.query_params, fields)

    def handle_exception(self, exc: Exception) -> Response:
        response = super().handle_exception(exc)
        if isinstance(exc, ValidationError):
            response.data = problem_of(exc.detail)
        elif isinstance(exc, NotAuthenticated):
            response.data = {"detail": "No token was sent. Send it as the header `Authorization: Bearer TOKEN`."}
        elif isinstance(exc, UnsupportedMediaType):
            advice = "Send a file as the multipart field `file`, and anything else as application/json."
            response.data = {"detail": f"{exc.detail} {advice}"}
        return response


class PublicView(View):
    authentication_classes = ()
    permission_classes = (AllowAny,)


def valid(serializer: type[Strict], data: Mapping[str, Any]) -> dict[str, Any]:
    checked = serializer(data=data)
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)


def body_of(request: Request, serializer: type[Strict] = Strict) -> dict[str, Any]:
    """Every handler but a GET calls this before it acts; with no serializer, if it takes no body."""
    if not isinstance(request.data, dict):
        raise ValidationError({"detail": "Send a JSON object."})
    return valid(serializer, request.data)


def upload_of(request: Request, serializer: type[Strict]) -> dict[str, Any]:
    """The parts of a multipart body. All but the file may be in the query instead."""
    parts: MultiValueDict[str, Any] = MultiValueDict()
    for source in (request.query_params, request.POST, request.FILES):
        parts.update(source)
    if repeated := [name for name, values in parts.lists() if any(value != values[0] for value in values)]:
        raise ValidationError({name: [GIVEN_TWICE] for name in repeated})
    return valid(serializer, parts.dict())


def filter_parameters(*lists: type[FilterSet]) -> list[OpenApiParameter]:
    """Where a route chooses among several lists, a filter has the choices of them all."""
    choices: dict[str, dict[str, str]] = {}
    for filters in lists:
        for name, declared in filters.base_filters.items():
            choices.setdefault(name, {}).update(declared.extra.get("choices", {}))
    return [
        _parameter(name, declared.field_class, label=declared.label, choices=choices[name])
        for name, declared in lists[0].base_filters.items()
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
    codes = [code for code in choices if code]
    return OpenApiParameter(name, _PARAMETER_TYPES.get(kind, str), description=label, enum=codes or None)


def expect_valid(request: Request, form: forms.BaseForm) -> None:
    """Also refuses a filter that the route describes, but this viewer's form lacks."""
    unknown = [name for name in request.query_params if name != "page" and name not in form.fields]
    if unknown:
        raise ValidationError({name: [unknown_among(form.fields)] for name in unknown})
    if not form.is_valid():
        raise ValidationError(dict(form.errors))


def paged(request: Request, rows: QuerySet[Any], as_objects: Callable[[QuerySet[Any]], Iterable[Any]]) -> Response:
    """For a route with `PageQuery`. It reads one row more than a page, to learn whether another follows."""
    page = valid(PageQuery, {"page": request.query_params.get("page", 1)})["page"]
    start = (page - 1) * _PAGE
    objects = list(as_objects(rows[start : start + _PAGE + 1]))
    following = None
    if len(objects) > _PAGE:
        following = replace_query_param(request.build_absolute_uri(), "page", page + 1)
    return Response({"results": objects[:_PAGE], "next": following})
