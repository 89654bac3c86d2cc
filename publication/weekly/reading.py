"""Reads what has been published, for the pages and the API alike. It touches `Edition` and `Total` alone."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django import forms
from django.db.models import QuerySet, Sum
from django.http import Http404

from portal.web.forms import Finder, choice
from publication.models import Edition, Total

from .annex import HEADINGS, NOTHING, WORDS, Criteria, Table, Values
from .downloads import Row

COLUMNS = (*Criteria._fields, *Values._fields)
_SUMS = {f"all_{name}": Sum(name) for name in Values._fields}


def edition_of(friday: date | None = None, version: int | None = None) -> Edition:
    """By default the latest."""
    asked = {name: value for name, value in (("friday", friday), ("version", version)) if value is not None}
    if edition := Edition.objects.filter(**asked).order_by("friday", "version").last():
        return edition
    raise Http404("That week, or that version of it, has not been published.")


def _choice(name: str, label: str = "") -> forms.ChoiceField:
    return choice(label or HEADINGS[name], {word: word for word in WORDS[name]})


class Filters(Finder):
    aggregation = _choice("aggregation", "Reported or outstanding")
    type = _choice("type")
    cleared = _choice("cleared")
    venue = _choice("venue")
    location = _choice("location", "Reporting counterparty")
    other_location = _choice("other_location", "Other counterparty")
    reconciliation = _choice("reconciliation")
    method = _choice("method")
    index = forms.CharField(label=HEADINGS["index"], required=False, max_length=350)

    def found(self, editions: Sequence[Edition]) -> QuerySet[Total]:
        asked = {name: self.cleaned_data[name] for name in Criteria._fields if self.cleaned_data.get(name)}
        return Total.objects.filter(edition__in=editions, **asked)


def rows_of(totals: QuerySet[Total], editions: Sequence[Edition]) -> Iterator[Row]:
    by_id = {each.pk: each for each in editions}
    for edition, *rest in totals.order_by("edition__friday", "pk").values_list("edition", *COLUMNS).iterator(5000):
        yield by_id[edition], *rest


def table_of(edition: Edition) -> Table:
    width = len(Criteria._fields)
    return {Criteria._make(row[:width]): Values._make(row[width:]) for row in edition.totals.values_list(*COLUMNS)}


def sums(totals: QuerySet[Total], *by: str) -> dict[tuple[Any, ...], Values]:
    rows = totals.order_by().values_list(*by).annotate(**_SUMS)
    return {row[: len(by)]: Values._make(row[len(by) :]) for row in rows}


class Change(NamedTuple):
    criteria: Criteria
    measures: list[tuple[Any, Any, Any]]  # before, after, and the difference


def changes(before: Edition, after: Edition) -> list[Change]:
    old, new = table_of(before), table_of(after)
    found = []
    for criteria in sorted(old.keys() | new.keys()):
        both: list[Any] = [table.get(criteria, NOTHING) for table in (old, new)]
        if both[0] != both[1]:
            found.append(Change(criteria, [(was, now, now - was) for was, now in zip(*both, strict=True)]))
    return found
