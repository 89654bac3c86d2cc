"""The files that the pages offer besides feedback."""

from uuid import UUID

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.request import Request

from portal.entities.gate import viewer_of
from portal.files.sheets.templates import TEMPLATES
from portal.standards.refusal import Refused
from portal.web.api import PublicView, View, expect_valid, filter_parameters
from portal.web.api_errors import Conflict, Problem
from submissions.reading.filters.lists import RejectedReports
from submissions.views import files, sheets

_BYTES = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
_SHEET = OpenApiParameter("extension", location="path", enum=["xlsx", "csv"])


class Original(View):
    @extend_schema(operation_id="get_original", summary="Download a file as you sent it", responses=_BYTES)
    def get(self, request: Request, id: UUID) -> HttpResponseBase:
        return files.original(request, id)


class Converted(View):
    @extend_schema(operation_id="get_converted", summary="Download the XML that a sheet became", responses=_BYTES)
    def get(self, request: Request, id: UUID) -> HttpResponseBase:
        return sheets.converted(request, id)


class OpenRejections(View):
    @extend_schema(
        operation_id="get_rejections_sheet",
        summary="Download rejected trade reports as one sheet, to mend and send again",
        parameters=[_SHEET, *filter_parameters(RejectedReports)],
        responses={**_BYTES, 409: OpenApiResponse(Problem, "A workbook cannot hold them. CSV can.")},
    )
    def get(self, request: Request, extension: str) -> HttpResponseBase:
        filters = RejectedReports(request.query_params, viewer_of(request))
        expect_valid(request, filters.form)
        try:
            return sheets.sheet_of_rejections(filters, extension)
        except Refused as refused:
            raise Conflict(refused.message) from None


class Template(PublicView):
    @extend_schema(
        operation_id="get_template",
        summary="Download a template for a sheet",
        parameters=[OpenApiParameter("name", location="path", enum=list(TEMPLATES)), _SHEET],
        responses=_BYTES,
    )
    def get(self, request: Request, name: str, extension: str) -> HttpResponseBase:
        return sheets.one_template(request, name, extension)
