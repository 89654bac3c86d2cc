"""Searching SFTs, and getting one."""

from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import viewer_of
from portal.standards.regimes import MESSAGE_OF
from portal.web.api import View, expect_valid, filter_parameters, paged
from portal.web.api_shapes import PageQuery
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading.contents import with_content
from submissions.reading.days import as_at
from submissions.reading.filters.states import DerivativeSearch, SftSearch, search_for
from submissions.reading.flat import as_object
from submissions.reading.state_items import PastDay, item_of

from .state_serializers import State, StatePage


def _objects(states: QuerySet[Any], day: date) -> list[dict[str, Any]]:
    return [
        as_object(MESSAGE_OF[state.subject], item_of(state, content, day, {}))
        for state, content in with_content(states)
    ]


class Sfts(View):
    @extend_schema(
        operation_id="search_sfts",
        summary="Search SFTs, the most recently reported first",
        parameters=[*filter_parameters(SftSearch, DerivativeSearch), PageQuery],
        responses=StatePage,
    )
    def get(self, request: Request) -> Response:
        viewer = viewer_of(request)
        search = search_for(request.query_params, viewer)
        expect_valid(request, search.form)
        response = paged(request, search.qs, lambda states: _objects(states, viewer.moment.date()))
        response.data["incomplete_before"] = search.incomplete_before()
        return response


class OneSft(View):
    @extend_schema(
        operation_id="get_sft",
        summary="Get an SFT, now or as it stood at the end of a past day",
        parameters=[OpenApiParameter("date", OpenApiTypes.DATE)],
        responses=State,
    )
    def get(self, request: Request, key: UUID) -> Response:
        viewer = viewer_of(request)
        form = PastDay(request.query_params, viewer.moment.date())
        if not form.is_valid():
            raise ValidationError(dict(form.errors))
        day = form.cleaned_data["date"]
        visible = gate.states(viewer).filter(subject__in=[Subject.SFT, Subject.DERIVATIVE])
        sfts = _objects(as_at(day, visible.filter(id=key)), day)
        if not sfts:
            raise NotFound("There is no such SFT, or it had not been reported by that day.")
        return Response(sfts[0])
