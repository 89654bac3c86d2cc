"""The pages of the analysis and of outliers, and the analysis as a file."""

from datetime import date
from itertools import chain
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from portal.entities.names import names_of
from portal.files.tables import csv_lines
from portal.web.pages import changed_query, download, page_of
from publication.calculations.choosing import DayChoice
from publication.models import Calculation
from publication.positions.sums import ZERO

from . import charts
from .answering import Answer, Question, columns_of, outliers_of, records_of
from .choosing import AnalysisChoice
from .cubes import Scope
from .figures import size_of
from .tables import DaysTable, DayTotal, FiguresTable, OutliersTable
from .topics import CHANGES, TOPICS

_ROWS_IN_A_PAGE = 25


def question_of(form: AnalysisChoice, calculation: Calculation) -> Question:
    return Question(form.viewer, calculation, form.subject, scope=form.scope, counts_outliers=form.counts_outliers)


def answer_to(question: Question, form: AnalysisChoice) -> Answer:
    if period := form.cleaned_data["period"]:
        return question.over_time(form.grouping.keys, period)
    return question.on_the_day(form.grouping.keys, order=form.cleaned_data["order"])


def analysis(request: HttpRequest) -> HttpResponse:
    form = AnalysisChoice(request)
    context = form.context()
    context |= {"topics": TOPICS, "topic": form.subject, "has_periods": form.subject is not TOPICS[CHANGES]}
    if form.is_valid() and (calculation := form.found.calculation):
        question = question_of(form, calculation)
        answer = answer_to(question, form)
        parties = {"reporting": form.scope.counterparty, "other": form.scope.other_counterparty}
        context |= parties | {
            "names": names_of(form.scope),
            "chosen": form.cleaned_data,
            "grouping": form.grouping,
            "notes": question.notes(),
            "awaited": answer.awaited,
            "outliers": len(outliers_of(calculation, form.scope)),
            "query": changed_query(request, date=str(form.day), page=None, **parties),
        }
        if any(answer.by_day.values()):
            shown = _of_a_period if form.cleaned_data["period"] else _of_a_day
            context |= shown(request, form, question, answer)
    return render(request, "publication/analysis/analysis.html", context)


def _of_a_day(request: HttpRequest, form: AnalysisChoice, question: Question, answer: Answer) -> dict[str, Any]:
    rows = answer.by_day[form.day]
    keys = form.grouping.keys
    charted = keys[: form.grouping.charted]
    page = page_of(request, rows, _ROWS_IN_A_PAGE)
    table = FiguresTable(
        list(page),
        question,
        keys,
        measures=question.topic.measures,
        page=page,
        address_ranked_by=lambda measure: changed_query(request, order=measure, page=None),
    )
    chart = charts.of_a_day(rows, question.topic, charted)
    return {"chart": chart, "table": table}


def _of_a_period(request: HttpRequest, form: AnalysisChoice, question: Question, answer: Answer) -> dict[str, Any]:
    def address_of(day: date) -> str:
        return changed_query(request, date=str(day), period=None, page=None)

    totals = [
        DayTotal(
            day=day,
            address=address_of(day),
            size=sum((size_of(row, question.topic) for row in rows), ZERO),
            has_outliers=any(row.has_outliers for row in rows),
        )
        for day, rows in reversed(answer.by_day.items())
    ]
    charted = form.grouping.keys[: form.grouping.charted]
    return {"chart": charts.over_time(answer, question.topic, charted, address_of), "table": DaysTable(totals)}


def analysis_file(request: HttpRequest) -> HttpResponseBase:
    form = AnalysisChoice(request)
    if not (form.is_valid() and form.found.calculation):
        return analysis(request)
    answer = answer_to(question_of(form, form.found.calculation), form)
    if answer.awaited:
        return analysis(request)  # which says what is missing, as a file could not
    keys = form.grouping.keys
    records = (record.values() for record in records_of(answer, form.subject, keys))
    name = f"{form.cleaned_data['topic']}-by-{form.cleaned_data['by']}-{form.day}.csv"
    return download(csv_lines(chain([columns_of(form.subject, keys)], records)), name)


def outliers(request: HttpRequest) -> HttpResponse:
    form = DayChoice(request)
    context = form.context() | {"is_operator": form.viewer.is_operator}
    if form.is_valid() and form.found.calculation:
        page = page_of(request, outliers_of(form.found.calculation, Scope()))
        context["table"] = OutliersTable(list(page), form.day, may_mark=form.viewer.is_operator, page=page)
    return render(request, "publication/analysis/outliers.html", context)
