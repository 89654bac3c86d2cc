from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.forms import DateField
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from portal.entities.gate import viewer_of
from portal.operations.api import View
from portal.standards.sftr import MESSAGE_OF

from ..flat import as_object
from ..holdings import as_at
from ..models import CurrentState
from ..search import PastDay, Search, items_of
from ..views.common import number_in

_PAGE = 100
_FILTERS = [
    OpenApiParameter(
        name,
        OpenApiTypes.DATE if isinstance(field, DateField) else str,
        description=str(field.label),
        enum=[code for code, _ in getattr(field, "choices", ()) if code] or None,
    )
    for name, field in Search.base_fields.items()
]


def _objects(states: QuerySet[Any], subject: str, day: Any) -> list[dict[str, Any]]:
    return [as_object(MESSAGE_OF[subject], item) for item in items_of(states, day)]


class Sfts(View):
    @extend_schema(
        operation_id="search_sfts",
        summary="Search SFTs, the most recently reported first",
        parameters=[*_FILTERS, OpenApiParameter("page", int)],
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        viewer, form = viewer_of(request), Search(request.query_params)
        unknown = {name: ["Unknown."] for name in request.query_params if name != "page" and name not in form.fields}
        if unknown or not form.is_valid():
            raise ValidationError(unknown or dict(form.errors))
        page = number_in(request, "page", 10**6) or 1
        found = _objects(form.found(viewer)[(page - 1) * _PAGE : page * _PAGE + 1], "sft", viewer.moment.date())
        following = replace_query_param(request.build_absolute_uri(), "page", page + 1) if found[_PAGE:] else None
        return Response({"results": found[:_PAGE], "next": following})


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
