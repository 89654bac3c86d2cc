"""The quality indicators, for a firm's or an authority's own systems. One day's are also an export."""

from typing import TypeVar

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, PolymorphicProxySerializer, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from portal.web.api import View, expect_valid, paged
from portal.web.api_shapes import Amount, ExplainedCode, Lei, Page, PageQuery, Uti
from submissions.api.codes import SftType
from submissions.api.list_serializers import ListedReport

from .choosing import BASE, COUNT, BehindChoice, DayChoice
from .figures import Figures, figures_of
from .indicators import INDICATORS
from .ranking import EARLIER_DAYS, RECENT_DAYS, Periods, worsening
from .views import YEAR

_Choice = TypeVar("_Choice", bound=DayChoice)
_DAY_AND_VIEWER = [
    OpenApiParameter("date", OpenApiTypes.DATE, description="By default, today so far."),
    OpenApiParameter("for", description="The LEI of your organisation. Needed only by a user with several."),
]


class QualityIndicator(ExplainedCode):
    """A measure of the quality of what was reported."""

    codes = {name: f"{each.counts_in_words}, out of {each.base_in_words}" for name, each in INDICATORS.items()}


class QualityFigure(serializers.Serializer):
    count = serializers.IntegerField()
    of = serializers.IntegerField()


class QualityOfAFirm(QualityFigure):
    counterparty = Lei()
    indicator = QualityIndicator()


class QualityChange(serializers.Serializer):
    counterparty = Lei()
    indicator = QualityIndicator()
    before = QualityFigure()
    now = QualityFigure()


class QualityChanges(serializers.Serializer):
    date = serializers.DateField()
    results = QualityChange(many=True)


class QualityOfADay(QualityFigure):
    date = serializers.DateField()
    indicator = QualityIndicator()


class QualityTrend(serializers.Serializer):
    counterparty = Lei()
    awaited = serializers.ListField(child=serializers.DateField(), help_text="The days that are still to be counted.")
    results = QualityOfADay(many=True)


class CountedSft(serializers.Serializer):
    key = serializers.UUIDField()
    uti = Uti()
    sft_type = SftType()
    counterparty = Lei()
    other_counterparty = Lei()
    amount = Amount(allow_null=True)
    currency = serializers.CharField()
    maturity_date = serializers.DateField(allow_null=True)


@extend_schema_field(PolymorphicProxySerializer("Counted", [ListedReport, CountedSft], resource_type_field_name=None))
class _ReportOrSft(serializers.DictField):
    pass


class PageBehindAFigure(Page):
    results = serializers.ListField(child=_ReportOrSft())


def _chosen(kind: type[_Choice], request: Request) -> _Choice:
    choice = kind(request, is_for_a_page=False)
    expect_valid(request, choice)
    if len(choice.organisations) > 1 and not request.query_params.get("for"):
        raise ValidationError({"for": ["Say which of your organisations you mean."]})
    return choice


class Worsening(View):
    @extend_schema(
        operation_id="list_worsening",
        summary="List the firms whose quality has got worse by more than chance would explain",
        parameters=_DAY_AND_VIEWER,
        responses=QualityChanges,
    )
    def get(self, request: Request) -> Response:
        choice = _chosen(DayChoice, request)
        results = [
            {
                "counterparty": change.lei,
                "indicator": change.indicator.name,
                "before": change.before._asdict(),
                "now": change.now._asdict(),
            }
            for change in worsening(Figures(choice.viewer, may_wait=True), Periods.up_to(choice.day)) or []
        ]
        return Response({"date": choice.day, "results": results})


class Trend(View):
    @extend_schema(
        operation_id="get_quality_trend",
        summary="Get a firm's indicators for each finished working day of the year up to a date",
        parameters=_DAY_AND_VIEWER,
        responses=QualityTrend,
    )
    def get(self, request: Request, lei: str) -> Response:
        choice = _chosen(DayChoice, request)
        trend = Figures(choice.viewer, may_wait=False, only=lei).trend(choice.day - YEAR, choice.day)
        results = [
            {"date": day, "indicator": name, **figure._asdict()}
            for day, measures in trend.items()
            if measures
            for name, figure in figures_of(choice.viewer, lei, measures).items()
        ]
        awaited = [day for day, measures in trend.items() if measures is None]
        return Response({"counterparty": lei, "awaited": awaited, "results": results})


class Behind(View):
    @extend_schema(
        operation_id="list_behind_an_indicator",
        summary="List the reports or SFTs behind a firm's indicator",
        parameters=[
            OpenApiParameter("indicator", location="path", enum=list(INDICATORS)),
            *_DAY_AND_VIEWER,
            OpenApiParameter("days", int, enum=[1, RECENT_DAYS, EARLIER_DAYS], description="Working days of reports."),
            OpenApiParameter("part", enum=[COUNT, BASE], description="What is counted, or what that is out of."),
            PageQuery,
        ],
        responses=PageBehindAFigure,
    )
    def get(self, request: Request, lei: str, indicator: str) -> Response:
        found = _chosen(BehindChoice, request).behind(lei, indicator)
        if found.is_closed_to_the_viewer:
            raise PermissionDenied("These are other firms' reports. A firm gets only their number.")
        return paged(request, found.rows, found.lines)
