"""API tokens. An organisation's belong to an account of their own, which nobody can sign in to."""

from datetime import timedelta
from typing import Any

from django.contrib.auth.hashers import make_password
from django.db import transaction
from knox.auth import TokenAuthentication
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed

from .models import API_DOMAIN, FIRMS, Kind, Membership, Organisation, Role, User

LIFETIME = timedelta(days=365)


def _account_of(organisation: Organisation) -> str:
    return f"{organisation.lei.lower()}@{API_DOMAIN}"


def tokens_of(organisation: Organisation) -> Any:
    return AuthToken.objects.filter(user__email=_account_of(organisation))


@transaction.atomic
def issue_token(organisation: Organisation, lifetime: timedelta = LIFETIME) -> str:
    if organisation.kind not in (*FIRMS, Kind.AUTHORITY):
        raise ValueError(f"{organisation} is a repository, which has no use for a token.")
    account = {"name": f"API of {organisation.name}"[:200], "password": make_password(None)}
    user, _ = User.objects.get_or_create(email=_account_of(organisation), defaults=account)
    role = Role.SUBMITTER if organisation.kind in FIRMS else Role.SUPERVISOR
    Membership.objects.get_or_create(user=user, organisation=organisation, defaults={"role": role})
    return str(AuthToken.objects.create(user, expiry=lifetime)[1])


class BearerAuthentication(TokenAuthentication):
    def authenticate_credentials(self, token: bytes) -> Any:
        if not token.isalnum():  # knox would fail on bytes that are not text
            raise AuthenticationFailed("Invalid token.")
        return super().authenticate_credentials(token)
