from typing import Any
from urllib.parse import urlencode

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from portal.entities.gate import viewer_of
from portal.entities.names import leis_named, names_of
from portal.standards.identifiers import LEI_SHAPE
from portal.web import charts
from portal.web.forms import Finder
from publication.authorities.roles import expect_overseer
from submissions.reading import buckets

from . import figures

_SIDES = ["As collateral provider", "As taker"]


class _Party(forms.CharField):
    def __init__(self, label: str) -> None:
        super().__init__(label=f"{label}: LEI or name", required=False, max_length=100)

    def clean(self, value: Any) -> str:
        text = str(super().clean(value))
        if not text or LEI_SHAPE.fullmatch(text.upper()):
            return text.upper()
        named = leis_named(text)
        if len(named) > 1:
            raise forms.ValidationError(
                f"Several firms have “{text}” in their name: {', '.join(sorted(names_of(named[:5]).values()))}."
            )
        return named[0] if named else text  # it may be a natural person's client code


class _Between(Finder):
    reporting, other = _Party("Reporting counterparty"), _Party("Other counterparty")


def _chart(sfts: Any, column: str, labels: dict[str, str], criterion: str, address: str) -> charts.Chart:
    sums = {row[column]: (row["given"], row["taken"]) for row in figures.exposures(sfts, column)}
    rows = [
        (label, sums.get(name, (0, 0)), f"{address}&{urlencode({criterion: name})}") for name, label in labels.items()
    ]
    return charts.columns(rows, _SIDES, "€")


def exposures(request: HttpRequest) -> HttpResponse:
    expect_overseer(request)
    viewer, form = viewer_of(request), _Between(request.GET)
    context: dict[str, Any] = {"form": form, "has_mandate": viewer.is_operator or viewer.mandates}
    if form.is_valid():
        reporting, other = form.cleaned_data["reporting"], form.cleaned_data["other"]
        sfts = figures.outstanding(viewer, reporting, other)
        address = f"{reverse('sfts')}?{urlencode({'status': 'outstanding', 'reporting': reporting, 'other': other})}"
        page = Paginator(figures.exposures(sfts, "counterparty", "other_counterparty"), 15).get_page(
            request.GET.get("page")
        )
        haircuts = {each: each.capitalize() for each in buckets.haircuts()}
        context |= {
            "reporting": reporting,
            "other": other,
            "address": address,
            "page": page,
            "ladder": _chart(
                sfts.annotate(left=buckets.maturity_bucket(viewer.moment.date())),
                "left",
                buckets.MATURITIES,
                "maturity",
                address,
            ),
            "haircuts": _chart(buckets.with_haircut_bucket(sfts), "haircut_bucket", haircuts, "haircut", address),
            "by_type": figures.exposures(sfts, "sft_type", "currency") if reporting and other else None,
            "mirrored": figures.exposures(figures.outstanding(viewer, other, reporting), "counterparty").first()
            if reporting and other
            else None,
            "names": names_of(
                [reporting, other, *(row[name] for row in page for name in ("counterparty", "other_counterparty"))]
            ),
        }
    return render(request, "publication/supervision/exposures.html", context)


def league(request: HttpRequest) -> HttpResponse:
    expect_overseer(request)
    order = request.GET["order"] if request.GET.get("order") in ("late", "paired", "matched") else "rejected"
    sign = -1 if order in ("rejected", "late") else 1

    def worst_first(line: tuple[str, figures.Standing]) -> tuple[bool, float, str]:
        share = line[1].shares[order]
        return share is None, sign * (share or 0), line[0]

    page = Paginator(sorted(figures.league(viewer_of(request)).items(), key=worst_first), 50).get_page(
        request.GET.get("page")
    )
    context = {"page": page, "order": order, "names": names_of(lei for lei, _ in page)}
    return render(request, "publication/supervision/league.html", context)
