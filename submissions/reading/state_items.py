"""The day for which states are asked, and each state that is found as an item of a download."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.db.models import QuerySet

from portal.standards.iso20022.reader import Content
from portal.web.forms import DayInput
from submissions.log.removals import removed_before
from submissions.state.merging import Outline
from submissions.state.values import standing_on

from .contents import with_content
from .flat import Item

ABOUT = ["key", "status"]


def expect_a_past_day(day: datetime.date, today: datetime.date) -> None:
    if day.year < 2000 or day > today:
        raise forms.ValidationError(f"Choose a day from the year 2000 up to today, {today}.")
    expect_a_kept_day(day, today)


def expect_a_kept_day(day: datetime.date, today: datetime.date) -> None:
    """What is left of a day that has been removed is no true picture of it."""
    if first_day := removed_before(day, today):
        raise forms.ValidationError(
            f"The records of days before {first_day} have been removed, ten years having passed. Choose a later day."
        )


def expect_kept_days_since(day: datetime.date, today: datetime.date) -> None:
    """For a figure that also reads earlier days than the one that was chosen, back to `day`."""
    if first_day := removed_before(day, today):
        raise forms.ValidationError(
            f"This looks back to {day}, but the records of days before {first_day} have been removed, ten years having"
            " passed. Choose a later day."
        )


class PastDay(forms.Form):
    date = forms.DateField(
        label="As it stood at the end of",
        required=False,
        widget=DayInput,
        error_messages={"invalid": "Write the day as YYYY-MM-DD."},
    )

    def __init__(self, sent: Mapping[str, Any], today: datetime.date) -> None:
        super().__init__(sent)
        self.today = today

    def clean_date(self) -> datetime.date:
        day: datetime.date = self.cleaned_data["date"] or self.today
        expect_a_past_day(day, self.today)
        return day


def item_of(state: Outline, content: Content, day: datetime.date, more: dict[str, Any]) -> Item:
    return Item(content, state.last_action, {"key": state.id, "status": standing_on(state, day), **more}, is_state=True)


def items_of(states: QuerySet[Any], day: datetime.date) -> Iterator[Item]:
    return (item_of(state, content, day, {}) for state, content in with_content(states))
