"""The list of SFTs by their standing in reconciliation: its filters, page, download and API route."""

import datetime
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import viewer_of
from portal.web.api import View, expect_valid, filter_parameters, paged
from portal.web.api_shapes import (
    CountedPage,
    Lei,
    PageQuery,
    Uti,
)
from portal.web.filters import ChoiceFilter, CodeFilter, DayFilter
from portal.web.pages import page_of_many
from submissions.api.codes import SftType
from submissions.reading.filters.lists import Line, Listing

from .pairing import STANDINGS, STANDINGS_IN_WORDS, tried_sfts
from .serializers import Outcome
from .tables import StandingTable


class TriedSfts(Listing):
    name = "reconciliation"
    columns = ("key", "uti", "sft_type", "counterparty", "other_counterparty", "outcome")

    standing = ChoiceFilter(method="with_standing", label="Standing", choices=STANDINGS_IN_WORDS)
    reporting = CodeFilter("counterparty", label="Reporting counterparty's LEI", max_length=20)
    date = DayFilter(method="unchanged", label="As it stood at the end of")

    @property
    def day(self) -> datetime.date:
        return self.criteria.get("date") or self.today

    def all_rows(self) -> QuerySet[Any]:
        return tried_sfts(self.viewer, self.day).order_by("counterparty", "uti", "id")

    def with_standing(self, sfts: QuerySet[Any], name: str, standing: str) -> QuerySet[Any]:
        return sfts.filter(STANDINGS[standing])

    def line_of(self, sft: Any) -> Line:
        return {
            "key": sft.id,
            "uti": sft.uti,
            "sft_type": sft.sft_type,
            "counterparty": sft.counterparty,
            "other_counterparty": sft.other_counterparty,
            "outcome": sft.compared_as,
        }


def listing(request: HttpRequest) -> HttpResponse:
    tried = TriedSfts(request.GET, viewer_of(request))
    page = page_of_many(request, tried.found)
    context = {"form": tried.form, "page": page, "table": StandingTable(page)}
    return render(request, "reconciliation/breaks/standings.html", context)


class TriedSft(serializers.Serializer):
    key = serializers.UUIDField()
    uti = Uti()
    sft_type = SftType()
    counterparty = Lei()
    other_counterparty = Lei()
    outcome = Outcome(allow_null=True, help_text="Null before its first run.")


class TriedSftPage(CountedPage):
    results = TriedSft(many=True)


class Standings(View):
    @extend_schema(
        operation_id="list_standings",
        summary="List the SFTs that are still tried, with the result of reconciling each",
        parameters=[*filter_parameters(TriedSfts), PageQuery],
        responses=TriedSftPage,
    )
    def get(self, request: Request) -> Response:
        tried = TriedSfts(request.query_params, viewer_of(request))
        expect_valid(request, tried.form)
        response = paged(request, tried.found, tried.lines)
        response.data["count"] = tried.found.count()
        return response
