"""Articles 3 and 4 of 2019/363, as a page that is open to all."""

from typing import Any

from django import forms
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from portal.reference.models import validate_lei
from portal.standards import uti
from portal.standards.sftr import codes

_ROLES = {
    "seller": "We sell at the start (repo, buy-sell back)",
    "buyer": "We buy at the start (repo, buy-sell back)",
    "borrower": "We borrow the securities, or take the margin loan",
    "lender": "We lend the securities, or give the margin loan",
}


def _yes_or_no(label: str, *, usual: bool) -> forms.TypedChoiceField:
    """The usual answer comes first, and stands for one that is left out."""
    return forms.TypedChoiceField(
        label=label,
        choices={"true": "Yes", "false": "No"} if usual else {"false": "No", "true": "Yes"},
        coerce=lambda answer: answer == "true",
        required=False,
        empty_value=usual,  # type: ignore[arg-type]
    )


class Facts(forms.Form):
    type = forms.ChoiceField(label="Type of SFT", choices=codes.SFT_TYPES)
    role = forms.ChoiceField(label="What your firm does", choices=_ROLES)
    executed_centrally = _yes_or_no("Was it executed on a trading venue?", usual=False)
    confirmed_centrally = _yes_or_no("Was it confirmed on an electronic platform?", usual=False)
    cleared = _yes_or_no("Is it cleared by a CCP?", usual=False)
    we_are_financial = _yes_or_no("Is your firm a financial counterparty?", usual=True)
    they_are_financial = _yes_or_no("Is the other firm?", usual=True)
    lei = forms.CharField(label="Your LEI, for a new UTI", required=False)

    def clean_lei(self) -> str:
        if lei := self.cleaned_data["lei"].upper():
            validate_lei(lei)
        return str(lei)

    def clean(self) -> None:
        if not self.errors:
            try:
                uti.side_of(self.cleaned_data["type"], self.cleaned_data["role"])
            except ValueError as error:
                self.add_error("role", str(error))

    def answer(self) -> dict[str, Any]:
        facts = dict(self.cleaned_data)
        sft_type = facts.pop("type")
        lei = facts.pop("lei")
        side = uti.side_of(sft_type, facts.pop("role"))
        generator = uti.who_generates(sft_type, side.code, **facts)
        return {"side": side._asdict(), "generator": generator._asdict(), "uti": uti.new_uti(lei) if lei else None}


@login_not_required
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    form = Facts(request.GET or None)
    answer = form.answer() if form.is_valid() else None
    return render(request, "submissions/uti/page.html", {"form": form, "answer": answer})
