"""The rules and fields as JSON, open to all."""

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from portal.standards.regimes import FIELDS_OF, REGIMES
from portal.web.api import PublicView
from submissions.rules import RULE_SET, RULES
from submissions.rules.listing import field_as_json, regime_in, rule_as_json

from . import catalogue_serializers as shapes

_REGIME = OpenApiParameter("regime", enum=list(REGIMES))


class Rules(PublicView):
    @extend_schema(operation_id="list_rules", summary="List every rule", responses=shapes.RuleList)
    def get(self, request: Request) -> Response:
        return Response({"rule_set": RULE_SET, "results": [rule_as_json(rule) for rule in RULES.values()]})


class OneRule(PublicView):
    @extend_schema(operation_id="get_rule", summary="Get one rule", responses=shapes.Rule)
    def get(self, request: Request, id: str) -> Response:
        if id not in RULES:
            raise NotFound("There is no such rule.")
        return Response(rule_as_json(RULES[id]))


class Fields(PublicView):
    @extend_schema(
        operation_id="list_fields", summary="List every field", parameters=[_REGIME], responses=shapes.FieldList
    )
    def get(self, request: Request) -> Response:
        fields = FIELDS_OF[regime_in(request.query_params)]
        return Response({"results": [field_as_json(field) for field in fields.values()]})


class OneField(PublicView):
    @extend_schema(
        operation_id="get_field", summary="Get one field", parameters=[_REGIME], responses=shapes.CatalogueField
    )
    def get(self, request: Request, number: str) -> Response:
        fields = FIELDS_OF[regime_in(request.query_params)]
        if number not in fields:
            raise NotFound("There is no such field. Number it like 2.14.")
        return Response(field_as_json(fields[number]))
