"""The end-of-day reports, live and final, for a firm's own systems."""

from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Count, QuerySet
from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import status
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import viewer_of
from portal.web.api import View, expect_valid
from publication.models import DailyFile
from publication.parquet.files import MAIN_TABLES

from . import serializers, views
from .exports import FINAL_KINDS, FORMATS, KINDS

_FOR = OpenApiParameter("for", description="The LEI. Needed only by a user with several firms.")


def _choice(request: Request) -> views.Choice:
    form = views.Choice(request)
    if len(form.firms) > 1 and "for" not in request.query_params:
        raise ValidationError({"for": ["Say which of your firms you mean."]})
    expect_valid(request, form)
    return form


def _latest_complete_day(files: QuerySet[DailyFile]) -> date | None:
    complete = files.values("day").annotate(files=Count("pk")).filter(files__gte=len(FINAL_KINDS))
    return complete.order_by("-day").values_list("day", flat=True).first()


def final_file_object(request: Request, file: DailyFile) -> dict[str, Any]:
    return {
        "kind": file.kind,
        "sha256": file.sha256,
        "size": file.size,
        "made_at": file.made_at,
        "url": request.build_absolute_uri(reverse("api-final-file", args=[file.uuid])),
    }


class Export(View):
    @extend_schema(
        operation_id="get_export",
        summary="Get an end-of-day report for any day, live",
        parameters=[
            OpenApiParameter("kind", location="path", enum=list(KINDS)),
            OpenApiParameter("extension", location="path", enum=FORMATS),
            OpenApiParameter("date", OpenApiTypes.DATE, description="By default, today so far."),
            _FOR,
        ],
        responses={
            (200, "application/xml"): OpenApiTypes.STR,
            (200, "text/csv"): OpenApiTypes.STR,
            (200, "application/json"): serializers.EXPORT,
            204: OpenApiResponse(description="No collateral is missing, and auth.083 has no empty form."),
        },
    )
    def get(self, request: Request, kind: str, extension: str) -> HttpResponseBase:
        return _choice(request).download(kind, extension) or Response(status=status.HTTP_204_NO_CONTENT)


class ParquetExport(View):
    @extend_schema(
        operation_id="get_parquet_export",
        summary="Get the trade state or activity of any day as Parquet tables",
        description="A zip of `sfts.parquet` or `reports.parquet`, `collateral.parquet` and `dictionary.csv`.",
        parameters=[
            OpenApiParameter("kind", location="path", enum=list(MAIN_TABLES)),
            OpenApiParameter("date", OpenApiTypes.DATE, description="By default, today so far."),
            _FOR,
        ],
        responses={(200, "application/zip"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, kind: str) -> HttpResponseBase:
        return _choice(request).parquet(kind)


class FinalFiles(View):
    @extend_schema(
        operation_id="list_final_files",
        summary="List one day's final files, with their checksums",
        description="Until `complete` is true, the kinds in `missing` are still to come.",
        parameters=[
            OpenApiParameter("date", OpenApiTypes.DATE, description="By default, the latest that has them all."),
            _FOR,
        ],
        responses=serializers.FinalFiles,
    )
    def get(self, request: Request) -> Response:
        chosen = _choice(request).cleaned_data
        of_any_day = DailyFile.objects.visible_to(viewer_of(request)).filter(recipient=chosen["for"])
        day = chosen["date"] if request.query_params.get("date") else _latest_complete_day(of_any_day)
        files = list(of_any_day.filter(day=day).order_by("pk")) if day else []
        results = [final_file_object(request, file) for file in files]
        made = {file.kind for file in files}
        missing = [kind for kind in FINAL_KINDS if kind not in made]
        return Response(
            {"for": chosen["for"], "date": day, "complete": not missing, "missing": missing, "results": results}
        )


class FinalFile(View):
    @extend_schema(
        operation_id="get_final_file",
        summary="Download a final file",
        responses={(200, "application/xml"): OpenApiTypes.STR},
    )
    def get(self, request: Request, id: UUID) -> HttpResponseBase:
        return views.final(request, id)
