"""A supervisor's pages of exposures and of data quality."""

from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.entities.gate import Viewer, viewer_of
from portal.entities.names import names_of
from portal.web import charts
from portal.web.pages import page_of
from publication.authorities.roles import expect_overseer
from submissions.reading import buckets

from . import figures
from .filters import ExposureFilters
from .tables import ExposuresByPairTable, ExposuresByTypeTable, LeagueTable, outstanding_sfts_address

_PAIRS_IN_A_PAGE = 15
_SIDES = ["As collateral provider", "As taker"]
_ORDERS = {"rejected": "Rejections", "late": "Lateness", "paired": "Pairing", "matched": "Matching"}


def _chart(sfts: QuerySet[Any], *, column: str, labels: dict[str, str], criterion: str, address: str) -> charts.Chart:
    """A bar for each bucket in `column`. It opens `address` with that bucket as its `criterion`."""
    sums = {row[column]: [row["given"], row["taken"]] for row in figures.exposures(sfts, column)}
    bars = [
        charts.Row(label, sums.get(bucket, [0, 0]), address=f"{address}&{urlencode({criterion: bucket})}")
        for bucket, label in labels.items()
    ]
    return charts.columns(bars, _SIDES, "€")


def exposures(request: HttpRequest) -> HttpResponse:
    expect_overseer(request)
    viewer = viewer_of(request)
    filters = ExposureFilters(request.GET, viewer)
    context = {"form": filters.form, "has_mandate": viewer.is_operator or viewer.mandates}
    if filters.is_valid():
        context |= _exposures_found(request, filters, viewer)
    return render(request, "publication/supervision/exposures.html", context)


def _exposures_found(request: HttpRequest, filters: ExposureFilters, viewer: Viewer) -> dict[str, Any]:
    reporting = filters.criteria["reporting"]
    other = filters.criteria["other"]
    sfts = filters.qs
    address = outstanding_sfts_address(reporting, other)
    page = page_of(request, figures.exposures(sfts, "counterparty", "other_counterparty"), _PAIRS_IN_A_PAGE)
    leis = [lei for pair in page for lei in (pair["counterparty"], pair["other_counterparty"])]
    names = names_of([reporting, other, *leis])
    context = {"reporting": reporting, "other": other, "address": address, "page": page, "names": names}
    if not page:
        return context
    if reporting and other:
        mirrored = figures.outstanding(viewer).filter(counterparty=other, other_counterparty=reporting)
        context["table"] = ExposuresByTypeTable(figures.exposures(sfts, "sft_type", "currency"), address)
        context["mirrored"] = figures.exposures(mirrored, "counterparty").first()
    else:
        context["table"] = ExposuresByPairTable(page, names=names, page=page)
    context["ladder"] = _chart(
        sfts.annotate(left=buckets.maturity_bucket(viewer.moment.date())),
        column="left",
        labels=buckets.MATURITIES,
        criterion="maturity",
        address=address,
    )
    context["haircuts"] = _chart(
        buckets.with_haircut_bucket(sfts),
        column="haircut_bucket",
        labels=buckets.haircut_labels(),
        criterion="haircut",
        address=address,
    )
    return context


def league(request: HttpRequest) -> HttpResponse:
    expect_overseer(request)
    order = request.GET.get("order", "")
    if order not in _ORDERS:
        order = "rejected"
    page = page_of(request, figures.worst_first(figures.league(viewer_of(request)), by=order))
    table = LeagueTable(page, names=names_of(line.lei for line in page), page=page)
    return render(request, "publication/supervision/league.html", {"table": table, "orders": _ORDERS, "order": order})
