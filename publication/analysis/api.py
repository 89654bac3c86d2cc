"""The analysis and the outliers, for an authority's own systems."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.standards.sftr.codes import SFT_TYPES
from portal.web.api import View, form_parameters
from portal.web.api_shapes import (
    Amount,
    Lei,
)
from publication.calculations.api import AWAITED, CalculatedSerializer, calculation_for, heading_of
from publication.calculations.choosing import DayChoice
from submissions.api.codes import Subject

from . import labels
from .answering import outliers_of, records_of
from .choosing import AnalysisChoice
from .cubes import Scope
from .topics import COUNT, EURO, MEASURES
from .views import answer_to, question_of


class AnalysisRowSerializer(serializers.Serializer[Any]):
    """A row has the keys of its grouping and the measures of its topic."""

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"date": serializers.DateField(), "has_outliers": serializers.BooleanField()}
        for key, heading in labels.HEADINGS.items():
            fields[key] = serializers.CharField(required=False, help_text=heading)
        fields["sft_type"] = serializers.ChoiceField(list(SFT_TYPES), required=False, allow_blank=True)
        for key in labels.PARTIES:
            fields[f"{key}_name"] = serializers.CharField(required=False, allow_null=True)
        for name, measure in MEASURES.items():
            if measure.unit == COUNT:
                fields[name] = serializers.IntegerField(required=False, help_text=measure.heading)
            else:
                about = f"{measure.heading}, as a decimal number of {'euro' if measure.unit == EURO else 'per cent'}."
                fields[name] = Amount(required=False, allow_null=True, help_text=about)
        return fields


class AnalysisSerializer(CalculatedSerializer):
    counts = serializers.ListField(child=serializers.CharField(), help_text="What is counted and left out, in words.")
    awaited = serializers.ListField(
        child=serializers.DateField(), help_text="Other days that are missing or out of date, and are being calculated."
    )
    results = AnalysisRowSerializer(many=True)


class OutlierSerializer(serializers.Serializer[Any]):
    key = serializers.UUIDField(source="id")
    subject = Subject()
    uti = serializers.CharField(help_text="Or the portfolio code of margin.")
    counterparty = Lei()
    other_counterparty = Lei()
    reason = serializers.CharField()


class OutliersSerializer(CalculatedSerializer):
    results = OutlierSerializer(many=True)


class Analysis(View):
    @extend_schema(
        operation_id="get_analysis",
        summary="Get exposures, changes, volumes, collateral, concentration, maturities or reuse",
        parameters=form_parameters(AnalysisChoice),
        responses={200: AnalysisSerializer, **AWAITED},
    )
    def get(self, request: Request) -> Response:
        form = AnalysisChoice(request)
        calculation = calculation_for(request, form)
        question = question_of(form, calculation)
        answer = answer_to(question, form)
        results = list(records_of(answer, form.subject, form.grouping.keys))
        body = {"counts": question.notes(), "awaited": answer.awaited, "results": results}
        return Response(heading_of(calculation, form) | body)


class Outliers(View):
    @extend_schema(
        operation_id="list_outliers",
        summary="List a day's outliers, with the reason for each",
        parameters=form_parameters(DayChoice),
        responses={200: OutliersSerializer, **AWAITED},
    )
    def get(self, request: Request) -> Response:
        form = DayChoice(request)
        calculation = calculation_for(request, form)
        results = OutlierSerializer(outliers_of(calculation, Scope()), many=True).data
        return Response(heading_of(calculation, form) | {"results": results})
