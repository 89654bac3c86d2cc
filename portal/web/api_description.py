"""The route that serves the OpenAPI description."""

from functools import cache

from django.http import HttpResponse
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer2, OpenApiYamlRenderer
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request

from .api import PublicView

_RENDERERS = {"json": OpenApiJsonRenderer2(), "yaml": OpenApiYamlRenderer()}


@cache
def _written_as(notation: str) -> str | bytes:
    description = SchemaGenerator().get_schema(request=None, public=True)
    return _RENDERERS[notation].render(description, renderer_context={})


class Description(PublicView):
    @extend_schema(exclude=True, parameters=[OpenApiParameter("format", enum=list(_RENDERERS))])
    def get(self, request: Request) -> HttpResponse:
        usual = "json" if "json" in request.headers.get("Accept", "") else "yaml"
        notation = request.query_params.get("format", usual)
        headers = {"Content-Disposition": f'inline; filename="sftr-portal.{notation}"', "Vary": "Accept"}
        return HttpResponse(_written_as(notation), _RENDERERS[notation].media_type, headers=headers)
