"""A user's own account, and an organisation's people, tokens and keys."""

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from . import credentials
from .gate import user_of
from .models import API_DOMAIN, FIRMS, Certificate, Membership, Organisation, User
from .organisation_forms import AddingForm, CertificateForm, FirmTokenForm, InvitationForm, KeyForm, TokenForm
from .tables import KeyTable, PeopleTable, RoleTable, TokenTable


def account(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if request.method == "POST":
        user.wants_mail = "wants_mail" in request.POST
        user.save(update_fields=["wants_mail"])
        messages.success(request, f"Mail is turned {'on' if user.wants_mail else 'off'}.")
        return redirect("account")
    context = {"has_second_factor": is_mfa_enabled(user), "roles": RoleTable(user)}
    return render(request, "portal/entities/account.html", context)


def people_of(organisation: Organisation) -> QuerySet[Membership]:
    return organisation.membership_set.exclude(user__email__endswith=f"@{API_DOMAIN}")


def _question_about(request: HttpRequest, person: User | None, organisation: Organisation) -> HttpResponse | None:
    """Whoever takes a person's access away decides on what that person issued."""
    if person in (None, request.user) or "issued" in request.POST:
        return None
    tokens = organisation.tokens.filter(issuer=person)
    keys = organisation.ssh_keys.filter(issuer=person)
    if not (tokens.exists() or keys.exists()):
        return None
    entries = [(name, value) for name, value in request.POST.items() if name != "csrfmiddlewaretoken"]
    context = {"organisation": organisation, "person": person, "entries": entries, "tokens": tokens, "keys": keys}
    return render(request, "portal/entities/issued.html", context)


def _remove(request: HttpRequest, organisation: Organisation) -> HttpResponse:
    kind, _, chosen = request.POST["remove"].partition(" ")
    number = int(chosen) if chosen.isascii() and chosen.isdecimal() and len(chosen) < 18 else 0
    tokens = organisation.tokens.none()
    keys = organisation.ssh_keys.none()
    people = Membership.objects.none()
    if kind == "token":
        tokens = organisation.tokens.filter(pk=number)
    elif kind == "key":
        keys = organisation.ssh_keys.filter(pk=number)
    elif kind == "person" and organisation.kind in FIRMS:
        people = people_of(organisation).filter(pk=number).exclude(user=user_of(request))
    if not (tokens or keys or people):
        messages.error(request, "Nothing was changed: that is no longer in the list.")
    elif question := _question_about(request, people[0].user if people else None, organisation):
        return question
    else:
        credentials.revoke(tokens, keys)
        people.delete()
        messages.success(
            request, f"That {kind} no longer has access. {credentials.settle(credentials.heir_in(request))}"
        )
    return redirect(request.path)


def _forms_of(request: HttpRequest, organisation: Organisation) -> dict[str, AddingForm]:
    """By the value of their button. An authority's people come from its request for access, so it invites nobody."""
    kinds: dict[str, type[AddingForm]] = {"token": TokenForm, "key": KeyForm}
    if organisation.kind in FIRMS:
        kinds["person"] = InvitationForm
        kinds["token"] = FirmTokenForm
    else:
        kinds["certificate"] = CertificateForm
    return {name: kind(request.POST if name == request.POST.get("add") else None) for name, kind in kinds.items()}


@never_cache
@transaction.atomic
def organisation(request: HttpRequest, lei: str) -> HttpResponse:
    user = user_of(request)
    managed = next((organisation for organisation in user.manages if organisation.lei == lei), None)
    if not managed or user.email.endswith(f"@{API_DOMAIN}"):
        raise Http404
    if "remove" in request.POST:
        return _remove(request, managed)
    forms = _forms_of(request, managed)
    sent = forms.get(request.POST.get("add", ""))
    if request.method == "POST" and sent is None:
        return redirect(request.path)
    new_token = None
    if sent is not None and sent.is_valid():
        if question := _question_about(request, sent.loses_access(managed), managed):
            return question
        try:
            said = sent.act(request, managed)
        except ValidationError as error:
            sent.add_error(None, error)
        else:
            if not isinstance(sent, TokenForm):
                messages.success(request, said)
                return redirect(request.path)
            new_token = said  # not a message, which would be kept in a cookie
    people = people_of(managed).select_related("user").order_by("user__email")
    context = {
        "organisation": managed,
        "forms": forms,
        "form": sent,
        "new_token": new_token,
        "people": PeopleTable(people, user, may_remove="person" in forms),
        "tokens": TokenTable(managed.tokens.select_related("secret", "issuer").order_by("secret__expiry")),
        "keys": KeyTable(managed.ssh_keys.select_related("issuer").order_by("pk")),
        "certificate": Certificate.objects.filter(organisation=managed).first(),
        "sftp_port": settings.PORTAL_SFTP_PORT,
    }
    return render(request, "portal/entities/organisation.html", context)
