from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from portal.operations.api import PublicView
from portal.standards.sftr import FIELDS

from ..catalogue import field_as_json, rule_as_json
from ..rules import RULE_SET, RULES


class Rules(PublicView):
    @extend_schema(operation_id="list_rules", summary="List every rule", responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        return Response({"rule_set": RULE_SET, "results": list(map(rule_as_json, RULES.values()))})


class OneRule(PublicView):
    @extend_schema(operation_id="get_rule", summary="Get one rule", responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, id: str) -> Response:
        if id not in RULES:
            raise NotFound("There is no such rule.")
        return Response(rule_as_json(RULES[id]))


class Fields(PublicView):
    @extend_schema(operation_id="list_fields", summary="List every field", responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        return Response({"results": list(map(field_as_json, FIELDS.values()))})


class OneField(PublicView):
    @extend_schema(operation_id="get_field", summary="Get one field", responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, number: str) -> Response:
        if number not in FIELDS:
            raise NotFound("There is no such field. Number it like 2.14.")
        return Response(field_as_json(FIELDS[number]))
