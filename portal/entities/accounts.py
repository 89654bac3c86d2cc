"""Invitations, and how django-allauth is to behave here."""

from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.conf import settings
from django.core.mail import send_mail
from django.http import HttpRequest
from django.urls import reverse

from .models import Membership, Organisation, User


class Adapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": "That address and password do not match.",
        "too_many_login_attempts": "There have been too many wrong tries. Wait five minutes.",
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def add_message(
        self, request: HttpRequest, level: int, message_template: Any = None, *more: Any, **options: Any
    ) -> None:
        """Signing in and out needs no message."""
        if "/logged_" not in (message_template or ""):
            super().add_message(request, level, message_template, *more, **options)


def give_role(email: str, organisation: Organisation, role: str) -> User:
    """Raises ValidationError. A new user has no password."""
    user = User.objects.filter(email__iexact=email).first()
    if not user:
        user = User(email=email.lower())
        user.set_unusable_password()
        user.full_clean()
        user.save()
    Membership(user=user, organisation=organisation, role=role).clean()
    Membership.objects.update_or_create(user=user, organisation=organisation, defaults={"role": role})
    return user


def _in_words(membership: Membership) -> str:
    role = membership.get_role_display()
    return f"{role} of {membership.organisation.name}" if membership.organisation else role


def invite(request: HttpRequest, user: User) -> None:
    if user.has_usable_password():
        step = f"Sign in with the password that you have:\n{request.build_absolute_uri(reverse('sign-in'))}"
    else:
        parts = {"uidb36": user_pk_to_url_str(user), "key": default_token_generator.make_token(user)}
        link = request.build_absolute_uri(reverse("account_reset_password_from_key", kwargs=parts))
        step = f"Choose your password here. The link works once, for three days:\n{link}"
    roles = "\n".join(f"- {_in_words(membership)}" for membership in user.roles)
    body = f"You have been given access to {settings.PORTAL_NAME}, a trade repository.\n\n{roles}\n\n{step}\n"
    send_mail(f"Your access to {settings.PORTAL_NAME}", body, None, [user.email])
