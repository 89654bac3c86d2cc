"""The forms that take a book, and that order its fixes."""

import datetime
from typing import Any

from django import forms
from django.http import HttpRequest

from portal.entities.gate import viewer_of
from portal.web.forms import DayInput
from portal.web.pages import sent_to
from submissions.maps import choosing
from submissions.maps.models import Purpose
from submissions.reading.state_items import expect_a_past_day
from submissions.views.draft_forms import sender_field, senders_of

from .keeping import NamedMap
from .mending import LOAN_CHOICES, SURPLUS_CHOICES, Choices
from .models import Comparison


class BookForm(forms.Form):
    file = forms.FileField(label="Your book", allow_empty_file=True, error_messages={"required": "Choose a file."})
    date = forms.DateField(label="Compare with the end of an earlier day", required=False, widget=DayInput)

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(sent_to(request), request.FILES or None)
        self._today = viewer_of(request).moment.date()
        firms = senders_of(request)
        self.fields["sender"] = sender_field(firms, "Whose book it is")
        self._maps = {str(each.pk): each for firm in firms for each in choosing.in_use(firm.lei, Purpose.BOOK)}
        if self._maps:
            choices = {"": "The one that fits its headings"} | {key: each.name for key, each in self._maps.items()}
            self.fields["map"] = forms.ChoiceField(label="Column map", choices=choices, required=False)

    def clean_date(self) -> datetime.date:
        day: datetime.date = self.cleaned_data["date"] or self._today
        expect_a_past_day(day, self._today)
        return day

    def clean(self) -> dict[str, Any]:
        version = self._maps.get(self.cleaned_data.get("map", ""))
        if version and version.owner != self.cleaned_data.get("sender"):
            self.add_error("map", "That map is another firm's.")
        return self.cleaned_data | {"named_map": NamedMap(str(version), version.column_map) if version else None}


class FixesForm(forms.Form):
    """Nothing is chosen beforehand for what the book lacks, since neither an ETRM nor an EROR can be taken back."""

    surplus = forms.ChoiceField(
        choices=SURPLUS_CHOICES,
        widget=forms.RadioSelect,
        error_messages={"required": "Say what is to become of the SFTs that the book lacks."},
    )
    loans = forms.ChoiceField(
        label="Where a loan differs", choices=LOAN_CHOICES, widget=forms.RadioSelect, initial="auto"
    )

    def __init__(self, comparison: Comparison, sent: Any = None) -> None:
        super().__init__(sent)
        self.fields["surplus"].label = f"SFTs that the book lacks ({comparison.surplus:,})"
        if not comparison.surplus:
            del self.fields["surplus"]
        if not comparison.different:
            del self.fields["loans"]

    @property
    def choices(self) -> Choices:
        return Choices(**{"surplus": "leave"} | self.cleaned_data)
