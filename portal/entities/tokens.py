"""API tokens. An organisation's belong to an account of their own, which nobody can sign in to."""

from datetime import datetime, timedelta

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.db.models import QuerySet
from knox.auth import TokenAuthentication
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed

from portal.db.statements import compiled_once

from .credentials import has_lost_its_issuer
from .models import API_DOMAIN, FIRMS, Kind, Membership, Organisation, Role, Token, User

LIFETIME = timedelta(days=365)


def _account_of(organisation: Organisation) -> str:
    return f"{organisation.lei.lower()}@{API_DOMAIN}"


@transaction.atomic
def issue_token(
    organisation: Organisation,
    lifetime: timedelta = LIFETIME,
    issuer: User | None = None,
    *,
    administers: bool = False,
    ends_by: datetime | None = None,
) -> str:
    if administers and organisation.kind not in FIRMS:
        raise ValueError(f"{organisation} is no firm, and only a firm's token can administer.")
    if organisation.kind not in (*FIRMS, Kind.AUTHORITY):
        raise ValueError(f"{organisation} is a repository, which has no use for a token.")
    account = {"name": f"API of {organisation.name}"[:200], "password": make_password(None)}
    user, _ = User.objects.get_or_create(email=_account_of(organisation), defaults=account)
    role = Role.SUBMITTER if organisation.kind in FIRMS else Role.SUPERVISOR
    Membership.objects.get_or_create(user=user, organisation=organisation, defaults={"role": role})
    secret, token = AuthToken.objects.create(user, expiry=lifetime)
    if ends_by and ends_by < secret.expiry:
        secret.expiry = ends_by
        secret.save(update_fields=["expiry"])
    Token.objects.create(
        secret=secret, organisation=organisation, starts_with=token[:8], issuer=issuer, administers=administers
    )
    return str(token)


@compiled_once
def _standing_of(digest: str) -> QuerySet[Token, tuple[bool, bool]]:
    tokens = Token.objects.filter(secret=digest).annotate(is_orphaned=has_lost_its_issuer())
    return tokens.values_list("administers", "is_orphaned")


class BearerAuthentication(TokenAuthentication):
    def authenticate_credentials(self, token: bytes) -> tuple[User, AuthToken]:
        if not token.isalnum():  # knox would fail on bytes that are not text
            raise AuthenticationFailed("Invalid token.")
        user, secret = super().authenticate_credentials(token)
        user.administers_by_token = False
        for administers, is_orphaned in _standing_of(secret.pk):
            if is_orphaned:
                raise AuthenticationFailed("The person who issued this token no longer has access.")
            user.administers_by_token = administers
        return user, secret
