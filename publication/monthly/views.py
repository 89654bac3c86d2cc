"""The monthly report's page, download and API route."""

from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.web.api import View, expect_valid
from portal.web.markup import link
from portal.web.pages import download
from portal.web.tables import Column, NumberColumn, Table

from .months import MonthForm
from .report import Line, Part, Report, as_object, as_text, monthly_report
from .sections import Measure

_NOTHING_TO_TELL = "–"


class PartTable(Table):
    scrolls = False

    label = Column("", "now__label", css="break", names_the_row=True)
    now = NumberColumn()
    before = NumberColumn()
    change = NumberColumn("Change")

    class Meta:
        attrs = {"class": "monthly"}
        empty_text = "None in either month."

    def __init__(self, part: Part, report: Report) -> None:
        super().__init__(part.lines)
        self.set_heading("now", f"{report.month.first_day:%b %Y}")
        self.set_heading("before", f"{report.month_before.first_day:%b %Y}")

    def render_now(self, record: Line) -> str:
        return _shown(record.now)

    def render_before(self, record: Line) -> str:
        return _shown(record.before)

    def render_change(self, record: Line) -> str:
        if not record.change:
            return _NOTHING_TO_TELL
        return f"{record.change:+,}".replace("-", "−") + (" pt" if record.is_percentage else "")


def _shown(measure: Measure) -> str:
    if measure.value is None:
        return _NOTHING_TO_TELL
    if isinstance(measure.value, Decimal):
        return f"{measure.value}%"
    return link(measure.address, f"{measure.value:,}") if measure.address else f"{measure.value:,}"


def page(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    form = MonthForm(request.GET.dict(), viewer)
    context: dict[str, object] = {"form": form, "made_at": viewer.moment}
    if form.is_valid():
        report = monthly_report(form.chosen())
        context["month"] = report.month
        context["names"] = names_of([report.month.reporting])
        context["parts"] = [(part.section, PartTable(part, report)) for part in report.parts]
    return render(request, "publication/monthly/report.html", context)


def report_download(request: HttpRequest, extension: str) -> HttpResponseBase:
    form = MonthForm(request.GET.dict(), viewer_of(request))
    if not form.is_valid():
        return page(request)
    month = form.chosen()
    return download(as_text(monthly_report(month), extension), f"monthly-report-{month.name}.{extension}")


class MonthlyMeasure(serializers.Serializer):
    section = serializers.CharField()
    measure = serializers.CharField(help_text="Its name within the section, the same from month to month.")
    unit = serializers.ChoiceField(["count", "percent"])
    value = serializers.FloatField(allow_null=True, help_text="Null for a percentage of nothing.")
    value_before = serializers.FloatField(allow_null=True)
    list = serializers.CharField(allow_null=True, help_text="The path of the page that lists what `value` counts.")

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {"label": serializers.CharField()}  # the attribute is DRF's own


class MonthlyReport(serializers.Serializer):
    month = serializers.CharField()
    month_before = serializers.CharField()
    as_at = serializers.DateField(help_text="The month's last day, or today.")
    has_ended = serializers.BooleanField()
    reporting = serializers.CharField(allow_null=True)
    records = MonthlyMeasure(many=True)


class Monthly(View):
    @extend_schema(
        operation_id="get_monthly_report",
        summary="Get the monthly report, with each figure beside that of the month before",
        parameters=[
            OpenApiParameter("month", description="YYYY-MM. By default, last month."),
            OpenApiParameter("reporting", description="Only this reporting counterparty's LEI."),
        ],
        responses=MonthlyReport,
    )
    def get(self, request: Request) -> Response:
        form = MonthForm(request.query_params.dict(), viewer_of(request))
        expect_valid(request, form)
        return Response(as_object(monthly_report(form.chosen())))
