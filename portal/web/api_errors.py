"""The one shape in which the API refuses a request."""

from collections.abc import Iterator, Mapping
from typing import Any

from rest_framework import serializers as s
from rest_framework import status
from rest_framework.exceptions import APIException

_OF_THE_WHOLE = ("detail", "non_field_errors", "__all__")  # as we, DRF and Django name a fault of no one parameter


class Conflict(APIException):
    status_code = status.HTTP_409_CONFLICT


class Fault(s.Serializer):
    parameter = s.CharField(allow_null=True, help_text="Such as `date` or `utis.2`. Null if it is no single one.")
    message = s.CharField()


class Problem(s.Serializer):
    """Why a request was not carried out."""

    detail = s.CharField(help_text="In a sentence or a few.")

    def get_fields(self) -> dict[str, Any]:
        faults = Fault(many=True, required=False, help_text="Of a 400: each thing that is wrong with the request.")
        return super().get_fields() | {"errors": faults}  # the attribute is DRF's own


def problem_of(complaints: Any) -> dict[str, Any]:
    """From a ValidationError's detail. Each parameter at fault is a key too, which clients rely on."""
    faults = list(_faults_in(complaints, place=[]))
    sentences = [f"{name}: {message}" if name else message for name, message in faults]
    by_parameter = complaints if isinstance(complaints, Mapping) else {}
    return {
        **by_parameter,
        "detail": " ".join(sentences),
        "errors": [{"parameter": name or None, "message": message} for name, message in faults],
    }


def _faults_in(complaints: Any, *, place: list[str]) -> Iterator[tuple[str, str]]:
    if isinstance(complaints, Mapping):
        for name, within in complaints.items():
            yield from _faults_in(within, place=place if name in _OF_THE_WHOLE else [*place, str(name)])
    elif isinstance(complaints, list):
        for position, within in enumerate(complaints):
            yield from _faults_in(within, place=place if isinstance(within, str) else [*place, str(position)])
    else:
        yield ".".join(place), str(complaints)
