"""Holds the query of each request to what its operation describes, so that the two cannot differ."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from django.http import QueryDict
from drf_spectacular.plumbing import force_instance
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers as s
from rest_framework.views import APIView

from .api_shapes import GIVEN_TWICE, unknown_among

_FIELD_OF_TYPE: list[tuple[tuple[Any, ...], Callable[[], s.Field]]] = [
    ((OpenApiTypes.DATE,), s.DateField),
    ((OpenApiTypes.DATETIME,), s.DateTimeField),
    ((OpenApiTypes.UUID,), s.UUIDField),
    ((OpenApiTypes.INT, int), s.IntegerField),
    ((OpenApiTypes.BOOL, bool), s.BooleanField),
]


@cache
def described_query(view_class: type[APIView], method: str, *, with_the_body: bool) -> dict[str, s.Field]:
    """From `extend_schema`, which leaves its arguments in a class under the handler's `kwargs`."""
    schema_class = getattr(getattr(view_class, method.lower()), "kwargs", {}).get("schema")
    if schema_class is None:
        return {}
    view: Any = view_class(request=None, kwargs={})
    schema = schema_class()
    schema.view = view
    schema.method = method
    fields: dict[str, s.Field] = {}
    for parameter in schema.get_override_parameters():
        if not isinstance(parameter, OpenApiParameter):
            fields |= force_instance(parameter).fields
        elif parameter.location == OpenApiParameter.QUERY and not parameter.response:
            fields[parameter.name] = _field_of(parameter)
    if with_the_body and method in ("POST", "PUT"):
        fields |= force_instance(schema.get_request_serializer()).fields
    return fields


def _field_of(parameter: OpenApiParameter) -> s.Field:
    if parameter.enum:
        field: s.Field = s.ChoiceField(list(parameter.enum))
    else:
        field = next((kind() for types, kind in _FIELD_OF_TYPE if parameter.type in types), s.CharField())
    return s.ListField(child=field) if parameter.many else field


def expect_as_described(query: QueryDict, fields: Mapping[str, s.Field]) -> None:
    faults = {}
    for name, values in query.lists():
        if name not in fields:
            faults[name] = [unknown_among(fields)]
        elif complaints := _complaints_of(values, fields[name]):
            faults[name] = complaints
    if faults:
        raise s.ValidationError(faults)


def _complaints_of(values: list[str], field: s.Field) -> Any:
    takes_several = isinstance(field, s.ListField | s.MultipleChoiceField)
    if len(values) > 1 and not takes_several:
        return [GIVEN_TWICE]
    if not all(value.strip() for value in values) and not getattr(field, "allow_blank", False):
        return ["Give it a value, or leave it out."]  # a script's unset variable must not widen a list
    try:
        field.run_validation(values if takes_several else values[0])
    except s.ValidationError as error:
        return error.detail
    return None
