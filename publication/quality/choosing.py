"""What a page or an API route of quality is asked for: whose view, which day, and over how many days."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest
from django.urls import reverse

from portal.entities.gate import Viewer, user_of
from portal.standards import clock
from portal.standards.calendar import previous_working_day
from portal.web.forms import PlainSelect
from submissions.reading.state_items import PastDay, expect_kept_days_since

from .behind import Behind
from .figures import days_up_to
from .indicators import INDICATORS, Indicator
from .keeping import days_kept
from .ranking import EARLIER_DAYS, RECENT_DAYS, Periods

COUNT = "count"
BASE = "of"
_PERIODS = {1: "That day", RECENT_DAYS: f"{RECENT_DAYS} working days", EARLIER_DAYS: f"{EARLIER_DAYS} working days"}
_TITLES = {name: indicator.title for name, indicator in INDICATORS.items()}
_FIRST_INDICATOR = next(iter(INDICATORS))


def _one_of(label: str, choices: dict[Any, str], *, default: int | str) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label,
        choices={str(value): words for value, words in choices.items()},
        coerce=int if isinstance(default, int) else str,
        empty_value=default,  # type: ignore[arg-type]
        required=False,
        widget=PlainSelect,
        error_messages={"invalid_choice": f"{label}: choose one of {', '.join(map(str, choices))}."},
    )


class DayChoice(PastDay):
    """The operator sees everything. Anybody else looks as one of its organisations: the first, if none is named."""

    def __init__(self, request: HttpRequest, *, is_for_a_page: bool = True) -> None:
        today = clock.today()
        asked = request.GET.dict()
        if is_for_a_page and not asked.get("date"):
            asked["date"] = str(previous_working_day(today) if days_kept(today) else today)
        super().__init__(asked, today)
        self.fields["date"].label = "Day"
        user = user_of(request)
        self.is_operator = user.is_operator
        self.organisations = [] if user.is_operator else [*user.authorities, *user.firms]
        if self.organisations:
            names = {organisation.lei: organisation.name for organisation in self.organisations}
            self.fields["for"] = _one_of("As seen by", names, default=self.organisations[0].lei)
            if len(names) == 1:
                self.fields["for"].widget = forms.HiddenInput()
        elif not user.is_operator:
            raise PermissionDenied("Quality indicators are for firms and authorities, and you belong to none.")

    def clean_date(self) -> date:
        day = super().clean_date()
        expect_kept_days_since(Periods.up_to(day).earlier[0], self.today)
        return day

    @cached_property
    def viewer(self) -> Viewer:
        leis = [] if self.is_operator else [self.cleaned_data["for"]]
        return Viewer(leis, clock.now(), is_operator=self.is_operator)

    @property
    def day(self) -> date:
        day: date = self.cleaned_data["date"]
        return day

    def address(self, route: str, *args: str, **query: object) -> str:
        """On the same day and as the same organisation, unless `query` says otherwise."""
        kept: dict[str, Any] = {"date": self.day}
        if len(self.organisations) > 1:
            kept["for"] = self.cleaned_data["for"]
        return reverse(route, args=args, query=kept | query)

    def address_behind(self, lei: str, indicator: Indicator, days: Sequence[date], part: str = COUNT) -> str:
        query: dict[str, object] = {"date": days[-1]}
        if indicator.is_of_reports and len(days) > 1:
            query["days"] = len(days)
        if part != COUNT:
            query["part"] = part
        return self.address("quality-behind", lei, indicator.name, **query)


class PeriodChoice(DayChoice):
    days = _one_of("Reports of", _PERIODS, default=1)

    @property
    def period(self) -> list[date]:
        return days_up_to(self.day, self.cleaned_data["days"])


class RankingChoice(PeriodChoice):
    order = _one_of("Worst first by", _TITLES, default=_FIRST_INDICATOR)


class FirmChoice(DayChoice):
    indicator = _one_of("Trend of", _TITLES, default=_FIRST_INDICATOR)


class BehindChoice(PeriodChoice):
    part = _one_of("List", {COUNT: "What is counted", BASE: "What it is out of"}, default=COUNT)

    def behind(self, lei: str, name: str) -> Behind:
        indicator = indicator_named(name)
        measure = indicator.base if self.cleaned_data["part"] == BASE else indicator.counts
        return Behind(self.viewer, lei, measure, self.period if indicator.is_of_reports else [self.day])


def indicator_named(name: str) -> Indicator:
    if name not in INDICATORS:
        raise Http404(f"There is no such indicator. They are {', '.join(INDICATORS)}.")
    return INDICATORS[name]
