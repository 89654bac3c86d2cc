"""Which repository this is, and which others a book may go to or come from."""

from django.conf import settings
from django.db.models import QuerySet

from portal.db.installation import is_sandbox
from portal.entities.models import Kind, Organisation


def others() -> QuerySet[Organisation]:
    return Organisation.objects.filter(kind=Kind.REPOSITORY, is_active=True).exclude(lei=settings.PORTAL_LEI)


def why_not_with(other: str) -> str | None:
    """Why no book can pass between this repository and that one."""
    if not settings.PORTAL_LEI and not is_sandbox():
        return "This repository does not know its own LEI, which a book names. The operator must set PORTAL_LEI."
    if other == settings.PORTAL_LEI:
        return f"{other} is this repository."
    if not others().filter(lei=other).exists():
        return f"{other} is not enrolled here as a trade repository. The operator can enrol it as an organisation."
    return None
