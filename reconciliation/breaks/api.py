"""Open breaks, their groups and their trend, for a firm's own systems."""

from functools import partial
from typing import Any
from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import user_of, viewer_of
from portal.web.api import View, expect_valid, filter_parameters, paged
from portal.web.api_shapes import (
    Changed,
    PageQuery,
)
from submissions.followup.assigning import as_assigner, expect_assigner
from submissions.followup.models import Topic
from submissions.views.assigning import AssignmentSerializer, assign_as_sent

from . import figures, views
from . import serializers as shapes
from .filters import BreakFilters
from .search import open_breaks

_FILTERS = filter_parameters(BreakFilters)
_NOT_OPEN = "There is no such open break. It may have cleared."


def _filters(request: Request) -> BreakFilters:
    filters = BreakFilters(request.query_params, viewer_of(request))
    expect_valid(request, filters.form)
    return filters


def _as_object(group: figures.Group) -> dict[str, Any]:
    euro = None if group.euro is None else str(group.euro)
    return group._asdict() | {"field": group.field or None, "euro": euro} | group.words._asdict()


class Breaks(View):
    @extend_schema(
        operation_id="list_breaks",
        summary="List open breaks, with both values of each field",
        parameters=[*_FILTERS, PageQuery],
        responses=shapes.BreakPage,
    )
    def get(self, request: Request) -> Response:
        filters = _filters(request)
        return paged(request, filters.qs, partial(views.objects_of, viewer_of(request), filters.day))


class Causes(View):
    @extend_schema(
        operation_id="group_breaks",
        summary="Group open breaks by counterparty and likely cause, the largest group first",
        parameters=_FILTERS,
        responses=shapes.BreakGroups,
    )
    def get(self, request: Request) -> Response:
        groups = figures.groups(_filters(request).qs)
        return Response({"results": [_as_object(group) for group in groups]})


class Trend(View):
    @extend_schema(
        operation_id="count_breaks",
        summary="Count the breaks of each recent working day",
        responses=shapes.BreakTrend,
    )
    def get(self, request: Request) -> Response:
        return Response({"results": [day._asdict() for day in figures.trend(viewer_of(request))]})


class OneBreak(View):
    @extend_schema(operation_id="get_break", summary="Get an open break", responses=shapes.Break)
    def get(self, request: Request, key: UUID) -> Response:
        viewer = viewer_of(request)
        details = next(views.objects_of(viewer, viewer.moment.date(), open_breaks(viewer).filter(id=key)), None)
        if details is None:
            raise NotFound(_NOT_OPEN)
        return Response(details)

    @extend_schema(
        operation_id="assign_break",
        summary="Set a break's owner, its note or both",
        request=AssignmentSerializer,
        responses=shapes.Break,
    )
    def patch(self, request: Request, key: UUID) -> Response:
        user = user_of(request)
        expect_assigner(user)
        its_own = open_breaks(as_assigner(user, viewer_of(request))).filter(id=key)
        if not its_own.exists():
            raise NotFound(_NOT_OPEN)
        assign_as_sent(request, Topic.BREAK, its_own.values("id"), key=key)
        return self.get(request, key)


class AssignBreaks(View):
    @extend_schema(
        operation_id="assign_breaks",
        summary="Set the owner, the note or both, of all the open breaks that meet the criteria",
        parameters=_FILTERS,
        request=AssignmentSerializer,
        responses=Changed,
    )
    def post(self, request: Request) -> Response:
        user = user_of(request)
        expect_assigner(user)
        filters = BreakFilters(request.query_params, as_assigner(user, viewer_of(request)))
        expect_valid(request, filters.form)
        return Response({"changed": assign_as_sent(request, Topic.BREAK, filters.qs.values("id"))})
