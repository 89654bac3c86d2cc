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
            lines.append(_failure_of(job))
        if job.standing(now) == "missed" and not job.is_miss_told:
            job.is_miss_told = True
            lines.append(f"Missed: {job} was due by {job.deadline:%Y-%m-%d %H:%M} UTC.")
    Job.objects.bulk_update(untold, ["is_failure_told", "is_miss_told"])
    if len(lines) > _MOST_LISTED:
        lines = [*lines[:_MOST_LISTED], f"And {len(lines) - _MOST_LISTED} more."]
    subject = "1 job needs attention" if len(untold) == 1 else f"{len(untold)} jobs need attention"
    mail_operators(subject, lines, "deadlines")


def _failure_of(job: Job) -> str:
    if job.attempts:  # the error of an attempt may quote a report, so it stays here
        return f"Failed: {job}, attempt {job.attempts}."
    return f"The {job}: {job.error}"


def _operators() -> list[str]:
    return list(get_user_model().objects.operators().values_list("email", flat=True))


def mail_operators(subject: str, lines: list[str], page: str) -> None:
    """`page` is the name of the route at which to act."""
    body = "\n".join([*lines, "", f"See {settings.PORTAL_URL}{reverse(page)}"])
    send_mail(f"sftr-portal: {subject}", body, None, _operators())
