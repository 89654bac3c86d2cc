"""Comparing a book, reading the result, and ordering the fixes, through the API."""

from typing import Any
from uuid import UUID

from django import forms
from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import exceptions, status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import user_of, viewer_of
from portal.jobs import runner
from portal.web.api import View, body_of, expect_valid, filter_parameters, paged, upload_of
from portal.web.api_errors import Conflict, Problem
from portal.web.api_shapes import PageQuery
from submissions.api import drafts
from submissions.api.submissions import sender_of
from submissions.drafts.lines import CannotDraft
from submissions.followup.models import Topic
from submissions.maps import choosing
from submissions.maps.models import Purpose
from submissions.reading.state_items import expect_a_past_day
from submissions.views.assigning import AssignmentSerializer, assign_as_sent

from . import reading
from .choices import Choices
from .filters import ComparisonFilters, RowFilters
from .fixes import ask_for_fixes
from .keeping import NamedMap, take_book
from .models import Comparison
from .rows import Result
from .serializers import (
    BookComparison,
    BookComparisonDetail,
    BookComparisonPage,
    BookRowPage,
    BookRowsAssigned,
    BookUpload,
    FixesOrder,
)
from .views import comparison_of, comparison_to_act_on, original


class Comparisons(View):
    parser_classes = [MultiPartParser]
    takes_its_body_in_the_query = True

    @extend_schema(
        operation_id="list_comparisons",
        summary="List the comparisons of your books",
        parameters=[*filter_parameters(ComparisonFilters), PageQuery],
        responses=BookComparisonPage,
    )
    def get(self, request: Request) -> Response:
        filters = ComparisonFilters(request.query_params, viewer_of(request))
        expect_valid(request, filters.form)
        comparisons = filters.qs.select_related("job")
        return paged(request, comparisons, lambda some: [_summary(request, each) for each in some])

    @extend_schema(
        operation_id="compare_book",
        summary="Compare your book with the state",
        description="Nothing is reported. Poll the `Location` until `status` is no longer `pending`.",
        request=BookUpload,
        responses={202: BookComparison},
    )
    def post(self, request: Request) -> Response:
        sent = upload_of(request, BookUpload)
        firm = sender_of(request, sent.get("sender"))
        today = viewer_of(request).moment.date()
        day = sent["date"] or today
        try:
            expect_a_past_day(day, today)
        except forms.ValidationError as error:
            raise exceptions.ValidationError({"date": error.messages}) from None
        named_map = None
        if "map" in sent:
            version = choosing.named(sent["map"], firm, Purpose.BOOK)
            if version is None:
                raise exceptions.ValidationError({"map": "You have no map for books with that name."})
            named_map = NamedMap(str(version), version.column_map)
        file = sent["file"]
        taken = take_book(file, file.name, firm=firm, user=user_of(request), day=day, named_map=named_map)
        runner.wake()
        answer = _summary(request, taken)
        return Response(answer, status.HTTP_202_ACCEPTED, headers={"Location": answer["url"], "Retry-After": "1"})


class OneComparison(View):
    @extend_schema(operation_id="get_comparison", summary="Get a comparison's figures", responses=BookComparisonDetail)
    def get(self, request: Request, id: UUID) -> Response:
        comparison = comparison_of(request, id)
        groups = [
            {
                "rows": rows,
                "field": key or None,
                "cause": cause or None,
                "result": result or None,
                "reason": why or None,
            }
            for rows, cause, key, result, why in reading.groups_of(comparison)
        ]
        return Response(_summary(request, comparison) | {"groups": groups})


class Book(View):
    @extend_schema(
        operation_id="get_compared_book",
        summary="Download a book as you sent it",
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: UUID) -> HttpResponseBase:
        return original(request, id)


class Rows(View):
    @extend_schema(
        operation_id="get_compared_rows",
        summary="List a comparison's rows",
        parameters=[*filter_parameters(RowFilters), PageQuery],
        responses={200: BookRowPage, 409: OpenApiResponse(Problem, "The book has not been compared.")},
    )
    def get(self, request: Request, id: UUID) -> Response:
        return paged(request, _filters(request, comparison_of(request, id)).qs, reading.records_of)

    @extend_schema(
        operation_id="assign_differences",
        summary="Set the owner, the note or both, of the rows that match and are not agreed",
        parameters=filter_parameters(RowFilters),
        request=AssignmentSerializer,
        responses={200: BookRowsAssigned, 409: OpenApiResponse(Problem, "The book has not been compared.")},
    )
    def patch(self, request: Request, id: UUID) -> Response:
        rows = _filters(request, comparison_to_act_on(request, id)).qs.exclude(result=Result.AGREED)
        return Response({"assigned": assign_as_sent(request, Topic.DIFFERENCE, rows.values("subject"))})


class Fixes(View):
    @extend_schema(
        operation_id="draft_fixes",
        summary="Draft the reports that would close the gap",
        request=FixesOrder,
        responses={202: drafts.DraftDetail, 409: OpenApiResponse(Problem, "It is not today's latest comparison.")},
    )
    def post(self, request: Request, id: UUID) -> Response:
        comparison = comparison_to_act_on(request, id)
        sent = body_of(request, FixesOrder)
        if comparison.surplus and "surplus" not in sent:
            raise exceptions.ValidationError({"surplus": "The book lacks some SFTs. Choose ETRM, EROR or leave."})
        despite_later = sent.pop("despite_later")
        choices = Choices(**{"surplus": "leave"} | sent)
        try:
            choices.check(viewer_of(request).moment.date())
        except CannotDraft as fault:
            raise exceptions.ValidationError({"since": str(fault)}) from None
        try:
            draft = ask_for_fixes(comparison, choices, user_of(request), despite_later=despite_later)
        except CannotDraft as obstacle:
            raise Conflict(str(obstacle)) from None
        return drafts.answer_for(request, draft)


def _filters(request: Request, comparison: Comparison) -> RowFilters:
    if comparison.is_pending or comparison.failure:  # an empty list would say that nothing differs
        raise Conflict(comparison.failure or "The book is still being compared.")
    filters = RowFilters(request.query_params, comparison, viewer_of(request))
    expect_valid(request, filters.form)
    return filters


def _summary(request: Request, comparison: Comparison) -> dict[str, Any]:
    return reading.summary_of(comparison) | {
        "url": request.build_absolute_uri(reverse("api-comparison", args=[comparison.uuid])),
        "rows": request.build_absolute_uri(reverse("api-comparison-rows", args=[comparison.uuid])),
        "progress": comparison.job.progress,
    }
