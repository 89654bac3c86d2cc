"""Which analysis is asked for."""

from calendar import FRIDAY
from datetime import date, timedelta

from django import forms

from portal.standards.calendar import is_working_day
from portal.web.forms import choice
from publication.calculations.choosing import DayChoice, PartiesChoice

from .topics import CHANGES, MEASURES, TOPICS, Grouping, Topic

_PERIODS = {"4w": "Each day of 4 weeks", "13w": "Each Friday of 3 months", "52w": "Each Friday of a year"}
_WEEKS = {"4w": 4, "13w": 13, "52w": 52}
_DAILY = "4w"
_GROUPINGS = {name: grouping.title for topic in TOPICS.values() for name, grouping in topic.groupings.items()}


def _hidden(label: str, choices: dict[str, str]) -> forms.ChoiceField:
    """The page has links for it."""
    return forms.ChoiceField(label=label, choices=choices, required=False, widget=forms.HiddenInput)


def days_of(period: str, last_day: date) -> list[date]:
    """They end with `last_day`, whatever day that is."""
    earlier = [last_day - timedelta(days=count) for count in range(7 * _WEEKS[period], 0, -1)]
    if period == _DAILY:
        return [*filter(is_working_day, earlier), last_day]
    return [*(day for day in earlier if day.weekday() == FRIDAY), last_day]


def week_before(day: date) -> date:
    """With which the topic of changes compares it."""
    return day - timedelta(weeks=1)


class HomeChoice(DayChoice):
    def first_day_read(self) -> date:
        return week_before(self.day)


class AnalysisChoice(PartiesChoice):
    outliers = choice("Outliers", {"without": "Left out, and marked"}, "Counted, and marked")
    topic = _hidden("What to show. By default, exposures.", {name: topic.title for name, topic in TOPICS.items()})
    by = _hidden("What the rows are. Each topic has its own choices.", _GROUPINGS)
    order = _hidden("The measure to rank by, highest first.", {name: name for name in MEASURES})
    period = _hidden("Over time, up to that day, in place of that day alone.", _PERIODS)

    periods = _PERIODS

    def clean_topic(self) -> str:
        return str(self.cleaned_data["topic"] or next(iter(TOPICS)))

    def _one_of_the_topics(self, name: str, choices: list[str]) -> str:
        chosen: str = self.cleaned_data[name]
        if chosen and chosen not in choices:
            raise forms.ValidationError(f"For this topic, choose one of: {', '.join(choices)}.")
        return chosen

    def clean_by(self) -> str:
        groupings = list(self.subject.groupings)
        return self._one_of_the_topics("by", groupings) or groupings[0]

    def clean_order(self) -> str:
        return self._one_of_the_topics("order", list(self.subject.measures))

    def clean_period(self) -> str:
        period: str = self.cleaned_data["period"]
        if period and self.subject is TOPICS[CHANGES]:
            raise forms.ValidationError("Changes compare two days. For a period, choose the topic exposures.")
        return period

    def first_day_read(self) -> date:
        if period := self.cleaned_data["period"]:
            return days_of(period, self.day)[0]
        return week_before(self.day) if self.subject is TOPICS[CHANGES] else self.day

    @property
    def subject(self) -> Topic:
        return TOPICS[self.cleaned_data.get("topic") or next(iter(TOPICS))]

    @property
    def grouping(self) -> Grouping:
        return self.subject.groupings[self.cleaned_data["by"]]

    @property
    def counts_outliers(self) -> bool:
        return not self.cleaned_data["outliers"]
