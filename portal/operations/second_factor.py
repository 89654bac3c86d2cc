"""Operators and supervisors reach nothing until their session has passed a second factor, except in the demo."""

from typing import Any

from allauth.mfa import signals
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from portal.db.installation import is_sandbox
from portal.entities.models import User

PASSED = "second factor"  # in the session
_SETTING_UP = {"mfa_activate_totp", "account_reauthenticate", "sign-out", "account_reset_password_from_key"}


@receiver([signals.authenticator_added, signals.authenticator_used])
def _note(request: HttpRequest, user: User, **details: Any) -> None:
    request.session[PASSED] = user.pk


class Middleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        user = request.user
        if not isinstance(user, User) or not user.is_watched:
            return None
        if settings.PORTAL_IS_DEMO and is_sandbox():
            return None
        if is_mfa_enabled(user):
            if request.session.get(PASSED) == user.pk:
                return None
            logout(request)  # it was opened with the password alone, before the factor was set up
            return redirect_to_login(request.get_full_path())
        if request.resolver_match and request.resolver_match.url_name in _SETTING_UP:
            return None
        if request.path.startswith("/api/v1/"):
            return JsonResponse({"detail": "Set up a second factor first."}, status=403)
        return redirect("mfa_activate_totp")
