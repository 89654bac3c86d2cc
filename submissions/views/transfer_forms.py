"""The forms with which a firm asks for a transfer or a change of LEI, and the operator decides."""

from typing import Any

from django import forms

from portal.db.installation import is_sandbox
from portal.entities.models import Organisation
from portal.reference.models import validate_lei
from portal.web.forms import DayInput
from submissions.log.models import EventKind
from submissions.log.transfer_requests import TransferRequest
from submissions.transfers import repositories, requests
from submissions.transfers.requests import Person
from submissions.transfers.uti_lists import utis_in


class LeiField(forms.CharField):
    default_validators = [validate_lei]

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").upper()


def _choice(label: str, choices: dict[str, str], *, blank: str = "", help_text: str = "") -> forms.ChoiceField:
    """With `blank`, it may be left empty."""
    prompt = {"": blank or "Choose one"} if blank or len(choices) != 1 else {}
    return forms.ChoiceField(label=label, choices=prompt | choices, required=not blank, help_text=help_text)


def _named(organisations: list[Organisation]) -> dict[str, str]:
    return {organisation.lei: str(organisation) for organisation in organisations}


class AskingForm(forms.Form):
    """`firms` are those for which the user may ask."""

    title: str
    lead: str

    def __init__(self, *sent: Any, firms: list[Organisation]) -> None:
        super().__init__(*sent)
        self.fields = self.first_fields(firms) | self.fields

    def first_fields(self, firms: list[Organisation]) -> dict[str, forms.Field]:
        return {"firm": _choice("Your firm", _named(firms))}

    def drafted(self, person: Person) -> TransferRequest:
        """Raises NotAllowed."""
        raise NotImplementedError


class OutForm(AskingForm):
    title = "Move a book to another repository"
    lead = (
        "The book is the latest state of the firm's outstanding SFTs, pools, margin and reuse. Once it is written,"
        " reports on them are rejected here and go to the new repository. Their past stays here."
    )
    day = forms.DateField(
        label="Day that you would like", widget=DayInput, help_text="As a rule a Saturday. The operator sets it."
    )

    def first_fields(self, firms: list[Organisation]) -> dict[str, forms.Field]:
        help_text = "If it is not listed, ask the operator to enrol it."
        repository = _choice("New repository", _named(list(repositories.others())), help_text=help_text)
        return super().first_fields(firms) | {"repository": repository}

    def drafted(self, person: Person) -> TransferRequest:
        said = self.cleaned_data
        return requests.drafted(EventKind.TRANSFER_OUT, said["firm"], said["repository"], person, day=said["day"])


class InForm(AskingForm):
    title = "Bring a book from another repository"
    lead = (
        "The old repository gives you the book as a ZIP archive. It is checked first, and is then taken in whole or"
        " not at all. Send no report on its SFTs until that is done."
    )
    book = forms.FileField(label="Book")

    def first_fields(self, firms: list[Organisation]) -> dict[str, forms.Field]:
        blank = ""
        if is_sandbox():
            blank = "None: seed this sandbox"
            self.fields["book"].help_text = "Or, to rehearse here, a state report (auth.079) from any repository."
        repository = _choice("Old repository", _named(list(repositories.others())), blank=blank)
        return super().first_fields(firms) | {"repository": repository}

    def drafted(self, person: Person) -> TransferRequest:
        said = self.cleaned_data
        return requests.drafted(EventKind.TRANSFER_IN, said["firm"], said["repository"], person, book=said["book"])


class ChangeForm(AskingForm):
    title = "Change an LEI"
    lead = (
        "After a merger or the sale of a business, the new LEI replaces the old one in all that is outstanding, in the"
        " other side's reports too. This is not for a mistyped LEI: cancel that SFT, and report it again."
    )
    old = LeiField(label="Old LEI", help_text="Your firm must be the old entity or the new one.")
    new = LeiField(label="New LEI")
    day = forms.DateField(label="Day", widget=DayInput, help_text="It takes effect at the start of this day, in UTC.")
    utis = forms.FileField(
        label="Only these SFTs",
        required=False,
        help_text="A CSV or XLSX file with a column “uti”. Give none to change them all, with pools, margin and reuse.",
    )
    reason = forms.CharField(
        label="The event, and the evidence for it",
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text="Say what happened, and where the operator finds the signed documents.",
    )

    def drafted(self, person: Person) -> TransferRequest:
        said = self.cleaned_data
        utis = utis_in(said["utis"]) if said["utis"] else []
        return requests.drafted(
            EventKind.LEI_CHANGE, said["old"], said["new"], person, day=said["day"], utis=utis, reason=said["reason"]
        )


class ApprovalForm(forms.Form):
    day = forms.DateField(label="Day", widget=DayInput, help_text="If it has come, this is carried out at once.")
    seen = forms.IntegerField(widget=forms.HiddenInput)


class RefusalForm(forms.Form):
    reply = forms.CharField(label="Why not", max_length=2000, help_text="The firm reads this.")
