"""What the API's views share."""

from collections.abc import Iterable, Mapping
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import AllowAny
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.serializers import Serializer
from rest_framework.views import APIView


class _AddressDecides(DefaultContentNegotiation):
    """A client that asks for XML and names an XML download should get it, not a 406."""

    def select_renderer(self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: Any = None) -> Any:
        first = next(iter(renderers))
        return first, first.media_type


class View(APIView):
    content_negotiation_class = _AddressDecides


class PublicView(View):
    authentication_classes = ()
    permission_classes = (AllowAny,)


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "portal.entities.tokens.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer", "description": "`sftr-portal token --for LEI` prints one."}


def valid(serializer: type[Serializer], data: Mapping[str, Any]) -> dict[str, Any]:
    checked = serializer(data=data)
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)
