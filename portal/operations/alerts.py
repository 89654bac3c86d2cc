"""Tells the operators of each failed job and each missed deadline, once."""

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from portal.entities.models import Role, User
from portal.standards import clock

from .models import Job, missed

_MOST_LISTED = 50


@transaction.atomic
def send_alerts() -> None:
    """If the mail cannot be sent, nothing is marked as told, and the next tick tries again."""
    now = clock.now()
    failed = Q(is_failure_told=False) & ~Q(error="")
    untold = list(
        Job.objects.filter(failed | (missed(now) & Q(is_miss_told=False))).select_for_update(skip_locked=True)
    )
    if not untold or not _operators():
        return
    lines = []
    for job in untold:
        if job.error and not job.is_failure_told:
            job.is_failure_told = True
            # The error of an attempt may quote a report, so it stays here.
            lines.append(f"Failed: {job}, attempt {job.attempts}." if job.attempts else f"The {job}: {job.error}")
        if job.standing(now) == "missed" and not job.is_miss_told:
            job.is_miss_told = True
            lines.append(f"Missed: {job} was due by {job.deadline:%Y-%m-%d %H:%M} UTC.")
    Job.objects.bulk_update(untold, ["is_failure_told", "is_miss_told"])
    more = [f"And {len(lines) - _MOST_LISTED} more."] * (len(lines) > _MOST_LISTED)
    subject = f"{len(untold)} job{'s need' if untold[1:] else ' needs'} attention"
    mail_operators(subject, lines[:_MOST_LISTED] + more, "deadlines")


def _operators() -> list[str]:
    operators = User.objects.filter(is_active=True, memberships__role=Role.OPERATOR)
    return sorted(set(operators.values_list("email", flat=True)))


def mail_operators(subject: str, lines: list[str], page: str) -> None:
    """`page` is the name of the route at which to act."""
    body = "\n".join([*lines, "", f"See {settings.PORTAL_URL}{reverse(page)}"])
    send_mail(f"sftr-portal: {subject}", body, None, _operators())
