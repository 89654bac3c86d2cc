"""The public pages."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db.models import Max, Min, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.web import charts as drawing
from portal.web.pages import page_of
from publication.models import Edition, Total

from . import adding, extraordinary, reading
from .annex import NOTHING, OUTSTANDING, REPORTED, WORDS
from .filters import MEASURES, ChartChoices, Choices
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


def _weeks_to_chart(choices: Choices, *, by_default: int) -> list[Edition]:
    """The newest first. A period with no start has only its last weeks."""
    if not choices.is_valid():
        return []
    weeks = choices.editions().comparable()
    return list(weeks if choices.criteria["since"] else weeks[:by_default])


def _words_of(criterion: str, choices: Choices) -> Sequence[str]:
    only = choices.criteria[criterion]
    return [only] if only else WORDS[criterion]


def _chart(
    totals: QuerySet[Total], editions: list[Edition], choices: Choices, *, by: str, measure: str
) -> drawing.Chart:
    sums = reading.sums(totals, "edition", by)
    words = _words_of(by, choices)
    query = choices.as_query()
    bars = []
    for edition in reversed(editions):
        figures = [getattr(sums.get((edition.pk, word), NOTHING), measure) for word in words]
        bars.append(drawing.Row(edition.friday, figures, address=edition.get_absolute_url() + query))
    return drawing.columns(bars, [_plain(word) for word in words], _unit_of(measure, editions[0]))


class _Headline(NamedTuple):
    title: str
    address: str
    words: str
    change: Decimal | None  # in per cent, from the week before

    @property
    def size(self) -> Decimal | None:
        return None if self.change is None else abs(self.change)


def _headlines(latest: Edition, choices: Choices) -> list[_Headline]:
    week_before = Edition.objects.filter(friday=latest.friday - timedelta(7), currency=latest.currency).newest().first()
    sums = reading.sums(choices.qs.filter(edition__in=[latest, week_before]), "edition", "aggregation")

    def headline(title: str, aggregation: str, measure: str) -> _Headline:
        now = getattr(sums.get((latest.pk, aggregation), NOTHING), measure)
        before = getattr(sums.get((week_before.pk, aggregation), NOTHING), measure) if week_before else 0
        change = round((now - before) * 100 / before, 1) if before else None
        address = latest.get_absolute_url() + choices.query_with(aggregation=aggregation)
        return _Headline(title, address, words=_unit_of(measure, latest) + drawing.rounded(now), change=change)

    return [
        headline("Lent and outstanding", OUTSTANDING, "lent"),
        headline("SFTs outstanding", OUTSTANDING, "transactions"),
        headline("Collateral outstanding", OUTSTANDING, "collateral"),
        headline("Newly lent in the week", REPORTED, "lent"),
    ]


def _by_type(edition: Edition, choices: Choices) -> list[TypeRow]:
    sums = reading.sums(choices.qs.filter(edition=edition), "aggregation", "type")
    return [
        TypeRow(
            edition,
            word=word,
            name=_plain(word),
            outstanding=sums.get((OUTSTANDING, word), NOTHING),
            reported=sums.get((REPORTED, word), NOTHING),
        )
        for word in _words_of("type", choices)
    ]


@login_not_required
def glance(request: HttpRequest) -> HttpResponse:
    choices = Choices(request.GET, of_both_aggregations=True)
    editions = _weeks_to_chart(choices, by_default=_GLANCED_WEEKS)
    if not editions:
        return render(request, "publication/weekly/glance.html", {"choices": choices})
    latest = editions[0]
    outstanding = choices.qs.filter(edition__in=editions, aggregation=OUTSTANDING)
    context = {
        "choices": choices,
        "edition": latest,
        "figures": _headlines(latest, choices),
        "types": TypeTable(_by_type(latest, choices), choices),
        "chart": _chart(outstanding, editions, choices, by="type", measure="lent"),
        "correction": Edition.objects.filter(version__gt=1).order_by("published_at", "friday").last(),
    }
    return render(request, "publication/weekly/glance.html", context)


@login_not_required
def charts(request: HttpRequest) -> HttpResponse:
    choices = ChartChoices(request.GET)
    editions = _weeks_to_chart(choices, by_default=_CHARTED_WEEKS)
    context: dict[str, Any] = {"choices": choices, "form": choices.form, "editions": editions}
    if editions:
        aggregation = choices.criteria["aggregation"] or OUTSTANDING
        measure = choices.criteria["measure"] or "lent"
        totals = choices.qs.filter(edition__in=editions, aggregation=aggregation)
        first_charted = editions[-1].friday
        has_earlier_weeks = choices.editions().filter(friday__lt=first_charted).exists()
        since = first_charted if has_earlier_weeks else choices.criteria["since"]
        context |= {
            "title": f"{MEASURES[measure]}, {aggregation.lower()}",
            "charts": [
                (words, _chart(totals, editions, choices, by=by, measure=measure)) for by, words in _BREAKDOWNS.items()
            ],
            "query": choices.query_with(aggregation=aggregation, since=since, measure=None),
            "has_made_up_rates": any(edition.has_made_up_rates for edition in editions),
            "has_carried_rates": any(edition.has_carried_rates for edition in editions),
        }
    return render(request, "publication/weekly/charts.html", context)


@login_not_required
def table(request: HttpRequest, friday: date | None = None, version: int | None = None) -> HttpResponse:
    """By default, of the last week of the period."""
    choices = Choices(request.GET)
    weeks = choices.editions()
    friday = friday or weeks.aggregate(last=Max("friday"))["last"]
    if friday is None:
        return glance(request)
    edition = reading.edition_of(friday, version)
    query = choices.query_of_a_week()
    totals = choices.qs.filter(edition=edition) if choices.is_valid() else Total.objects.none()
    page = page_of(request, totals.order_by("aggregation", "-lent", "pk"), _TOTALS_IN_A_PAGE)
    which = "all these rows" if query else "all rows"
    by_aggregation = sorted(reading.sums(totals, "aggregation").items())
    sums = {f"{aggregation}, {which}": values for (aggregation,), values in by_aggregation}
    context = {
        "edition": edition,
        "versions": Edition.objects.filter(friday=edition.friday).order_by("version"),
        "choices": choices,
        "form": choices.form,
        "earlier": weeks.filter(friday__lt=friday).aggregate(friday=Max("friday"))["friday"],
        "later": weeks.filter(friday__gt=friday).aggregate(friday=Min("friday"))["friday"],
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
        "choices": Choices(request.GET),
        "before": before,
        "table": CorrectionTable(reading.changes(before, edition), edition),
    }
    return render(request, "publication/weekly/changes.html", context)


@login_not_required
def archive(request: HttpRequest) -> HttpResponse:
    choices = Choices(request.GET, of_both_aggregations=True)
    editions = choices.editions() if choices.is_valid() else Edition.objects.none()
    page = page_of(request, editions.defer("rates").order_by("-friday", "-version"), _EDITIONS_IN_A_PAGE)
    sums = reading.sums(choices.qs.filter(edition__in=list(page), aggregation=OUTSTANDING), "edition")
    newest = {edition.pk for edition in Edition.objects.newest().only("pk")}
    rows = [ArchiveRow(edition, sums.get((edition.pk,), NOTHING), is_newest=edition.pk in newest) for edition in page]
    context = {"choices": choices, "table": ArchiveTable(rows, choices, page)}
    return render(request, "publication/weekly/archive.html", context)


@login_not_required
def method(request: HttpRequest) -> HttpResponse:
    context = {
        "choices": Choices(request.GET),
        "currency": settings.PORTAL_CURRENCY,
        "sign": sign_of(settings.PORTAL_CURRENCY),
        "limit": settings.PORTAL_EXTRAORDINARY,
        "adding": adding,
        "extraordinary": extraordinary,
        "limits": settings.REST_FRAMEWORK["DEFAULT_THROTTLE_RATES"],
    }
    return render(request, "publication/weekly/method.html", context)
