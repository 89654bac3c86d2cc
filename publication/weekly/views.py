"""The public pages."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.entities.models import User
from portal.web import charts as drawing
from portal.web.pages import page_of
from publication.analysis.home import home as supervisors_home
from publication.models import Edition, Total
from submissions.views.home import home

from . import adding, extraordinary, reading
from .annex import NOTHING, OUTSTANDING, REPORTED, WORDS
from .filters import MEASURES, ChartFilters, TotalFilters
from .rates import sign_of
from .tables import ArchiveRow, ArchiveTable, ChecksumTable, CorrectionTable, TotalTable, TypeRow, TypeTable

_BREAKDOWNS = {
    "type": "type of SFT",
    "cleared": "clearing",
    "venue": "venue",
    "location": "location of the reporting counterparty",
    "other_location": "location of the other counterparty",
}
_PLAIN_WORDS = {
    "BSB/SBB": "Buy-sell back",
    "Securities or commodities lending and borrowing": "Securities lending",
    "Yes": "Cleared",
    "No": "Not cleared",
    "XXXX": "Over the counter",
    "XOFF": "Off venue",
    **{f"{location} MIC": f"{location} venue" for location in WORDS["location"]},
}
_CHARTED_WEEKS = 104
_GLANCED_WEEKS = 26
_TOTALS_IN_A_PAGE = 100
_EDITIONS_IN_A_PAGE = 120


def _plain(word: str) -> str:
    return _PLAIN_WORDS.get(word, word)


def _unit_of(measure: str, edition: Edition) -> str:
    return "" if measure == "transactions" else edition.sign


def _chart(totals: QuerySet[Total], editions: list[Edition], *, by: str, measure: str, only: str = "") -> drawing.Chart:
    """`editions` has the newest first. With `only`, the chart has that one series."""
    sums = reading.sums(totals, "edition", by)
    words = [only] if only else WORDS[by]
    bars = []
    for edition in reversed(editions):
        figures = [getattr(sums.get((edition.pk, word), NOTHING), measure) for word in words]
        bars.append(drawing.Row(edition.friday, figures, address=edition.get_absolute_url()))
    return drawing.columns(bars, [_plain(word) for word in words], _unit_of(measure, editions[0]))


@login_not_required
def front_door(request: HttpRequest) -> HttpResponse:
    user = request.user
    if not isinstance(user, User):
        return glance(request)
    is_only_a_supervisor = user.authorities and not user.firms and not user.is_operator
    return supervisors_home(request) if is_only_a_supervisor else home(request)


class _Headline(NamedTuple):
    title: str
    aggregation: str
    words: str
    change: Decimal | None  # in per cent, from the week before

    @property
    def size(self) -> Decimal | None:
        return None if self.change is None else abs(self.change)


def _headlines(totals: QuerySet[Total], editions: list[Edition]) -> list[_Headline]:
    latest = editions[0]
    week_before = next((edition for edition in editions if edition.friday == latest.friday - timedelta(7)), None)
    sums = reading.sums(totals, "edition", "aggregation")

    def headline(title: str, aggregation: str, measure: str) -> _Headline:
        now = getattr(sums.get((latest.pk, aggregation), NOTHING), measure)
        before = getattr(sums.get((week_before.pk, aggregation), NOTHING), measure) if week_before else 0
        change = round((now - before) * 100 / before, 1) if before else None
        return _Headline(title, aggregation, words=_unit_of(measure, latest) + drawing.rounded(now), change=change)

    return [
        headline("Lent and outstanding", OUTSTANDING, "lent"),
        headline("SFTs outstanding", OUTSTANDING, "transactions"),
        headline("Collateral outstanding", OUTSTANDING, "collateral"),
        headline("Newly lent in the week", REPORTED, "lent"),
    ]


def _by_type(edition: Edition) -> list[TypeRow]:
    sums = reading.sums(Total.objects.filter(edition=edition), "aggregation", "type")
    return [
        TypeRow(
            edition,
            word=word,
            name=_plain(word),
            outstanding=sums.get((OUTSTANDING, word), NOTHING),
            reported=sums.get((REPORTED, word), NOTHING),
        )
        for word in WORDS["type"]
    ]


@login_not_required
def glance(request: HttpRequest) -> HttpResponse:
    editions = list(Edition.objects.comparable()[:_GLANCED_WEEKS])
    if not editions:
        return render(request, "publication/weekly/glance.html")
    latest = editions[0]
    totals = Total.objects.filter(edition__in=editions)
    context = {
        "edition": latest,
        "figures": _headlines(totals, editions),
        "types": TypeTable(_by_type(latest)),
        "chart": _chart(totals.filter(aggregation=OUTSTANDING), editions, by="type", measure="lent"),
        "correction": Edition.objects.filter(version__gt=1).order_by("published_at", "friday").last(),
    }
    return render(request, "publication/weekly/glance.html", context)


@login_not_required
def charts(request: HttpRequest) -> HttpResponse:
    filters = ChartFilters(request.GET)
    editions = list(Edition.objects.comparable()[:_CHARTED_WEEKS])
    context: dict[str, Any] = {"form": filters.form, "editions": editions}
    if filters.is_valid() and editions:
        asked = filters.criteria
        totals = filters.qs.filter(edition__in=editions)
        context |= {
            "title": f"{MEASURES[asked['measure']]}, {asked['aggregation'].lower()}",
            "charts": [
                (words, _chart(totals, editions, by=by, measure=asked["measure"], only=asked[by]))
                for by, words in _BREAKDOWNS.items()
            ],
            "query": filters.as_query(without="measure"),
            "has_made_up_rates": any(edition.has_made_up_rates for edition in editions),
        }
    return render(request, "publication/weekly/charts.html", context)


@login_not_required
def table(request: HttpRequest, friday: date | None = None, version: int | None = None) -> HttpResponse:
    if friday is None and not Edition.objects.exists():
        return glance(request)
    edition = reading.edition_of(friday, version)
    filters = TotalFilters(request.GET)
    query = filters.as_query()
    totals = filters.qs.filter(edition=edition) if filters.is_valid() else Total.objects.none()
    page = page_of(request, totals.order_by("aggregation", "-lent", "pk"), _TOTALS_IN_A_PAGE)
    which = "all these rows" if query else "all rows"
    by_aggregation = sorted(reading.sums(totals, "aggregation").items())
    sums = {f"{aggregation}, {which}": values for (aggregation,), values in by_aggregation}
    context = {
        "edition": edition,
        "versions": Edition.objects.filter(friday=edition.friday).order_by("version"),
        "form": filters.form,
        "query": query,
        "page": page,
        "table": TotalTable(page, edition, sums=sums, page=page),
        "checksums": ChecksumTable(edition),
        "address": request.build_absolute_uri(edition.get_absolute_url()),
    }
    return render(request, "publication/weekly/table.html", context)


@login_not_required
def changes(request: HttpRequest, friday: date, version: int) -> HttpResponse:
    edition = reading.edition_of(friday, version)
    before = reading.edition_of(friday, version - 1)
    context = {
        "edition": edition,
        "before": before,
        "table": CorrectionTable(reading.changes(before, edition), edition),
    }
    return render(request, "publication/weekly/changes.html", context)


@login_not_required
def archive(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Edition.objects.defer("rates").order_by("-friday", "-version"), _EDITIONS_IN_A_PAGE)
    sums = reading.sums(Total.objects.filter(edition__in=list(page), aggregation=OUTSTANDING), "edition")
    newest = {edition.pk for edition in Edition.objects.newest().only("pk")}
    rows = [ArchiveRow(edition, sums.get((edition.pk,), NOTHING), is_newest=edition.pk in newest) for edition in page]
    return render(request, "publication/weekly/archive.html", {"table": ArchiveTable(rows, page=page)})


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
