"""The LEIs that a form suggests while a name is typed."""

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.names import leis_named, names_of
from portal.web.api import View
from portal.web.api_shapes import (
    Lei,
)

_FEWEST_LETTERS = 3
_MOST_SUGGESTED = 20


class NamedLei(s.Serializer):
    lei = Lei()
    name = s.CharField()


class NamedLeis(s.Serializer):
    results = NamedLei(many=True)
    has_more = s.BooleanField()


class Leis(View):
    @extend_schema(
        operation_id="find_leis",
        summary="Find LEIs by part of a name",
        description="Case and accents do not count. It gives up to 20, and `has_more` says whether others match too.",
        parameters=[OpenApiParameter("q", required=True)],
        responses=NamedLeis,
    )
    def get(self, request: Request) -> Response:
        words = request.query_params.get("q", "").strip()[:100]
        if len(words) < _FEWEST_LETTERS:
            return Response({"results": [], "has_more": False})
        leis = leis_named(words, most=_MOST_SUGGESTED + 1)
        names = names_of([words.upper(), *leis[:_MOST_SUGGESTED]])
        results = [{"lei": lei, "name": name} for lei, name in names.items()]
        results.sort(key=lambda result: result["name"])
        return Response({"results": results, "has_more": len(leis) > _MOST_SUGGESTED})
