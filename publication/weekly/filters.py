"""The criteria by which the published totals are narrowed."""

from django.db.models import QuerySet
from django_filters import CharFilter

from portal.web.filters import ChoiceFilter, Filters, Finder
from publication.models import Total

from .annex import HEADINGS, OUTSTANDING, REPORTED, WORDS

MEASURES = {"lent": "Amount lent", "transactions": "Number of SFTs", "collateral": "Value of collateral"}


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


class _ChartForm(Finder):
    field_order = ["aggregation", "measure"]

    def clean_aggregation(self) -> str:
        return str(self.cleaned_data["aggregation"] or OUTSTANDING)

    def clean_measure(self) -> str:
        return str(self.cleaned_data["measure"] or "lent")


class ChartFilters(TotalFilters):
    """A chart has one aggregation and one measure: by default, the amount lent that is outstanding."""

    aggregation = ChoiceFilter(label="Reported or outstanding", choices={REPORTED: REPORTED}, empty_label=OUTSTANDING)
    measure = ChoiceFilter(
        method="unchanged",
        label="Measure",
        choices={name: words for name, words in MEASURES.items() if name != "lent"},
        empty_label=MEASURES["lent"],
    )

    class Meta:
        form = _ChartForm
