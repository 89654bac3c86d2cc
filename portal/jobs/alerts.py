"""Tells the operators of each failed job and each missed deadline, once."""

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from portal.standards import clock

from .models import MAIL, Job, missed

_MOST_LISTED = 50


@transaction.atomic
def send_alerts() -> None:
    """Mail that is held up shows on the Deadlines page alone, since a mail about it would be held up too."""
    now = clock.now()
    failed = Q(is_failure_told=False) & ~Q(error="")
    troubled = Job.objects.filter(failed | (missed(now) & Q(is_miss_told=False))).exclude(kind=MAIL)
    untold = list(troubled.select_for_update(skip_locked=True))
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
    return list(get_user_model().objects.operators().values_list("email", flat=True))


def mail_operators(subject: str, lines: list[str], page: str) -> None:
    """`page` is the name of the route at which to act."""
    body = "\n".join([*lines, "", f"See {settings.PORTAL_URL}{reverse(page)}"])
    send_mail(f"sftr-portal: {subject}", body, None, _operators())
