"""A user's own account, and an organisation's people, tokens and keys."""

from datetime import timedelta
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from . import accounts, keys, tokens
from .gate import user_of
from .models import API_DOMAIN, FIRMS, Certificate, Organisation, Role


def account(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        user = user_of(request)
        user.wants_mail = "wants_mail" in request.POST
        user.save(update_fields=["wants_mail"])
        messages.success(request, f"Mail is turned {'on' if user.wants_mail else 'off'}.")
        return redirect("account")
    return render(request, "entities/account.html", {"has_second_factor": is_mfa_enabled(user_of(request))})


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
        try:
            with transaction.atomic():
                accounts.invite(request, accounts.give_role(email, organisation, self.cleaned_data["role"]))
        except OSError:
            raise ValidationError(
                "The invitation could not be mailed, so nothing was changed. Tell the operator."
            ) from None
        return f"{email} has been invited."


class _Token(forms.Form):
    days = forms.IntegerField(label="Days until it expires", min_value=1, max_value=tokens.LIFETIME.days, initial=90)

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        return tokens.issue_token(organisation, timedelta(self.cleaned_data["days"]))


class _Key(forms.Form):
    public_key = forms.CharField(
        max_length=5000, validators=[keys.validate_ssh_key], widget=forms.Textarea({"rows": 2})
    )

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        return f"The key {organisation.ssh_keys.get_or_create(**self.cleaned_data)[0]} is added."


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


@never_cache
def organisation(request: HttpRequest, lei: str) -> HttpResponse:
    """An authority's people come from its request for access, so only the operator changes them."""
    user = user_of(request)
    own = next((each for each in user.manages if each.lei == lei), None)
    if not own or user.email.endswith(f"@{API_DOMAIN}"):
        raise Http404
    is_firm, people = own.kind in FIRMS, own.membership_set.exclude(user__email__endswith=f"@{API_DOMAIN}")
    removable: dict[str, Any] = {"token": tokens.tokens_of(own), "key": own.ssh_keys.all()}
    kinds: dict[str, Any] = {"token": _Token, "key": _Key} | (
        {"person": _Invitation} if is_firm else {"certificate": _Certificate}
    )
    if is_firm:
        removable["person"] = people.exclude(user=user)
    kind, _, chosen = request.POST.get("remove", "").partition(" ")
    for each in removable.get(kind, ()):
        if str(getattr(each, "token_key", each.pk)) == chosen:
            each.delete()
            messages.success(request, f"That {kind} no longer has access.")
    adding, new_token = request.POST.get("add"), None
    shown = {name: form(request.POST if name == adding else None) for name, form in kinds.items()}
    if adding in shown and shown[adding].is_valid():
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
        "people": people.select_related("user").order_by("user__email"),
        "tokens": removable["token"].order_by("expiry"),
        "certificate": Certificate.objects.filter(organisation=own).first(),
        "sftp_port": settings.PORTAL_SFTP_PORT,
    }
    return render(request, "entities/organisation.html", context)
