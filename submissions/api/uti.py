"""Articles 3 and 4 of 2019/363, as a route that is open to all."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from portal.web import api_shapes
from portal.web.api import PublicView, expect_valid, form_parameters
from submissions.views.uti import Facts

from .codes import Side


class _Reasoned(s.Serializer):
    words = s.CharField()

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"source": s.CharField(help_text="In law.")}  # the attribute is DRF's own


class OwnSide(_Reasoned):
    code = Side()


class UtiGenerator(_Reasoned):
    code = s.ChoiceField(["ccp", "venue", "platform", "us", "them"])


class UtiDecision(s.Serializer):
    side = OwnSide()
    generator = UtiGenerator()
    uti = api_shapes.Uti(allow_null=True, help_text="A new one, if `lei` was given.")


class Uti(PublicView):
    @extend_schema(
        operation_id="decide_uti",
        summary="Say which side a firm is and who generates the UTI, and generate one",
        parameters=form_parameters(Facts),
        responses=UtiDecision,
    )
    def get(self, request: Request) -> Response:
        facts = Facts(request.query_params)
        expect_valid(request, facts)
        return Response(facts.answer(), headers={"Cache-Control": "no-store"})
