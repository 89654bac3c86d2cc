"""The forms with which an organisation adds a person, a token, a key or a certificate."""

from datetime import timedelta

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from . import accounts, credentials, keys, tokens
from .gate import user_of
from .models import API_DOMAIN, Certificate, Organisation, Role, SshKey, User


class AddingForm(forms.Form):
    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        """Adds it, and gives what the user is to be told."""
        raise NotImplementedError

    def loses_access(self, organisation: Organisation) -> User | None:
        return None


class InvitationForm(AddingForm):
    email = forms.EmailField(label="Email address", max_length=254)
    role = forms.ChoiceField(
        choices=[(role.value, role.label) for role in (Role.SUBMITTER, Role.READ_ONLY, Role.ADMINISTRATOR)]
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


class TokenForm(AddingForm):
    days = forms.IntegerField(label="Days until it expires", min_value=1, max_value=tokens.LIFETIME.days, initial=90)

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        lifetime = timedelta(self.cleaned_data["days"])
        administers = self.cleaned_data.get("administers", False)
        return tokens.issue_token(organisation, lifetime, user_of(request), administers=administers)


class FirmTokenForm(TokenForm):
    administers = forms.BooleanField(
        label="It may administer",
        required=False,
        help_text="It can then change people, tokens, keys and delegations, and ask for a transfer, in your name.",
    )


class KeyForm(AddingForm):
    public_key = forms.CharField(
        max_length=5000, validators=[keys.validate_ssh_key], widget=forms.Textarea({"rows": 2})
    )

    def added_to(self, organisation: Organisation, issuer: User | None) -> tuple[SshKey, bool]:
        """The key, and whether it is new."""
        key = SshKey(organisation=organisation, issuer=issuer, **self.cleaned_data)
        if copies := key.copies():
            return copies[0], False
        key.save()
        return key, True

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        key, is_new = self.added_to(organisation, user_of(request))
        return f"The key {key} is {'added' if is_new else 'there already'}."


class CertificateForm(AddingForm):
    pem = forms.CharField(
        label="Certificate",
        max_length=20000,
        validators=[keys.validate_certificate],
        widget=forms.Textarea({"rows": 3}),
    )

    def act(self, request: HttpRequest, organisation: Organisation) -> str:
        Certificate.objects.update_or_create(organisation=organisation, defaults=self.cleaned_data)
        return "New deliveries are encrypted for this certificate."
