"""Which month and which firms a report is about."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.urls import reverse

from portal.entities.gate import Viewer
from portal.standards.calendar import DAY
from portal.standards.identifiers import LEI_SHAPE
from reconciliation.breaks.pairing import standings_of, tried_sfts
from reconciliation.breaks.search import bare_breaks
from submissions.reading.received import Volumes, received, volumes_by_counterparty
from submissions.reading.state_items import expect_a_kept_day, expect_kept_days_since


@dataclass
class Month:
    """As one viewer sees it. One that has not ended runs to today."""

    first_day: date
    viewer: Viewer
    reporting: str = ""  # one reporting counterparty, or all that the viewer sees

    @property
    def name(self) -> str:
        return f"{self.first_day:%Y-%m}"

    @property
    def last_day(self) -> date:
        following = (self.first_day + timedelta(days=31)).replace(day=1)
        return min(following - DAY, self.viewer.moment.date())

    @property
    def has_ended(self) -> bool:
        return self.last_day < self.viewer.moment.date()

    def before(self) -> "Month":
        return Month((self.first_day - DAY).replace(day=1), self.viewer, self.reporting)

    @property
    def is_its_firms(self) -> Q:
        return Q(counterparty=self.reporting) if self.reporting else Q()

    def address(self, route: str, **criteria: object) -> str:
        """Of a list, narrowed to its firm."""
        narrowed: dict[str, Any] = criteria | {"reporting": self.reporting}
        return reverse(route, query={name: value for name, value in narrowed.items() if value not in ("", None)})

    @cached_property
    def volumes(self) -> Volumes:
        reports = received(self.viewer, self.first_day, self.last_day).narrowed(self.is_its_firms)
        return sum(volumes_by_counterparty(reports).values(), Volumes())

    @cached_property
    def standings(self) -> Counter[str]:
        return standings_of(tried_sfts(self.viewer, self.last_day).filter(self.is_its_firms))

    @cached_property
    def breaks(self) -> QuerySet[Any]:
        return bare_breaks(self.viewer, self.last_day).filter(self.is_its_firms)


class MonthForm(forms.Form):
    month = forms.DateField(
        label="Month",
        required=False,
        input_formats=["%Y-%m"],
        widget=forms.TextInput({"type": "month", "placeholder": "YYYY-MM"}),
        error_messages={"invalid": "Write the month as YYYY-MM."},
    )
    reporting = forms.CharField(label="Only this reporting counterparty's LEI", required=False, max_length=20)

    def __init__(self, asked: dict[str, Any], viewer: Viewer) -> None:
        last_month = viewer.moment.date().replace(day=1) - DAY
        super().__init__(asked | {"month": asked.get("month") or f"{last_month:%Y-%m}"})
        self._viewer = viewer

    def clean_month(self) -> date:
        first_day: date = self.cleaned_data["month"]
        today = self._viewer.moment.date()
        if first_day.year <= 2000 or first_day > today:
            raise forms.ValidationError(f"Choose a month from 2001 up to this one, {today:%Y-%m}.")
        expect_a_kept_day(first_day, today)
        expect_kept_days_since(Month(first_day, self._viewer).before().first_day, today)
        return first_day

    def clean_reporting(self) -> str:
        lei = str(self.cleaned_data["reporting"]).upper()
        if lei and not LEI_SHAPE.fullmatch(lei):
            raise forms.ValidationError("An LEI has 20 letters and digits.")
        return lei

    def chosen(self) -> Month:
        return Month(self.cleaned_data["month"], self._viewer, self.cleaned_data["reporting"])
