"""The criteria by which the published totals are narrowed."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.db.models import Max, QuerySet
from django.forms import HiddenInput
from django_filters import CharFilter

from portal.web.filters import ChoiceFilter, DayFilter, Filters, Finder
from publication.models import Edition, Total
from publication.models.weekly import EditionQuerySet

from .annex import HEADINGS, OUTSTANDING, REPORTED, WORDS

MEASURES = {"lent": "Amount lent", "transactions": "Number of SFTs", "collateral": "Value of collateral"}
PERIOD = ("since", "until")
_USUAL_WEEKS = (4, 13, 52)


class Period(NamedTuple):
    label: str
    query: str
    is_chosen: bool


def _criterion(name: str, label: str = "") -> ChoiceFilter:
    return ChoiceFilter(label=label or HEADINGS[name], choices={word: word for word in WORDS[name]})


class TotalFilters(Filters):
    """Of the totals of every edition."""

    aggregation = _criterion("aggregation", "Reported or outstanding")
    type = _criterion("type")
    cleared = _criterion("cleared")
    venue = _criterion("venue")
    location = _criterion("location", "Reporting counterparty")
    other_location = _criterion("other_location", "Other counterparty")
    reconciliation = _criterion("reconciliation")
    method = _criterion("method")
    index = CharFilter(label=HEADINGS["index"], max_length=350)

    def all_rows(self) -> QuerySet[Total]:
        return Total.objects.all()


class _PeriodForm(Finder):
    def clean(self) -> None:
        since = self.cleaned_data.get("since")
        until = self.cleaned_data.get("until")
        if since and until and since > until:
            self.add_error("until", "The period ends before it starts.")


class SeriesFilters(TotalFilters):
    """A week is within the period if its Friday is."""

    since = DayFilter(method="unchanged", label="From")
    until = DayFilter(method="unchanged", label="To")

    class Meta:
        form = _PeriodForm

    def editions(self) -> EditionQuerySet:
        """Every version of the weeks within the period."""
        since = self.criteria.get("since") or date.min
        until = self.criteria.get("until") or date.max
        return Edition.objects.filter(friday__range=(since, until))


class Choices(SeriesFilters):
    """All that a visitor has chosen, which goes with them from page to page."""

    measure = ChoiceFilter(method="unchanged", label="Measure", choices=MEASURES, empty_label=None)
    carried: tuple[str, ...] = (*PERIOD, "measure")  # through the form of filters, which does not show them

    def __init__(self, asked: Mapping[str, Any], *, of_both_aggregations: bool = False) -> None:
        """A page that shows both what was reported and what is outstanding carries that choice, but ignores it."""
        super().__init__(asked)
        self._of_both_aggregations = of_both_aggregations
        if of_both_aggregations:
            self.filters["aggregation"].method = self.unchanged
        for name in self.carried:
            self.form.fields[name].widget = HiddenInput({"id": f"carried_{name}"})

    def query_with(self, **changes: object) -> str:
        """As the end of an address. None takes a choice away."""
        given = {name: value for name, value in (self.criteria | changes).items() if value}
        return f"?{urlencode(given)}" if given else ""

    def query_of_a_week(self) -> str:
        """For the download of one week."""
        return self.query_with(since=None, until=None, **self._narrowing_nothing())

    def query_of_a_series(self) -> str:
        return self.query_with(**self._narrowing_nothing())

    def _narrowing_nothing(self) -> dict[str, None]:
        return {"measure": None, "aggregation": None} if self._of_both_aggregations else {"measure": None}

    def query_of_the_period(self) -> str:
        return self.query_with(**dict.fromkeys(TotalFilters.base_filters))

    def apart_from_the_period(self) -> dict[str, Any]:
        return {name: value for name, value in self.criteria.items() if value and name not in PERIOD}

    def filters_in_words(self) -> list[str]:
        given = self.criteria | self._narrowing_nothing()
        return [
            f"{self.form.fields[name].label}: {given[name]}" for name in TotalFilters.base_filters if given.get(name)
        ]

    def usual_periods(self) -> list[Period]:
        latest = Edition.objects.aggregate(friday=Max("friday"))["friday"]
        if not latest:
            return []
        starts = {f"Last {weeks} weeks": latest - timedelta(weeks=weeks - 1) for weeks in _USUAL_WEEKS}
        starts["Every week"] = Edition.objects.earliest("friday").friday
        chosen = [self.criteria.get(name) for name in PERIOD]
        return [
            Period(label, self.query_with(since=since, until=None), is_chosen=chosen == [since, None])
            for label, since in starts.items()
        ]


class _ChartForm(_PeriodForm):
    field_order = ["aggregation", "measure"]


class ChartChoices(Choices):
    """A chart has one aggregation and one measure: by default, the amount lent that is outstanding."""

    aggregation = ChoiceFilter(
        label="Reported or outstanding", choices={OUTSTANDING: OUTSTANDING, REPORTED: REPORTED}, empty_label=None
    )
    carried = PERIOD

    class Meta:
        form = _ChartForm
