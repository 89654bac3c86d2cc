"""Articles 3 and 4 of 2019/363, as a route that is open to all."""

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from portal.web.api import PublicView, expect_valid, form_parameters
from submissions.views.uti import Facts


class Uti(PublicView):
    @extend_schema(
        operation_id="decide_uti",
        summary="Say which side a firm is and who generates the UTI, and generate one",
        parameters=form_parameters(Facts),
        responses=OpenApiTypes.OBJECT,
    )
    def get(self, request: Request) -> Response:
        facts = Facts(request.query_params)
        expect_valid(request, facts)
        return Response(facts.answer(), headers={"Cache-Control": "no-store"})
