"""Where a firm's administrator says who may report for it."""

from itertools import chain
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of
from portal.entities.models import Delegation, Organisation
from portal.entities.names import names_of
from portal.reference.models import Relationship
from portal.standards import clock
from portal.standards.regimes import REGIMES
from portal.web.forms import DayInput
from submissions.log.models import HandOver
from submissions.transfers import hand_over as handing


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
        found = Organisation.objects.filter(lei=self.cleaned_data["submitter"].upper(), is_active=True).first()
        if not found:
            raise ValidationError(
                "No organisation with this LEI is enrolled here. It can ask the operator to enrol it."
            )
        return found

    def _get_validation_exclusions(self) -> set[str]:
        """The counterparty is not on the form, but the constraints need it."""
        return super()._get_validation_exclusions() - {"counterparty", "revoked_at"}  # type: ignore[misc, no-any-return]


class HandOverForm(forms.Form):
    old = forms.ChoiceField(label="From")
    new = forms.ChoiceField(label="To")
    includes_ended = forms.BooleanField(
        required=False, label="Also those that have ended", help_text="So that the new submitter can correct them."
    )

    def __init__(self, *sent: Any, old: dict[str, str], new: dict[str, str]) -> None:
        super().__init__(*sent)
        for name, choices in (("old", old), ("new", new)):
            prompt = {"": "Choose a submitter"} if len(choices) > 1 else {}
            self.fields[name] = forms.ChoiceField(label=self.fields[name].label, choices=prompt | choices)


def _administered(request: HttpRequest, lei: str) -> Organisation:
    for firm in user_of(request).administers:
        if firm.lei == lei:
            return firm
    raise PermissionDenied("Only the firm's administrator can change who reports for it.")


def choose_firm(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    firms = user.administers + user.firms
    if not firms:
        raise PermissionDenied("Delegations belong to firms, and you have a role in none.")
    return redirect("delegations", firms[0].lei)


def delegations(request: HttpRequest, lei: str) -> HttpResponse:
    user, now = user_of(request), clock.now()
    firms = user.firms
    firm = get_object_or_404(Organisation, lei=lei, lei__in=[each.lei for each in firms])
    sent = request.POST.get("form")
    if request.method == "POST":
        _administered(request, lei)

    grant = GrantForm(
        request.POST if sent == "grant" else None, instance=Delegation(counterparty=firm, valid_from=now.date())
    )
    if grant.is_valid():
        messages.success(request, f"{grant.save().submitter.name} may now report for {firm.name} on the days you gave.")
        return redirect("delegations", lei)

    # A fund's manager answers for its reports, so it may hand the fund's SFTs over as well.
    managed = Relationship.objects.filter(kind=Relationship.FUND_MANAGER, is_active=True)
    managers = list(managed.filter(child=lei).values_list("parent", flat=True))
    holdings = handing.holdings([lei, *managed.filter(parent=lei).values_list("child", flat=True)], now.date())
    able = [*firm.delegations_given.in_force(now).values_list("submitter", flat=True), lei, *managers]
    past = HandOver.objects.filter(counterparty__in={lei, *(each.counterparty for each in holdings)})
    past = past.select_related("user").order_by("-pk")[:20]
    names = names_of(
        [*able, *chain(*(each[:2] for each in holdings), *((h.from_submitter, h.to_submitter) for h in past))]
    )
    old = {
        f"{owner} {submitter}": names.get(submitter, submitter) + f", for {names.get(owner, owner)}" * (owner != lei)
        for owner, submitter, *_ in holdings
    }
    hand_over = HandOverForm(
        request.POST if sent == "hand-over" else None,
        old=old,
        new={each: names[each] for each in able if each in names},
    )
    if hand_over.is_valid():
        chosen = hand_over.cleaned_data
        owner, submitter = chosen["old"].split()
        try:
            done = handing.hand_over(
                owner, submitter, chosen["new"], user, now, includes_ended=chosen["includes_ended"]
            )
        except handing.NotAllowed as error:
            hand_over.add_error(None, str(error))
        else:
            messages.success(request, f"Handed over {done.count:,} SFT{'s' * (done.count != 1)}.")
            return redirect("delegations", lei)

    given = firm.delegations_given.select_related("submitter").order_by("-valid_from", "-pk")
    held = firm.delegations_held.select_related("counterparty").order_by("counterparty__name", "-pk")
    context = {
        "firm": firm,
        "firms": firms,
        "may_change": firm in user.administers,
        "given": [(each, each.standing(now)) for each in given],
        "held": [(each, each.standing(now)) for each in held],
        "managers": managers,
        "holders": [(each, each.submitter in able or each.counterparty != lei) for each in holdings],
        "past": past,
        "grant": grant,
        "hand_over": hand_over,
        "names": names,
    }
    return render(request, "submissions/delegations/delegations.html", context)


@require_POST
def revoke(request: HttpRequest, lei: str, delegation_id: int) -> HttpResponse:
    given, now = _administered(request, lei).delegations_given, clock.now()
    delegation = get_object_or_404(given, pk=delegation_id)
    count = delegation.revoke(min(delegation.revoked_at or now, now))
    said = [f"The delegation to {delegation.submitter.name} is revoked."]
    if count > 1:
        said.append(f"So {'are' if count > 2 else 'is'} {count - 1} more that gave it some of the same days.")
    for other in given.filter(submitter=delegation.submitter_id).order_by("valid_from"):
        if other.standing(now) in ("In force", "Not yet begun"):
            said.append(f"It still has the one from {other.valid_from}, for {other.covers.replace('Every', 'every')}.")
    messages.success(request, " ".join(said))
    return redirect("delegations", lei)
