"""A supervisor's page of data quality."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.web.pages import page_of
from publication.authorities.roles import expect_overseer

from . import figures
from .tables import LeagueTable

_ORDERS = {"rejected": "Rejections", "late": "Lateness", "paired": "Pairing", "matched": "Matching"}


def league(request: HttpRequest) -> HttpResponse:
    expect_overseer(request)
    order = request.GET.get("order", "")
    if order not in _ORDERS:
        order = "rejected"
    page = page_of(request, figures.worst_first(figures.league(viewer_of(request)), by=order))
    table = LeagueTable(page, names=names_of(line.lei for line in page), page=page)
    return render(request, "publication/supervision/league.html", {"table": table, "orders": _ORDERS, "order": order})
