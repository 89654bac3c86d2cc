from functools import partial
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import viewer_of
from portal.web.api import View, asked, paged, parameters_of
from reconciliation.models import Assignment

from . import figures, search, views

_FILTERS = parameters_of(search.Filters)
_CHANGE = inline_serializer(
    "Assignment",
    {
        "owner": serializers.EmailField(required=False, allow_null=True),
        "note": serializers.CharField(required=False, allow_blank=True),
    },
)


def _found(request: Request) -> QuerySet[Any]:
    return asked(request, search.Filters(request.query_params)).found(viewer_of(request))


def _as_object(group: figures.Group) -> dict[str, Any]:
    said = group._asdict() | {"field": group.field or None, "euro": None if group.euro is None else str(group.euro)}
    del said["words"]
    return said | group.words._asdict()


class Breaks(View):
    @extend_schema(
        operation_id="list_breaks",
        summary="List open breaks, with both values of each field",
        parameters=[*_FILTERS, OpenApiParameter("page", int)],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        return paged(request, _found(request), partial(views.objects_of, viewer_of(request)))


class Causes(View):
    @extend_schema(
        operation_id="group_breaks",
        summary="Group open breaks by counterparty and likely cause, the largest group first",
        parameters=_FILTERS,
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        groups = figures.groups(_found(request))
        return Response({"results": [_as_object(each) for each in groups]})


class Trend(View):
    @extend_schema(
        operation_id="count_breaks",
        summary="Count the breaks of each recent working day",
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        return Response({"results": [each._asdict() for each in figures.trend(viewer_of(request))]})


class OneBreak(View):
    @extend_schema(operation_id="get_break", summary="Get an open break", responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, key: UUID) -> Response:
        viewer = viewer_of(request)
        for found in views.objects_of(viewer, search.open_breaks(viewer).filter(id=key)):
            return Response(found)
        raise NotFound("There is no such open break. It may have cleared.")

    @extend_schema(
        operation_id="assign_break",
        summary="Set a break's owner, its note or both",
        request=_CHANGE,
        responses=OpenApiTypes.OBJECT,
    )
    def patch(self, request: Request, key: UUID) -> Response:
        user = views.assigner(request)
        viewer = views.own_breaks(user, viewer_of(request))
        if not search.open_breaks(viewer).filter(id=key).exists():
            raise NotFound("There is no such open break. It may have cleared.")
        sent = request.data
        if not isinstance(sent, dict) or not sent or not sent.keys() <= {"owner", "note"}:
            raise ValidationError({"detail": "Send an object with owner, note or both."})
        if not all(isinstance(each, str | None) for each in sent.values()):
            raise ValidationError({"detail": "The owner and the note are text, or null."})
        form = views.Assigning(user, sent, Assignment.objects.filter(id=key).first())
        if not form.is_valid():
            raise ValidationError(dict(form.errors))
        search.assign([key], viewer, user, **{name: form.cleaned_data[name] for name in sent})
        return self.get(request, key)
