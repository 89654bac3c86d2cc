"""The day and the counterparties that a supervisor asks about, on a page or in the API."""

import datetime
from typing import Any

from django import forms
from django.http import HttpRequest

from portal.entities.gate import Viewer, user_of
from portal.entities.names import names_of, parties_named
from portal.standards import clock
from portal.standards.identifiers import LEI_SHAPE, is_lei
from portal.web.filters import Finder
from portal.web.forms import DayInput
from publication.analysis.cubes import Scope
from publication.authorities.roles import expect_overseer
from publication.models import Calculation
from submissions.reading.state_items import expect_a_past_day, expect_kept_days_since

from . import keeping, reading

_MOST_LISTED = 5


def overseer_of(request: HttpRequest) -> Viewer:
    """The user's mandates alone, without any firm that it also works for."""
    expect_overseer(request)
    user = user_of(request)
    if user.is_operator:
        return Viewer([], clock.now(), is_operator=True)
    return Viewer([authority.lei for authority in user.authorities], clock.now())


class DayChoice(Finder):
    """Once it is valid, it has the day's calculation, or knows that it is awaited."""

    date = forms.DateField(
        label="At the end of",
        required=False,
        widget=DayInput,
        error_messages={"invalid": "Write the day as YYYY-MM-DD."},
    )
    found: keeping.Found

    def __init__(self, request: HttpRequest) -> None:
        self.viewer = overseer_of(request)
        super().__init__(request.GET)

    def needs_details(self) -> bool:
        return False

    def first_day_read(self) -> datetime.date:
        return self.day

    def clean_date(self) -> datetime.date:
        day: datetime.date = self.cleaned_data["date"] or keeping.usual_day(self.viewer)
        expect_a_past_day(day, self.viewer.moment.date())
        return day

    def clean(self) -> None:
        if not self.errors:
            expect_kept_days_since(self.first_day_read(), self.viewer.moment.date())
            self.found = keeping.find(self.viewer, self.day, needs_details=self.needs_details())

    @property
    def day(self) -> datetime.date:
        day: datetime.date = self.cleaned_data["date"]
        return day

    def context(self) -> dict[str, Any]:
        """For `publication/calculations/standing.html`."""
        context: dict[str, Any] = {"form": self, "has_mandate": self.viewer.is_operator or self.viewer.mandates}
        if self.is_valid():
            context |= {"day": self.day, "calculation": self.found.calculation, "is_awaited": self.found.is_awaited}
        return context


class PartiesChoice(DayChoice):
    reporting = forms.CharField(label="Reporting counterparty: LEI or name", required=False, max_length=100)
    other = forms.CharField(label="Other counterparty: LEI or name", required=False, max_length=100)

    def needs_details(self) -> bool:
        return bool(self.cleaned_data["other"])

    def clean(self) -> None:
        super().clean()
        if self.errors or not self.found.calculation:
            return
        for name in ("reporting", "other"):
            try:
                self.cleaned_data[name] = _party(self.cleaned_data[name], self.found.calculation)
            except forms.ValidationError as error:
                self.add_error(name, error)

    @property
    def scope(self) -> Scope:
        return Scope(counterparty=self.cleaned_data["reporting"], other_counterparty=self.cleaned_data["other"])


def _party(text: str, calculation: Calculation) -> str:
    """Takes an LEI, a natural person's client code, or part of one firm's name."""
    if not text or is_lei(text.upper()):
        return text.upper()
    parts = reading.parts_with_parties(calculation)
    if parts.filter(other_counterparty=text).exists():
        return text
    if LEI_SHAPE.fullmatch(text.upper()):
        raise forms.ValidationError("The check digits of this LEI are wrong, so one of its characters is.")
    names = names_of(parties_named(text, parts))
    in_full = [lei for lei, name in names.items() if name.casefold() == text.casefold()]
    if len(names) == 1 or len(in_full) == 1:
        return (in_full or list(names))[0]
    if not names:
        raise forms.ValidationError(f"No counterparty of that day within your mandate has “{text}” in its name.")
    listed = ", ".join(sorted(names.values())[:_MOST_LISTED])
    more = f", and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    raise forms.ValidationError(f"Several firms have “{text}” in their name: {listed}{more}.")
