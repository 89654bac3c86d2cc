"""The pages of positions, and their downloads."""

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from portal.entities.names import names_of
from portal.web.pages import changed_query, download, page_of
from publication.models import Calculation

from . import wording
from .choosing import WITHOUT, PositionChoice, PositionsChoice
from .message import as_xml
from .reports import METRICS, REPORTS
from .tables import MembersTable, PositionsTable
from .writing import as_csv


def positions(request: HttpRequest) -> HttpResponse:
    form = PositionsChoice(request)
    context = form.context()
    if form.is_valid() and (calculation := form.found.calculation):
        report = form.cleaned_data["report"]
        page = page_of(request, form.positions(calculation))
        parties = [party for position in page for party in (position.counterparty, position.other_counterparty)]
        leaves_outliers_out = form.cleaned_data["outliers"] == WITHOUT
        context |= {
            "report": REPORTS[report],
            "page": page,
            "table": PositionsTable(page, form.day, names=names_of(parties), leaves_outliers_out=leaves_outliers_out),
            "query": changed_query(request, date=str(form.day), page=None),
        }
    context |= {"reports": REPORTS, "chosen": form.cleaned_data.get("report")}
    return render(request, "publication/positions/positions.html", context)


def file_of(form: PositionsChoice, calculation: Calculation, extension: str) -> HttpResponseBase:
    """auth.105 holds all five reports, and a CSV the one that is asked for."""
    if extension == "xml":
        texts = as_xml(form.positions(calculation, of_all_reports=True), form.day)
        return download(texts, f"positions-{form.day}.xml")
    texts = as_csv(form.positions(calculation), form.viewer)
    return download(texts, f"positions-{form.cleaned_data['report']}-{form.day}.csv")


def positions_file(request: HttpRequest, extension: str) -> HttpResponseBase:
    form = PositionsChoice(request)
    if not (form.is_valid() and form.found.calculation):
        return positions(request)
    return file_of(form, form.found.calculation, extension)


def position(request: HttpRequest) -> HttpResponse:
    form = PositionChoice(request)
    if not (form.is_valid() and form.found.calculation):
        return positions(request)
    members = form.members(form.found.calculation)
    found = members.position
    dimensions = found.dimensions
    facts = {
        "Terms": wording.terms(dimensions),
        "Collateral": wording.collateral(dimensions),
        "Reconciliation": wording.reconciliation(dimensions),
    }
    metrics = [
        {
            "title": title,
            "with_outliers": wording.metric(name, found.metrics[name], dimensions),
            "without_outliers": wording.metric(name, found.without_outliers.get(name), dimensions),
        }
        for name, title in METRICS.items()
        if name in found.metrics
    ]
    context = form.context() | {
        "position": found,
        "report": REPORTS[dimensions.set],
        "headline": wording.headline(dimensions) or "All portfolios",
        "facts": {title: words for title, words in facts.items() if words},
        "metrics": metrics,
        "names": names_of([found.counterparty, found.other_counterparty]),
        "table": MembersTable(page_of(request, members), form.day),
        "query": changed_query(request, position=None, page=None),
    }
    return render(request, "publication/positions/position.html", context)
