"""Reads what has been published, for the pages and the API alike. It touches `Edition` and `Total` alone."""

from collections.abc import Iterator, Sequence
from datetime import date
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum
from django.http import Http404

from publication.models import Edition, Total

from .annex import NOTHING, Criteria, Table, Values
from .downloads import Row

COLUMNS = (*Criteria._fields, *Values._fields)
_SUMS = {f"all_{name}": Sum(name) for name in Values._fields}
_criteria_in = itemgetter(*Criteria._fields)
_values_in = itemgetter(*Values._fields)
_sums_in = itemgetter(*_SUMS)


def edition_of(friday: date | None = None, version: int | None = None) -> Edition:
    """By default the latest."""
    editions = Edition.objects.order_by("friday", "version")
    if friday is not None:
        editions = editions.filter(friday=friday)
    if version is not None:
        editions = editions.filter(version=version)
    if edition := editions.last():
        return edition
    raise Http404("That week, or that version of it, has not been published.")


def rows_of(totals: QuerySet[Total], editions: Sequence[Edition]) -> Iterator[Row]:
    """Those of `totals` that belong to these editions."""
    by_id = {edition.pk: edition for edition in editions}
    in_order = totals.filter(edition__in=editions).order_by("edition__friday", "pk")
    for edition_id, *cells in in_order.values_list("edition", *COLUMNS).iterator(5000):
        yield by_id[edition_id], *cells


def table_of(edition: Edition) -> Table:
    return {Criteria._make(_criteria_in(row)): Values._make(_values_in(row)) for row in edition.totals.values(*COLUMNS)}


def sums(totals: QuerySet[Total], *by: str) -> dict[tuple[Any, ...], Values]:
    """By the values of the columns in `by`."""
    summed = totals.order_by().values(*by).annotate(**_SUMS)
    return {tuple(row[column] for column in by): Values._make(_sums_in(row)) for row in summed}


class Change(NamedTuple):
    criteria: Criteria
    before: Values
    after: Values


def changes(before: Edition, after: Edition) -> list[Change]:
    old = table_of(before)
    new = table_of(after)
    rows = (
        Change(criteria, before=old.get(criteria, NOTHING), after=new.get(criteria, NOTHING))
        for criteria in sorted(old.keys() | new.keys())
    )
    return [row for row in rows if row.before != row.after]
