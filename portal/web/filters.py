"""What every filtered list shares. A list declares its filters once, for its page, its API and its download."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

import django_filters
from django import forms
from django.db.models import QuerySet

from .forms import DayInput, PlainSelect

_ALWAYS_IN_VIEW = 4


class Finder(forms.Form):
    """Shown by `portal/web/finder.html`, which folds the fields after the first four away."""

    @property
    def has_further_criteria(self) -> bool:
        folded_away = [field.name for field in self.visible_fields()[_ALWAYS_IN_VIEW:]]
        return any(name in folded_away for name in self.changed_data)


class Filters(django_filters.FilterSet):
    """A subclass declares its filters, and gives `all_rows`."""

    class Meta:
        form = Finder

    def __init__(self, asked: Mapping[str, Any]) -> None:
        # The rows come later: the gate makes queries, which a request with an invalid criterion does not need.
        super().__init__(asked, queryset=QuerySet())

    def all_rows(self) -> QuerySet[Any]:
        raise NotImplementedError

    @cached_property
    def qs(self) -> QuerySet[Any]:
        """The rows that meet the criteria. One that is invalid is passed over, so ask `is_valid` if that matters."""
        self.form.is_valid()
        rows: QuerySet[Any] = self.filter_queryset(self.all_rows())
        return rows

    @property
    def criteria(self) -> dict[str, Any]:
        """The valid ones."""
        self.form.is_valid()
        return dict(self.form.cleaned_data)

    def as_query(self, *, without: str = "") -> str:
        """The valid criteria, as the end of an address."""
        given = {name: value for name, value in self.criteria.items() if value and name != without}
        return f"?{urlencode(given)}" if given else ""

    def unchanged(self, rows: QuerySet[Any], name: str, value: object) -> QuerySet[Any]:
        """The `method` of a parameter that stands among the filters, but narrows nothing."""
        return rows


class ChoiceFilter(django_filters.ChoiceFilter):
    def __init__(self, field_name: str | None = None, *, empty_label: str | None = "Any", **options: Any) -> None:
        super().__init__(field_name, empty_label=empty_label, widget=PlainSelect, **options)


class DayFilter(django_filters.DateFilter):
    def __init__(self, field_name: str | None = None, lookup_expr: str | None = None, **options: Any) -> None:
        super().__init__(field_name, lookup_expr, widget=DayInput, **options)


class WholeNumberFilter(django_filters.Filter):
    field_class = forms.IntegerField


class DecimalFilter(django_filters.Filter):
    """django-filter's `NumberFilter` adds an upper limit, with a message of its own."""

    field_class = forms.DecimalField


class _CodeField(forms.CharField):
    def clean(self, value: Any) -> str:
        return str(super().clean(value)).upper()


class CodeFilter(django_filters.CharFilter):
    """For a code that is stored in capitals, such as an LEI, however it was typed."""

    field_class = _CodeField
