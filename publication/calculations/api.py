"""What the API's routes for positions and analysis share."""

from typing import Any

from drf_spectacular.utils import OpenApiResponse
from rest_framework import serializers, status
from rest_framework.exceptions import APIException
from rest_framework.request import Request

from portal.web.api import expect_valid
from publication.models import Calculation

from .choosing import DayChoice

AWAITED = {202: OpenApiResponse(description="That day is being calculated. Ask again after `Retry-After` seconds.")}


class _Awaited(APIException):
    status_code = status.HTTP_202_ACCEPTED
    default_detail = "That day is being calculated. Ask again in a minute."
    wait = 60  # which is sent as Retry-After


class CalculatedSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    calculated_at = serializers.DateTimeField()
    is_being_recalculated = serializers.BooleanField(help_text="Whether reports, rates or marks have come since.")
    rates_of = serializers.DateField(allow_null=True, help_text="The day of the ECB's rates that were used.")


def calculation_for(request: Request, form: DayChoice) -> Calculation:
    expect_valid(request, form)
    if not form.found.calculation:
        raise _Awaited
    return form.found.calculation


def heading_of(calculation: Calculation, form: DayChoice) -> dict[str, Any]:
    return {
        "date": calculation.day,
        "calculated_at": calculation.made_at,
        "is_being_recalculated": form.found.is_awaited,
        "rates_of": calculation.rates_day,
    }
