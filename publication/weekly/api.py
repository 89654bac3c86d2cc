"""The open API, which also serves the pages' downloads."""

import hashlib
from collections.abc import Callable
from datetime import date
from typing import Any

import orjson
from django.core.files.storage import default_storage
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.cache import get_conditional_response
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema, extend_schema_view
from rest_framework.request import Request

from portal.web.api import PublicView, expect_valid, filter_parameters
from portal.web.throttles import ByScope
from publication.models import Edition

from . import downloads, reading
from .filters import SeriesFilters, TotalFilters
from .serializers import WeeklyEditions, WeeklyTable

_UNCHANGED = {304: OpenApiResponse(description="It still has the ETag given in If-None-Match.")}


def _documented(name: str, summary: str, filters: type[TotalFilters] = TotalFilters) -> Any:
    return extend_schema(
        operation_id=name,
        summary=summary,
        parameters=[
            OpenApiParameter("extension", location="path", enum=list(downloads.TYPES)),
            *filter_parameters(filters),
        ],
        responses={
            (200, "text/csv"): OpenApiTypes.STR,
            (200, "application/json"): WeeklyTable,
            (200, downloads.TYPES["xlsx"]): OpenApiTypes.BINARY,
        }
        | _UNCHANGED,
    )


def _tag(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _answer(request: Request, tag: str, name: str, content: Callable[[], bytes]) -> HttpResponseBase:
    """`content` is made only if the client does not have it already."""
    _, _, extension = name.rpartition(".")
    response = get_conditional_response(request._request, f'"{tag}"')
    if response is None:
        response = HttpResponse(content(), downloads.TYPES[extension])
    response["ETag"] = f'"{tag}"'
    response["Cache-Control"] = "public, no-cache"
    response["Content-Disposition"] = content_disposition_header(extension != "json", name) or ""
    return response


class _Open(PublicView):
    throttle_classes = (ByScope,)
    throttle_scope = "weekly"
    headers_for_browsers = {"Access-Control-Allow-Origin": "*", "Access-Control-Expose-Headers": "ETag, Retry-After"}

    @property
    def default_response_headers(self) -> dict[str, str]:
        return super().default_response_headers | self.headers_for_browsers


class Editions(_Open):
    @extend_schema(
        operation_id="list_weekly_editions",
        summary="List every version of every week, with its files and their checksums",
        responses={200: WeeklyEditions} | _UNCHANGED,
    )
    def get(self, request: Request) -> HttpResponseBase:
        def files(edition: Edition) -> dict[str, Any]:
            return {
                extension: {
                    "url": request.build_absolute_uri(
                        reverse("api-weekly-version", args=[edition.friday, edition.version, extension])
                    ),
                    "sha256": file["sha256"],
                    "size": file["size"],
                }
                for extension, file in edition.files.items()
            }

        def content() -> bytes:
            editions = Edition.objects.defer("rates").order_by("-friday", "-version")
            results = [downloads.about(edition) | {"files": files(edition)} for edition in editions]
            return orjson.dumps({"results": results}, option=orjson.OPT_UTC_Z)

        checksums = Edition.objects.order_by("pk").values_list("files__csv__sha256")
        return _answer(request, _tag(*checksums), "editions.json", content)


@extend_schema_view(get=_documented("get_weekly_version", "Get one version of a week, which never changes"))
class Version(_Open):
    def get(
        self, request: Request, extension: str, friday: date | None = None, version: int | None = None
    ) -> HttpResponseBase:
        filters = TotalFilters(request.query_params)
        expect_valid(request, filters.form)
        edition = reading.edition_of(friday, version)
        file = edition.files[extension]

        def stored() -> bytes:
            with default_storage.open(file["stored_as"]) as opened:
                return bytes(opened.read())

        def filtered() -> bytes:
            return downloads.written(extension, [edition], reading.rows_of(filters.qs, [edition]))

        if query := filters.as_query():
            return _answer(request, _tag(file["sha256"], query), f"{edition.stem}-filtered.{extension}", filtered)
        return _answer(request, file["sha256"], f"{edition.stem}.{extension}", stored)


@extend_schema_view(get=_documented("get_weekly_week", "Get the newest version of a week"))
class OneWeek(Version):
    pass


@extend_schema_view(get=_documented("get_weekly_latest", "Get the latest week"))
class Latest(Version):
    pass


@extend_schema_view(get=_documented("get_weekly_series", "Get the newest version of every week", SeriesFilters))
class Series(_Open):
    throttle_scope = "series"

    def get(self, request: Request, extension: str) -> HttpResponseBase:
        filters = SeriesFilters(request.query_params)
        expect_valid(request, filters.form)
        editions = list(filters.editions().newest())
        editions.reverse()

        def content() -> bytes:
            return downloads.written(extension, editions, reading.rows_of(filters.qs, editions), is_series=True)

        tag = _tag(extension, filters.as_query(), [edition.files[extension]["sha256"] for edition in editions])
        return _answer(request, tag, f"sft-weekly-series.{extension}", content)
