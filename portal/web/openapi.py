"""What the OpenAPI description says of every operation, and how it is made fit for generators of clients."""

from copy import deepcopy
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension, OpenApiSerializerFieldExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse
from rest_framework.permissions import AllowAny

from .api_errors import Problem
from .api_shapes import Code, ExplainedCode, Strict

_JSON = "application/json"
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_OF_ANY_ROUTE = {
    "400": "A parameter is unknown, or has a bad value. `errors` names it.",
    "404": "There is no such thing, or you may not see it.",
    "429": "Too many requests. Retry-After says how many seconds to wait.",
    "500": "The fault is the repository's, and is logged.",
    "503": "The repository cannot do this now. Retry-After says when to try again.",
}
_OF_A_CLOSED_ROUTE = {"401": "The token is missing, wrong or expired.", "403": "Your role does not allow this."}
_OF_A_BODY = {
    "411": "The request came in chunks. Send a Content-Length.",
    "413": "The request is too large.",
    "415": "The body is of another media type.",
}


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "portal.entities.tokens.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer", "description": "`sftr-portal token --for LEI` prints one."}


class NamedCodes(OpenApiSerializerFieldExtension):
    target_class = Code
    match_subclasses = True

    def get_name(self) -> str:
        return type(self.target).__name__

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        schema = {"type": "string", "enum": list(self.target.choices)}
        description = type(self.target).__doc__ or ""
        if isinstance(self.target, ExplainedCode):
            description += "\n" + "".join(f"\n- `{code}`: {meaning}" for code, meaning in self.target.codes.items())
        if description:
            schema["description"] = description
        return schema


class Operations(AutoSchema):
    def map_parsers(self) -> list[Any]:
        """Only JSON where forms are taken too. A generated client would send one body in all three ways at once."""
        media_types = super().map_parsers()
        return [_JSON] if _JSON in media_types else media_types

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        """Every error is a `Problem`. An operation declares only those that are its own."""
        responses = super()._get_response_bodies(direction)
        errors = dict(_OF_ANY_ROUTE)
        if AllowAny not in self.view.permission_classes:
            errors |= _OF_A_CLOSED_ROUTE
        if self.method != "GET":
            errors |= _OF_A_BODY
        for code, response in responses.items():
            if code >= "400":
                errors[code] = response["description"]
        for code, description in errors.items():
            problem = OpenApiResponse(Problem, description)
            responses[code] = self._get_response_for_code(problem, code)  # type: ignore[no-untyped-call]
        return dict(sorted(responses.items()))

    def _map_basic_serializer(self, serializer: Any, direction: Any) -> dict[str, Any]:
        schema: dict[str, Any] = super()._map_basic_serializer(serializer, direction)  # type: ignore[no-untyped-call]
        if isinstance(serializer, Strict):
            schema["additionalProperties"] = False
        return schema


def set_downloads_apart(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    """A postprocessing hook. A generated client reads each answer by the first media type that it knows.

    So JSON gets an operation of its own, and any other download is said first to be bytes.
    """
    paths = result["paths"]
    for path, operations in list(paths.items()):
        download = operations.get("get", {})
        content = download.get("responses", {}).get("200", {}).get("content", {})
        if path.endswith(".{extension}") and _JSON in content:
            paths[path.replace("{extension}", "json")] = {"get": _as_json(download)}
            del content[_JSON]
            _extension_of(download)["schema"]["enum"].remove("json")
        if content and _JSON not in content:
            download["responses"]["200"]["content"] = _BYTES | content
    result["paths"] = dict(sorted(paths.items()))
    return result


def _extension_of(operation: dict[str, Any]) -> Any:
    return next(parameter for parameter in operation["parameters"] if parameter["name"] == "extension")


def _as_json(download: dict[str, Any]) -> dict[str, Any]:
    operation = deepcopy(download)
    operation["operationId"] += "_json"
    operation["summary"] += ", as JSON"
    operation["parameters"].remove(_extension_of(operation))
    answer = operation["responses"]["200"]
    answer["content"] = {_JSON: answer["content"][_JSON]}
    return operation
