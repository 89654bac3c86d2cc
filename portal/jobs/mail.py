"""Mail is queued in its sender's transaction and sent by a job, so no page depends on the mail server."""

import smtplib
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from uuid import uuid4

import orjson
from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction

from portal.db.encryption import decrypted, encrypted
from portal.standards import clock

from . import runner
from .attempts import MOST_ATTEMPTS, attempt
from .models import MAIL, Job, Mail

SENT_WITHIN = timedelta(hours=1)
REFUSED_KEPT = timedelta(days=3)  # by when a link in it has expired


class Refused(Exception):
    """The server will not take this one mail, which is no outage."""


class Queue(BaseEmailBackend):
    """Django's EMAIL_BACKEND. Each recipient gets a mail of their own, so that one bad address stops no other."""

    @transaction.atomic
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        now = clock.now()
        for message in email_messages:
            for address in message.recipients():
                job = Job.objects.create(
                    kind=MAIL, subject=str(uuid4()), business_date=now.date(), deadline=now + SENT_WITHIN
                )
                parts = {"subject": str(message.subject), "body": str(message.body), "to": [address]}
                Mail.objects.create(job=job, encrypted=encrypted(orjson.dumps(parts).decode()))
        transaction.on_commit(partial(runner.wake, runner.ERRANDS), robust=True)
        return len(email_messages)


def _send(job: Job) -> bool:
    with runner.claimed(job) as is_ours:
        if is_ours:
            with attempt(job):
                parts = orjson.loads(decrypted(Mail.objects.get(job=job).encrypted))
                try:
                    EmailMessage(**parts, connection=get_connection(settings.PORTAL_MAIL_BACKEND)).send()
                except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as error:
                    if _is_for_good(error):
                        raise Refused(f"The mail server will not take the mail to {parts['to'][0]}.") from None
                    raise
                Job.objects.filter(pk=job.pk).delete()
        return is_ours


def _is_for_good(error: smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError) -> bool:
    if isinstance(error, smtplib.SMTPDataError):
        return error.smtp_code >= 500
    return all(code >= 500 for code, _ in error.recipients.values())


def send_next() -> bool:
    """What a worker for errands does."""
    queued = Job.objects.filter(kind=MAIL)
    queued.filter(attempts__gte=MOST_ATTEMPTS, started_at__lt=clock.now() - REFUSED_KEPT).delete()
    return runner.do_one(queued.ready().filter(attempts__lt=MOST_ATTEMPTS).order_by("pauses", "pk")[:20], _send)
