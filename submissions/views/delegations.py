"""Where a firm's administrator says who may report for it."""

from datetime import datetime

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of
from portal.entities.models import Delegation, Organisation
from portal.entities.names import names_of
from portal.reference.models import Relationship
from portal.standards import clock
from submissions.log.models import HandOver
from submissions.transfers import hand_over as handing

from .delegation_forms import GrantForm, HandOverForm
from .tables.delegations import NOT_OVER, GivenTable, HandOverTable, HeldTable, HoldingTable

_LATEST_HAND_OVERS = 20


class Submitters:
    """Who may report for a firm, who has its SFTs now, and who had them before."""

    def __init__(self, firm: Organisation, now: datetime) -> None:
        self._lei = firm.lei
        managed = Relationship.objects.filter(kind=Relationship.FUND_MANAGER, is_active=True)
        self.managers = list(managed.filter(child=firm.lei).values_list("parent", flat=True))
        delegates = firm.delegations_given.in_force(now).values_list("submitter", flat=True)
        self.permitted = [*delegates, firm.lei, *self.managers]

        # A fund's manager answers for its reports, so it may hand the fund's SFTs over as well.
        funds = managed.filter(parent=firm.lei).values_list("child", flat=True)
        self.holdings = handing.holdings([firm.lei, *funds], now.date())
        owners = {firm.lei, *(holding.counterparty for holding in self.holdings)}
        hand_overs = HandOver.objects.filter(counterparty__in=owners).select_related("user")
        self.past = list(hand_overs.order_by("-pk")[:_LATEST_HAND_OVERS])

        leis = {*self.permitted, *owners, *(holding.submitter for holding in self.holdings)}
        for hand_over in self.past:
            leis |= {hand_over.from_submitter, hand_over.to_submitter}
        self.names = names_of(leis)

    def old_choices(self) -> dict[str, str]:
        choices = {}
        for holding in self.holdings:
            label = self.names.get(holding.submitter, holding.submitter)
            if holding.counterparty != self._lei:
                label += f", for {self.names.get(holding.counterparty, holding.counterparty)}"
            choices[f"{holding.counterparty} {holding.submitter}"] = label
        return choices

    def new_choices(self) -> dict[str, str]:
        return {lei: self.names[lei] for lei in self.permitted if lei in self.names}


def _administered(request: HttpRequest, lei: str) -> Organisation:
    for firm in user_of(request).administers:
        if firm.lei == lei:
            return firm
    raise PermissionDenied("Only the firm's administrator can change who reports for it.")


def own_firm(request: HttpRequest, lei: str) -> Organisation:
    return get_object_or_404(Organisation, lei=lei, lei__in=[firm.lei for firm in user_of(request).firms])


def choose_firm(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    firms = user.administers + user.firms
    if not firms:
        raise PermissionDenied("Delegations belong to firms, and you have a role in none.")
    return redirect("delegations", firms[0].lei)


def _hand_over(request: HttpRequest, form: HandOverForm, now: datetime) -> bool:
    """If it is not allowed, the form says why."""
    chosen = form.cleaned_data
    owner, submitter = chosen["old"].split()
    try:
        done = handing.hand_over(
            owner, submitter, chosen["new"], user_of(request), now, includes_ended=chosen["includes_ended"]
        )
    except handing.NotAllowed as error:
        form.add_error(None, str(error))
        return False
    messages.success(request, f"Handed over {done.count:,} SFT{pluralize(done.count)}.")
    return True


def delegations(request: HttpRequest, lei: str) -> HttpResponse:
    user = user_of(request)
    now = clock.now()
    firm = own_firm(request, lei)
    if request.method == "POST":
        _administered(request, lei)
    sent = request.POST.get("form")

    from_today = Delegation(counterparty=firm, valid_from=now.date())
    grant = GrantForm(request.POST if sent == "grant" else None, instance=from_today)
    if grant.is_valid():
        messages.success(request, f"{grant.save().submitter.name} may now report for {firm.name} on the days you gave.")
        return redirect("delegations", lei)

    submitters = Submitters(firm, now)
    hand_over = HandOverForm(
        request.POST if sent == "hand-over" else None, old=submitters.old_choices(), new=submitters.new_choices()
    )
    if hand_over.is_valid() and _hand_over(request, hand_over, now):
        return redirect("delegations", lei)

    may_change = firm in user.administers
    given = firm.delegations_given.select_related("submitter").order_by("-valid_from", "-pk")
    held = firm.delegations_held.select_related("counterparty").order_by("counterparty__name", "-pk")
    context = {
        "firm": firm,
        "firms": user.firms,
        "may_change": may_change,
        "given": GivenTable(given, now, request, may_change=may_change),
        "held": HeldTable(held, now),
        "managers": submitters.managers,
        "holders": HoldingTable(submitters.holdings, firm, permitted=submitters.permitted, names=submitters.names),
        "past": HandOverTable(submitters.past, names=submitters.names),
        "grant": grant,
        "hand_over": hand_over,
        "names": submitters.names,
    }
    return render(request, "submissions/delegations/delegations.html", context)


@require_POST
def revoke(request: HttpRequest, lei: str, delegation_id: int) -> HttpResponse:
    given = _administered(request, lei).delegations_given
    now = clock.now()
    delegation = get_object_or_404(given, pk=delegation_id)
    count = delegation.revoke(min(delegation.revoked_at or now, now))
    said = [f"The delegation to {delegation.submitter.name} is revoked."]
    if count > 1:
        said.append(f"So {'are' if count > 2 else 'is'} {count - 1} more that gave it some of the same days.")
    for other in given.filter(submitter=delegation.submitter_id).order_by("valid_from"):
        if other.standing(now) in NOT_OVER:
            said.append(f"It still has the one from {other.valid_from}, for {other.covers.replace('Every', 'every')}.")
    messages.success(request, " ".join(said))
    return redirect("delegations", lei)
