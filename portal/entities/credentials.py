"""API tokens and SFTP keys belong to an organisation, but whoever issued one knows its secret.

So each lasts only as long as its issuer may look after them, unless whoever removes that person takes it over.
"""

from functools import cache

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import pluralize
from knox.models import AuthToken

from portal.db.conditions import written_out

from .gate import user_of
from .models import Membership, Role, SshKey, Token, User


@cache
def has_lost_its_issuer() -> Q:
    """Of a token or a key. Each call of the API asks it."""
    manages = Q(organisation=OuterRef("organisation"), role__in=[Role.ADMINISTRATOR, Role.SUPERVISOR])
    roles = Membership.objects.filter(manages | Q(role=Role.OPERATOR), user=OuterRef("issuer"), user__is_active=True)
    return written_out(Token, Q(~Exists(roles), issuer__isnull=False))


def revoke(tokens: QuerySet[Token], keys: QuerySet[SshKey]) -> None:
    AuthToken.objects.filter(record__in=tokens).delete()
    SshKey.objects.filter(pk__in=[copy.pk for key in keys for copy in key.copies()]).delete()


def heir_in(request: HttpRequest) -> User | None:
    """The user, if they have chosen to keep what a person whom they remove had issued."""
    return user_of(request) if request.POST.get("issued") == "keep" else None


def settle(heir: User | None = None) -> str:
    """Call it after any change of people or roles. Says what became of what they had issued, if anything."""
    tokens = Token.objects.filter(has_lost_its_issuer())
    keys = SshKey.objects.filter(has_lost_its_issuer())
    counts = {"API token": tokens.count(), "SFTP key": keys.count()}
    listed = " and ".join(f"{count} {noun}{pluralize(count)}" for noun, count in counts.items() if count)
    if not listed:
        return ""
    if heir:
        tokens.update(issuer=heir)
        keys.update(issuer=heir)
        if not tokens.exists() and not keys.exists():  # not so if the heir has lost their own access
            return f"Kept {listed}, now in your name."
    revoke(tokens, keys)
    return f"Revoked {listed} that they had issued."
