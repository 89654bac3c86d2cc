"""API tokens and SFTP keys belong to an organisation, but whoever issued one knows its secret.

So each lasts only as long as its issuer may look after them, unless whoever removes that person takes it over.
"""

from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from knox.models import AuthToken

from .gate import user_of
from .models import Membership, Role, SshKey, Token, User


def has_lost_its_issuer() -> Q:
    manages = Q(organisation=OuterRef("organisation"), role__in=[Role.ADMINISTRATOR, Role.SUPERVISOR])
    roles = Membership.objects.filter(manages | Q(role=Role.OPERATOR), user=OuterRef("issuer"), user__is_active=True)
    return Q(~Exists(roles), issuer__isnull=False)


def revoke(tokens: QuerySet[Token], keys: QuerySet[SshKey]) -> None:
    AuthToken.objects.filter(record__in=tokens).delete()
    SshKey.objects.filter(pk__in=[copy.pk for key in keys for copy in key.copies()]).delete()


def heir_in(request: HttpRequest) -> User | None:
    """The user, if they have chosen to keep what a person whom they remove had issued."""
    return user_of(request) if request.POST.get("issued") == "keep" else None


def settle(heir: User | None = None) -> str:
    """Call it after any change of people or roles. Says what became of what they had issued, if anything."""
    orphans: list[QuerySet[Any]] = [each.objects.filter(has_lost_its_issuer()) for each in (Token, SshKey)]
    counts = {"API token": orphans[0].count(), "SFTP key": orphans[1].count()}
    listed = " and ".join(f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)
    for each in orphans if heir else ():
        each.update(issuer=heir)
    is_kept = heir and not any(each.exists() for each in orphans)  # not so if the heir has lost their own access
    revoke(*orphans)
    return listed and (f"Kept {listed}, now in your name." if is_kept else f"Revoked {listed} that they had issued.")
