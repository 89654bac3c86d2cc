"""The forms that grant a delegation and hand SFTs over."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from portal.entities.models import Delegation, Organisation
from portal.standards.regimes import REGIMES
from portal.web.forms import DayInput


class GrantForm(forms.ModelForm):
    submitter = forms.CharField(label="Submitter's LEI", help_text="It must be enrolled with this repository.")
    regimes = forms.ChoiceField(label="For", choices={"": "Every regime"} | REGIMES, required=False)

    class Meta:
        model = Delegation
        fields = ["submitter", "valid_from", "valid_to", "regimes"]
        widgets = {"valid_from": DayInput, "valid_to": DayInput}

    def clean_regimes(self) -> list[str]:
        return [self.cleaned_data["regimes"]] if self.cleaned_data["regimes"] else []

    def clean_submitter(self) -> Organisation:
        submitter = Organisation.objects.filter(lei=self.cleaned_data["submitter"].upper(), is_active=True).first()
        if not submitter:
            raise ValidationError(
                "No organisation with this LEI is enrolled here. It can ask the operator to enrol it."
            )
        return submitter

    def _get_validation_exclusions(self) -> set[str]:
        """The counterparty is not on the form, but the constraints need it."""
        return super()._get_validation_exclusions() - {"counterparty", "revoked_at"}  # type: ignore[misc, no-any-return]


class HandOverForm(forms.Form):
    old = forms.ChoiceField(label="From")
    new = forms.ChoiceField(label="To")
    includes_ended = forms.BooleanField(
        required=False, label="Also those that have ended", help_text="So that the new submitter can correct them."
    )

    def __init__(self, sent: Mapping[str, Any] | None, *, old: dict[str, str], new: dict[str, str]) -> None:
        super().__init__(sent)
        for name, choices in (("old", old), ("new", new)):
            prompt = {"": "Choose a submitter"} if len(choices) > 1 else {}
            self.fields[name] = forms.ChoiceField(label=self.fields[name].label, choices=prompt | choices)
