"""The forms that take a book, and that order its fixes."""

import datetime
from typing import Any

from django import forms
from django.http import HttpRequest

from portal.entities.gate import viewer_of
from portal.web.forms import DayInput
from portal.web.pages import sent_to
from submissions.drafts.lines import CannotDraft
from submissions.maps import choosing
from submissions.maps.models import Purpose
from submissions.reading.state_items import expect_a_past_day
from submissions.views.common import senders_of
from submissions.views.draft_forms import sender_field

from .choices import LOAN_CHOICES, SURPLUS_CHOICES, Choices
from .fixes import compared_since
from .keeping import NamedMap
from .models import Comparison
from .reading import later_than, seemingly_beyond_the_book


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
    whole_book = forms.BooleanField(label="The book is whole", required=False)
    loans = forms.ChoiceField(
        label="Where a loan differs", choices=LOAN_CHOICES, widget=forms.RadioSelect, initial="auto"
    )
    since = forms.DateField(
        label="Correct the past too, since",
        help_text="Each CORR of a loan then comes with back-dated ones, which mend the published weeks.",
        required=False,
        widget=DayInput,
    )
    despite_later = forms.BooleanField(label="Draft from this earlier book all the same")

    def __init__(self, comparison: Comparison, sent: Any = None) -> None:
        super().__init__(sent)
        self._day = comparison.day
        self.fields["surplus"].label = f"SFTs that the book lacks ({comparison.surplus:,})"
        if not comparison.surplus:
            del self.fields["surplus"]
        if doubtful := comparison.surplus and seemingly_beyond_the_book(comparison):
            self.fields["whole_book"].help_text = (
                f"It seems to have only a part of your trades. Unless you tick this, {doubtful:,} of the SFTs that it"
                " lacks will stay as they are."
            )
        else:
            del self.fields["whole_book"]
        if not comparison.different:
            del self.fields["loans"]
            del self.fields["since"]
        self.later = later_than(comparison)
        if self.later:
            advice = "Draft from that comparison, or tick the box to use this one."
            self.fields["despite_later"].error_messages["required"] = f"{compared_since(self.later)} {advice}"
        else:
            del self.fields["despite_later"]

    def clean(self) -> dict[str, Any]:
        try:
            self.choices.check(self._day)
        except CannotDraft as obstacle:
            self.add_error("since", str(obstacle))
        return self.cleaned_data

    @property
    def choices(self) -> Choices:
        chosen = {name: value for name, value in self.cleaned_data.items() if name != "despite_later"}
        return Choices(**{"surplus": "leave"} | chosen)
