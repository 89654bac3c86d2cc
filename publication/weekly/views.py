"""The public pages."""

from datetime import date
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.entities.models import User
from portal.web import charts as drawing
from portal.web.forms import choice
from publication.models import Edition, Total
from publication.supervision.views import exposures
from submissions.views.home import home

from . import adding, extraordinary, reading
from .annex import AGGREGATIONS, NOTHING, OUTSTANDING, REPORTED, WORDS
from .rates import sign_of

_MEASURES = {"lent": "Amount lent", "transactions": "Number of SFTs", "collateral": "Value of collateral"}
_BREAKDOWNS = {
    "type": "type of SFT",
    "cleared": "clearing",
    "venue": "venue",
    "location": "location of the reporting counterparty",
    "other_location": "location of the other counterparty",
}
PLAIN_WORDS = {
    "BSB/SBB": "Buy-sell back", "Securities or commodities lending and borrowing": "Securities lending",
    "Yes": "Cleared", "No": "Not cleared", "XXXX": "Over the counter", "XOFF": "Off venue",
} | {f"{each} MIC": f"{each} venue" for each in WORDS["location"]}  # fmt: skip
_CHARTED_WEEKS, _GLANCED_WEEKS = 104, 26


def _chart(totals: Any, editions: list[Edition], by: str, measure: str, only: str = "") -> drawing.Chart:
    found, words = reading.sums(totals, "edition", by), [only] if only else WORDS[by]
    rows = [
        (
            each.friday,
            [getattr(found.get((each.pk, word), NOTHING), measure) for word in words],
            each.get_absolute_url(),
        )
        for each in reversed(editions)
    ]
    sign = editions[0].sign * (measure != "transactions")
    return drawing.columns(rows, [PLAIN_WORDS.get(word, word) for word in words], sign)


@login_not_required
def front_door(request: HttpRequest) -> HttpResponse:
    if not isinstance(user := request.user, User):
        return glance(request)
    return exposures(request) if user.authorities and not user.firms and not user.is_operator else home(request)


@login_not_required
def glance(request: HttpRequest) -> HttpResponse:
    editions = list(Edition.objects.comparable()[:_GLANCED_WEEKS])
    if not editions:
        return render(request, "publication/weekly/glance.html")
    latest, totals = editions[0], Total.objects.filter(edition__in=editions)
    whole = reading.sums(totals, "edition", "aggregation")
    by_type = reading.sums(totals.filter(edition=latest), "aggregation", "type")

    def figure(title: str, aggregation: str, measure: str) -> dict[str, Any]:
        now, *before = (getattr(whole.get((each.pk, aggregation), NOTHING), measure) for each in editions[:2])
        is_comparable = before and before[0] and (latest.friday - editions[1].friday).days == 7
        change = round((now - before[0]) * 100 / before[0], 1) if is_comparable else None
        words = latest.sign * (measure != "transactions") + drawing.rounded(now)
        return {
            "title": title,
            "aggregation": aggregation,
            "words": words,
            "change": change,
            "size": change and abs(change),
        }

    context = {
        "edition": latest,
        "figures": [
            figure("Lent and outstanding", OUTSTANDING, "lent"),
            figure("SFTs outstanding", OUTSTANDING, "transactions"),
            figure("Collateral outstanding", OUTSTANDING, "collateral"),
            figure("Newly lent in the week", REPORTED, "lent"),
        ],
        "types": [
            (word, PLAIN_WORDS.get(word, word), [by_type.get((each, word), NOTHING) for each in AGGREGATIONS[::-1]])
            for word in WORDS["type"]
        ],
        "chart": _chart(totals.filter(aggregation=OUTSTANDING), editions, "type", "lent"),
        "correction": Edition.objects.filter(version__gt=1).order_by("published_at", "friday").last(),
    }
    return render(request, "publication/weekly/glance.html", context)


class _ChartFilters(reading.Filters):
    aggregation = choice("Reported or outstanding", {REPORTED: REPORTED}, OUTSTANDING)
    measure = choice("Measure", {name: words for name, words in _MEASURES.items() if name != "lent"}, _MEASURES["lent"])
    field_order = ["aggregation", "measure"]

    def clean_aggregation(self) -> str:
        return str(self.cleaned_data["aggregation"] or OUTSTANDING)


@login_not_required
def charts(request: HttpRequest) -> HttpResponse:
    form, editions = _ChartFilters(request.GET), list(Edition.objects.comparable()[:_CHARTED_WEEKS])
    context: dict[str, Any] = {"form": form, "editions": editions}
    if form.is_valid() and editions:
        measure, aggregation = form.cleaned_data["measure"] or "lent", form.cleaned_data["aggregation"]
        context |= {
            "title": f"{_MEASURES[measure]}, {aggregation.lower()}",
            "charts": [
                (words, _chart(form.found(editions), editions, by, measure, form.cleaned_data[by]))
                for by, words in _BREAKDOWNS.items()
            ],
            "query": form.query("measure"),
            "has_made_up_rates": any(each.has_made_up_rates for each in editions),
        }
    return render(request, "publication/weekly/charts.html", context)


@login_not_required
def table(request: HttpRequest, friday: date | None = None, version: int | None = None) -> HttpResponse:
    if friday is None and not Edition.objects.exists():
        return glance(request)
    edition, form = reading.edition_of(friday, version), reading.Filters(request.GET)
    totals = form.found([edition]) if form.is_valid() else Total.objects.none()
    context = {
        "edition": edition,
        "versions": Edition.objects.filter(friday=edition.friday).order_by("version"),
        "form": form,
        "query": form.query(),
        "page": Paginator(totals.order_by("aggregation", "-lent", "pk"), 100).get_page(request.GET.get("page")),
        "sums": sorted(reading.sums(totals, "aggregation").items()),
        "address": request.build_absolute_uri(edition.get_absolute_url()),
    }
    return render(request, "publication/weekly/table.html", context)


@login_not_required
def changes(request: HttpRequest, friday: date, version: int) -> HttpResponse:
    edition, before = reading.edition_of(friday, version), reading.edition_of(friday, version - 1)
    context = {"edition": edition, "before": before, "changes": reading.changes(before, edition)}
    return render(request, "publication/weekly/changes.html", context)


@login_not_required
def archive(request: HttpRequest) -> HttpResponse:
    page = Paginator(Edition.objects.defer("rates").order_by("-friday", "-version"), 120).get_page(
        request.GET.get("page")
    )
    found = reading.sums(Total.objects.filter(edition__in=list(page), aggregation=OUTSTANDING), "edition")
    newest = {each.pk for each in Edition.objects.newest().only("pk")}
    rows = [(each, found.get((each.pk,), NOTHING), each.pk in newest) for each in page]
    return render(request, "publication/weekly/archive.html", {"page": page, "rows": rows})


@login_not_required
def method(request: HttpRequest) -> HttpResponse:
    context = {
        "currency": settings.PORTAL_CURRENCY,
        "sign": sign_of(settings.PORTAL_CURRENCY),
        "limit": settings.PORTAL_EXTRAORDINARY,
        "adding": adding,
        "extraordinary": extraordinary,
        "limits": settings.REST_FRAMEWORK["DEFAULT_THROTTLE_RATES"],
    }
    return render(request, "publication/weekly/method.html", context)
