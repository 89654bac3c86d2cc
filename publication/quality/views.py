"""The quality pages: the ranking, one firm with its trend, and the list behind a figure."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from itertools import chain
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from portal.entities.names import names_of
from portal.files.tables import csv_lines
from portal.web import charts
from portal.web.pages import PAGE_SIZE, FirstRows, download, number_in, page_of
from submissions.reading import flat
from submissions.views.tables.home import ReceivedReportTable
from submissions.views.tables.states import SftTable

from . import keeping
from .behind import Behind
from .choosing import BehindChoice, DayChoice, FirmChoice, PeriodChoice, RankingChoice, indicator_named
from .figures import Figures, figures_of, indicators_of, records, records_as_csv
from .indicators import INDICATORS, Figure
from .ranking import Periods, changes, worsening, worst_first
from .tables import FirmTable, RankingTable, WorseningTable

YEAR = timedelta(days=365)
_MOST_PAGES = 200  # the download has the rest
_WORSENING_AT_HOME = 5
_WORSENING_IN_A_PAGE = 10


def ranking(request: HttpRequest) -> HttpResponse:
    choice = RankingChoice(request)
    context: dict[str, Any] = {"form": choice}
    if choice.is_valid():
        figures = Figures(choice.viewer, may_wait=False)
        firms = figures.of_period(choice.period)
        if firms is not None:
            page = page_of(request, worst_first(firms, INDICATORS[choice.cleaned_data["order"]]))
            context["table"] = RankingTable(page, firms, choice)
        context |= _worsening(choice, figures, most=_WORSENING_IN_A_PAGE) | {
            "figures": figures,
            "first_day": choice.period[0],
            "csv": choice.address("quality-download", "csv", days=len(choice.period)),
            "json": choice.address("quality-download", "json", days=len(choice.period)),
        }
    return render(request, "publication/quality/ranking.html", context)


def _worsening(choice: DayChoice, figures: Figures, *, most: int) -> dict[str, Any]:
    periods = Periods.up_to(choice.day)
    found = worsening(figures, periods)
    return {
        "periods": periods,
        "worsening": None if found is None else WorseningTable(found[:most], choice),
        "all_worsening": choice.address("quality-worsening") if found and len(found) > most else "",
    }


def all_worsening(request: HttpRequest) -> HttpResponse:
    choice = DayChoice(request)
    context: dict[str, Any] = {"form": choice}
    if choice.is_valid():
        figures = Figures(choice.viewer, may_wait=False)
        periods = Periods.up_to(choice.day)
        context |= {"figures": figures, "periods": periods}
        if (found := worsening(figures, periods)) is not None:
            page = page_of(request, found)
            context["worsening"] = WorseningTable(list(page), choice, page=page)
    return render(request, "publication/quality/all_worsening.html", context)


def panel(request: HttpRequest) -> SafeString:
    """For a supervisor's home page."""
    choice = DayChoice(request)
    if not choice.is_valid():
        return SafeString()
    context = _worsening(choice, Figures(choice.viewer, may_wait=False), most=_WORSENING_AT_HOME)
    return render_to_string("publication/quality/panel.html", context | {"ranking": choice.address("quality")})


def ranking_download(request: HttpRequest, extension: str) -> StreamingHttpResponse:
    choice = PeriodChoice(request)
    if not choice.is_valid():
        raise BadRequest
    days = len(choice.period)
    if extension == "json":
        texts = flat.json_list({"date": choice.day, "days": days}, records(choice.viewer, choice.day, days))
    else:
        texts = records_as_csv(choice.viewer, choice.day, days)
    return download(texts, f"quality-{choice.day}.{extension}")


def firm(request: HttpRequest, lei: str) -> HttpResponse:
    choice = FirmChoice(request)
    context: dict[str, Any] = {"form": choice, "lei": lei, "name": names_of([lei]).get(lei, lei)}
    if choice.is_valid():
        figures = Figures(choice.viewer, may_wait=False, only=lei)
        periods = Periods.up_to(choice.day)
        context |= {"figures": figures, "periods": periods, "ranking": choice.address("quality")}
        context |= _indicators(choice, figures, lei, periods) | _trend(choice, figures, lei)
    return render(request, "publication/quality/firm.html", context)


def _indicators(choice: DayChoice, figures: Figures, lei: str, periods: Periods) -> dict[str, Any]:
    of_the_day = figures.of_period([choice.day])
    found = changes(figures, periods)
    if of_the_day is None or found is None:
        return {"is_awaited": True}
    if not found:
        return {}
    return {"table": FirmTable(found, choice, figures_of(choice.viewer, lei, of_the_day.get(lei, Counter())))}


def _trend(choice: FirmChoice, figures: Figures, lei: str) -> dict[str, Any]:
    indicator = INDICATORS[choice.cleaned_data["indicator"]]
    if indicator not in indicators_of(choice.viewer, lei):
        return {"indicator": indicator}
    trend = figures.trend(choice.day - YEAR, choice.day, takes_outdated=True)
    counted = {day: indicator.figure(measures) for day, measures in trend.items() if measures is not None}
    bars = [
        charts.Row(day, [_per_thousand(figure)], address=choice.address_behind(lei, indicator, [day]))
        for day, figure in counted.items()
    ]
    has_figures = any(figure.of for figure in counted.values())
    return {
        "indicator": indicator,
        "chart": charts.columns(bars, [f"{indicator.title}, per 1,000"]) if has_figures else None,
        "days_awaited": len(trend) - len(counted),
    }


def _per_thousand(figure: Figure) -> Decimal:
    return Decimal(1000 * figure.count) / figure.of if figure.of else Decimal(0)


def behind(request: HttpRequest, lei: str, indicator: str) -> HttpResponse:
    choice = BehindChoice(request)
    named = indicator_named(indicator)
    context: dict[str, Any] = {"form": choice, "indicator": named, "name": names_of([lei]).get(lei, lei)}
    if choice.is_valid():
        found = choice.behind(lei, indicator)
        number = number_in(request, "page", _MOST_PAGES)
        pages = FirstRows(found.rows, PAGE_SIZE, number)
        page = pages.get_page(number or 1)
        if found.is_of_reports:
            table: Any = ReceivedReportTable(page)
        else:
            table = SftTable(found.states(list(page)), choice.day, is_past=choice.day < choice.today, page=page)
        context |= {
            "behind": found,
            "what": named.counts_in_words if found.measure == named.counts else named.base_in_words,
            "page": page,
            "table": table,
            "firm": choice.address("quality-firm", lei, indicator=indicator),
            "is_counted_again": not pages.has_more and _count_again_unless(pages.count, found),
        }
    return render(request, "publication/quality/behind.html", context)


def _count_again_unless(length: int, found: Behind) -> bool:
    """As when a holiday has been added since, or a mandate's last look is not new. Gives whether it differed."""
    stored = Figures(found.viewer, may_wait=False, only=found.lei).stored_measure(found.measure, found.days)
    if stored in (None, length) or found.is_closed_to_the_viewer:
        return False
    keeping.ask_for(found.viewer, found.days)
    return True


def behind_download(request: HttpRequest, lei: str, indicator: str, extension: str) -> StreamingHttpResponse:
    choice = BehindChoice(request)
    if not choice.is_valid():
        raise BadRequest
    found = choice.behind(lei, indicator)
    lines = found.lines(found.rows)
    if extension == "json":
        texts = flat.json_list({"date": choice.day}, lines)
    else:
        texts = csv_lines(chain([found.columns], (line.values() for line in lines)))
    return download(texts, f"{indicator}-{lei}-{choice.day}.{extension}")
