"""A user's own account, and an organisation's people, tokens and keys."""

from datetime import timedelta
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from . import accounts, credentials, keys, tokens
from .gate import user_of
from .models import API_DOMAIN, FIRMS, Certificate, Membership, Organisation, Role, SshKey, User


def account(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        user = user_of(request)
        user.wants_mail = "wants_mail" in request.POST
        user.save(update_fields=["wants_mail"])
        messages.success(request, f"Mail is turned {'on' if user.wants_mail else 'off'}.")
        return redirect("account")
    return render(request, "portal/entities/account.html", {"has_second_factor": is_mfa_enabled(user_of(request))})


class _Invitation(forms.Form):
    email = forms.EmailField(label="Email address", max_length=254)
    role = forms.ChoiceField(
        choices=[(each.value, each.label) for each in (Role.SUBMITTER, Role.READ_ONLY, Role.ADMINISTRATOR)]
    )

    def clean_email(self) -> str:
        if self.cleaned_data["email"].lower().endswith(f"@{API_DOMAIN}"):
            raise ValidationError("Give a person's address.")
        return str(self.cleaned_data["email"])

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        email = self.cleaned_data["email"]
        if email.lower() == user_of(request).email.lower():
            raise ValidationError("You cannot change your own role. Ask another administrator.")
        accounts.invite(request, accounts.give_role(email, organisation, self.cleaned_data["role"]))
        return f"An invitation is on its way to {email}. {credentials.settle(credentials.heir_in(request))}"

    def loses_access(self, organisation: Organisation) -> User | None:
        """An invitation can lower the role of someone who is there already."""
        if self.cleaned_data["role"] == Role.ADMINISTRATOR:
            return None
        return User.objects.filter(
            email__iexact=self.cleaned_data["email"], memberships__organisation=organisation
        ).first()


class _Token(forms.Form):
    days = forms.IntegerField(label="Days until it expires", min_value=1, max_value=tokens.LIFETIME.days, initial=90)

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        return tokens.issue_token(organisation, timedelta(self.cleaned_data["days"]), user_of(request))


class _Key(forms.Form):
    public_key = forms.CharField(
        max_length=5000, validators=[keys.validate_ssh_key], widget=forms.Textarea({"rows": 2})
    )

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        key = SshKey(organisation=organisation, issuer=user_of(request), **self.cleaned_data)
        if key.copies():
            return f"The key {key} is there already."
        key.save()
        return f"The key {key} is added."


class _Certificate(forms.Form):
    pem = forms.CharField(
        label="Certificate",
        max_length=20000,
        validators=[keys.validate_certificate],
        widget=forms.Textarea({"rows": 3}),
    )

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        Certificate.objects.update_or_create(organisation=organisation, defaults=self.cleaned_data)
        return "New deliveries are encrypted for this certificate."


def _people_of(organisation: Organisation) -> QuerySet[Membership]:
    return organisation.membership_set.exclude(user__email__endswith=f"@{API_DOMAIN}")


def _question_about(request: HttpRequest, person: User | None, organisation: Organisation) -> HttpResponse | None:
    """Whoever takes a person's access away decides on what that person issued."""
    issued = {"tokens": organisation.tokens.filter(issuer=person), "keys": organisation.ssh_keys.filter(issuer=person)}
    if person in (None, request.user) or "issued" in request.POST or not any(each.exists() for each in issued.values()):
        return None
    entries = [(name, value) for name, value in request.POST.items() if name != "csrfmiddlewaretoken"]
    context = {"organisation": organisation, "person": person, "entries": entries, **issued}
    return render(request, "portal/entities/issued.html", context)


def _remove(request: HttpRequest, organisation: Organisation) -> HttpResponse:
    kind, _, chosen = request.POST["remove"].partition(" ")
    number = int(chosen) if chosen.isascii() and chosen.isdecimal() and len(chosen) < 18 else 0
    tokens, keys, people = organisation.tokens.none(), organisation.ssh_keys.none(), Membership.objects.none()
    if kind == "token":
        tokens = organisation.tokens.filter(pk=number)
    elif kind == "key":
        keys = organisation.ssh_keys.filter(pk=number)
    elif kind == "person" and organisation.kind in FIRMS:
        people = _people_of(organisation).filter(pk=number).exclude(user=user_of(request))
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


@never_cache
@transaction.atomic
def organisation(request: HttpRequest, lei: str) -> HttpResponse:
    """An authority's people come from its request for access, so only the operator changes them."""
    user = user_of(request)
    own = next((each for each in user.manages if each.lei == lei), None)
    if not own or user.email.endswith(f"@{API_DOMAIN}"):
        raise Http404
    if "remove" in request.POST:
        return _remove(request, own)
    kinds: dict[str, Any] = {"token": _Token, "key": _Key} | (
        {"person": _Invitation} if own.kind in FIRMS else {"certificate": _Certificate}
    )
    adding, new_token = request.POST.get("add"), None
    shown = {name: form(request.POST if name == adding else None) for name, form in kinds.items()}
    if adding in shown and shown[adding].is_valid():
        if adding == "person" and (question := _question_about(request, shown[adding].loses_access(own), own)):
            return question
        try:
            said = shown[adding].act(request, own)
        except ValidationError as error:
            shown[adding].add_error(None, error)
        else:
            if adding == "token":
                new_token = said  # not a message, which would be kept in a cookie
            else:
                messages.success(request, said)
    if request.method == "POST" and not new_token and not any(form.errors for form in shown.values()):
        return redirect(request.path)
    context = {
        "organisation": own,
        "forms": shown,
        "form": shown.get(adding or ""),
        "new_token": new_token,
        "people": _people_of(own).select_related("user").order_by("user__email"),
        "tokens": own.tokens.select_related("secret", "issuer").order_by("secret__expiry"),
        "keys": own.ssh_keys.select_related("issuer").order_by("pk"),
        "certificate": Certificate.objects.filter(organisation=own).first(),
        "sftp_port": settings.PORTAL_SFTP_PORT,
    }
    return render(request, "portal/entities/organisation.html", context)
