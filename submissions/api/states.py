from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import viewer_of
from portal.operations.api import View, asked, paged, parameters_of
from portal.standards.sftr import MESSAGE_OF

from ..flat import as_object
from ..holdings import as_at
from ..models import CurrentState
from ..search import PastDay, Search, items_of


def _objects(states: QuerySet[Any], subject: str, day: Any) -> list[dict[str, Any]]:
    return [as_object(MESSAGE_OF[subject], item) for item in items_of(states, day)]


class Sfts(View):
    @extend_schema(
        operation_id="search_sfts",
        summary="Search SFTs, the most recently reported first",
        parameters=[*parameters_of(Search), OpenApiParameter("page", int)],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        viewer = viewer_of(request)
        found = asked(request, Search(request.query_params)).found(viewer)
        return paged(request, found, lambda states: _objects(states, "sft", viewer.moment.date()))


class OneSft(View):
    @extend_schema(
        operation_id="get_sft",
        summary="Get an SFT, now or as it stood at the end of a past day",
        parameters=[OpenApiParameter("date", OpenApiTypes.DATE)],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request, key: UUID) -> Response:
        viewer = viewer_of(request)
        form = PastDay(request.query_params, viewer.moment.date())
        if not form.is_valid():
            raise ValidationError(dict(form.errors))
        day = form.cleaned_data["date"]
        for found in _objects(as_at(day, CurrentState.objects.visible_to(viewer).sfts().filter(id=key)), "sft", day):
            return Response(found)
        raise NotFound("There is no such SFT, or it had not been reported by that day.")
