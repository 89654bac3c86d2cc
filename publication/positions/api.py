"""Positions, and the states behind each, for an authority's own systems."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.web.api import View, form_parameters, paged
from portal.web.api_shapes import (
    PageQuery,
)
from publication.calculations.api import AWAITED, CalculatedSerializer, calculation_for, heading_of
from publication.daily.position_serializers import ExportedPosition
from submissions.api.codes import Subject

from .choosing import Member, PositionChoice, PositionsChoice
from .reports import Position
from .tables import position_query
from .views import file_of
from .writing import as_records


class PositionSerializer(ExportedPosition):
    """As a row of `export positions`."""

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"members": serializers.URLField(help_text="Lists the states behind it.")}


class PositionsSerializer(CalculatedSerializer):
    results = PositionSerializer(many=True)
    next = serializers.URLField(allow_null=True)


class MemberSerializer(serializers.Serializer[Any]):
    key = serializers.UUIDField(source="state.id")
    subject = Subject(source="state.subject")
    uti = serializers.CharField(source="state.uti", help_text="Or the portfolio code of margin.")
    amount = serializers.DecimalField(25, 5, source="state.amount", allow_null=True, normalize_output=True)
    currency = serializers.CharField(source="state.currency")
    maturity_date = serializers.DateField(source="state.maturity_date", allow_null=True)
    is_outlier = serializers.BooleanField()


class MembersSerializer(CalculatedSerializer):
    results = MemberSerializer(many=True)
    next = serializers.URLField(allow_null=True)


class Positions(View):
    @extend_schema(
        operation_id="list_positions",
        summary="List one report's positions of a day, each with and without outliers",
        parameters=[*form_parameters(PositionsChoice), PageQuery],
        responses={200: PositionsSerializer, **AWAITED},
    )
    def get(self, request: Request) -> Response:
        form = PositionsChoice(request)
        calculation = calculation_for(request, form)

        def as_objects(positions: Iterable[Position]) -> Iterator[dict[str, Any]]:
            for position, record in zip(positions, as_records(positions, form.viewer), strict=True):
                address = reverse("api-position", query=position_query(position, form.day))
                yield record | {"members": request.build_absolute_uri(address)}

        rows: Any = form.positions(calculation)
        return Response(heading_of(calculation, form) | paged(request, rows, as_objects).data)


class PositionsFile(View):
    @extend_schema(
        operation_id="get_positions_file",
        summary="Download a day's positions: all five reports as auth.105, or one as CSV",
        parameters=[
            OpenApiParameter("extension", location="path", enum=["xml", "csv"]),
            *form_parameters(PositionsChoice),
        ],
        responses={(200, "application/xml"): OpenApiTypes.STR, (200, "text/csv"): OpenApiTypes.STR, **AWAITED},
    )
    def get(self, request: Request, extension: str) -> HttpResponseBase:
        form = PositionsChoice(request)
        return file_of(form, calculation_for(request, form), extension)


class Members(View):
    @extend_schema(
        operation_id="list_members_of_a_position",
        summary="List the SFTs, pools, margin or reuse behind one position",
        description="Take the address from the position's `members`.",
        parameters=[*form_parameters(PositionChoice), PageQuery],
        responses={200: MembersSerializer, **AWAITED},
    )
    def get(self, request: Request) -> Response:
        form = PositionChoice(request)
        calculation = calculation_for(request, form)

        def as_objects(members: Iterable[Member]) -> list[dict[str, Any]]:
            return [MemberSerializer(member).data for member in members]

        rows: Any = form.members(calculation)
        return Response(heading_of(calculation, form) | paged(request, rows, as_objects).data)
