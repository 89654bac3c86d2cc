"""Article 4(1): takes a request, and turns it into an access within thirty days."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.db import transaction
from django.http import HttpRequest

from portal.entities import accounts
from portal.entities.gate import user_of
from portal.entities.models import Certificate, Kind, Mandate, Organisation, Role, SshKey
from portal.jobs.alerts import mail_operators
from portal.jobs.kinds import Duty, Work
from portal.jobs.models import Job
from portal.standards import clock
from publication.models import AccessDecision, AccessRequest

from .presets import proposed

WITHIN = timedelta(days=30)


class Access(Work):
    """The operator's decision finishes the job."""

    name = "access"
    duty = Duty(
        "Access for an authority", "30 days from its request", "2019/357, Article 4(1)(f)", page="access-request"
    )


@transaction.atomic
def receive(entries: dict[str, Any]) -> AccessRequest:
    now = clock.now()
    uuid = uuid4()
    job = Job.objects.create(kind=Access.name, subject=str(uuid), business_date=now.date(), deadline=now + WITHIN)
    said = [f"An authority has asked for access. It must have it by {now + WITHIN:%Y-%m-%d}."]
    mail_operators("a request for access", said, "access-requests")
    return AccessRequest.objects.create(uuid=uuid, entries=entries, received_at=now, job=job)


@transaction.atomic
def decide(request: HttpRequest, asked: AccessRequest, scopes: Collection[str], note: str) -> None:
    """With no `scopes` it is refused. On ValidationError nothing has changed."""
    if Job.objects.select_for_update().get(pk=asked.job_id).finished_at:
        raise ValidationError("This request has already been decided.")
    entries = asked.entries
    mandates = [mandate for mandate in proposed(entries) if mandate.scope in scopes]
    in_words = [str(mandate) for mandate in mandates]
    AccessDecision.objects.create(
        request=asked,
        is_granted=bool(mandates),
        rows=in_words,
        note=note,
        made_by=user_of(request),
        made_at=clock.now(),
    )
    asked.job.finish()
    if mandates:
        _grant(request, entries, mandates)
        outcome = "\n".join(["is granted. Its users have been invited, and will see:", *in_words])
    else:
        outcome = "is refused."
    body = f"Your request for access to {settings.PORTAL_NAME} {outcome}\n\n{note}"
    send_mail(f"Your request to {settings.PORTAL_NAME}", body, None, [entries["contact_email"]])


def _grant(request: HttpRequest, entries: dict[str, Any], mandates: list[Mandate]) -> None:
    authority = _enrolled(entries)
    lasting_scopes = {mandate.scope for mandate in authority.mandates.filter(valid_from=None, valid_to=None)}
    new_mandates = [mandate for mandate in mandates if mandate.scope not in lasting_scopes]
    authority.mandates.add(*new_mandates, bulk=False)
    users = [accounts.give_role(email, authority, Role.SUPERVISOR) for email in entries["users"]]
    for user in users:
        accounts.invite(request, user)


def _enrolled(entries: dict[str, Any]) -> Organisation:
    """Article 2: a further request adds to the one access."""
    defaults = {"name": entries["name"], "country": entries["country"], "kind": Kind.AUTHORITY}
    authority, _ = Organisation.objects.get_or_create(lei=entries["lei"], defaults=defaults)
    if authority.kind != Kind.AUTHORITY or not authority.is_active:
        raise ValidationError(f"{authority} is enrolled, but not as an active authority.")
    for line in entries["ssh_keys"]:
        key = SshKey(organisation=authority, public_key=line)
        if not key.copies():
            key.save()
    if entries["certificate"]:
        Certificate.objects.update_or_create(organisation=authority, defaults={"pem": entries["certificate"]})
    return authority
