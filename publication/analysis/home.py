"""A supervisor's home page: what is changing, where the risk is concentrated, and the outliers."""

from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from portal.entities.gate import Viewer
from publication.models import Calculation
from publication.quality import views as quality

from .answering import Question, outliers_of
from .choosing import HomeChoice
from .cubes import Scope
from .tables import FiguresTable, OutliersTable
from .topics import CHANGES, TOPICS

_FIRST = 5
_PAIR = ("counterparty", "other_counterparty")


def home(request: HttpRequest) -> HttpResponse:
    form = HomeChoice(request)
    context = form.context() | {"topics": TOPICS, "quality": quality.panel(request)}
    if form.is_valid() and form.found.calculation:
        context |= _sections(form.viewer, form.found.calculation)
    return render(request, "publication/analysis/home.html", context)


def _sections(viewer: Viewer, calculation: Calculation) -> dict[str, Any]:
    """Outliers are listed first, and left out of the rest, which one of them could swamp."""
    day = calculation.day

    def first_rows(topic: str, keys: tuple[str, ...], measures: tuple[str, ...]) -> dict[str, Any]:
        question = Question(viewer, calculation, TOPICS[topic], counts_outliers=False)
        answer = question.on_the_day(keys)
        table = FiguresTable(answer.by_day[day][:_FIRST], question, keys, measures=measures)
        return {"table": table, "is_awaited": bool(answer.awaited), "address": _address_of(topic, day)}

    outliers = outliers_of(calculation, Scope())
    return {
        "outliers": OutliersTable(outliers[:_FIRST], day, may_mark=False),
        "number_of_outliers": len(outliers),
        "changes": first_rows(CHANGES, _PAIR, ("gross", "change", "net_change")),
        "exposures": first_rows("exposures", _PAIR, ("sfts", "gross", "net")),
        "issuers": first_rows("concentration", ("issuer",), ("value", "share")),
        "collateral": first_rows("collateral", ("collateral_type",), ("value", "share")),
    }


def _address_of(topic: str, day: date) -> str:
    return reverse("analysis", query={"topic": topic, "date": str(day), "outliers": "without"})
