"""Mail is queued in its sender's transaction and sent by a job, so no page depends on the mail server."""

import smtplib
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import partial
from urllib.parse import urlsplit
from uuid import uuid4

import orjson
from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction

from portal.db.encryption import decrypted, encrypted
from portal.standards import clock

from . import runner
from .kinds import ERRANDS, Duty, Finish, JobKind, Progress
from .models import MAIL, Job, Mail

SENT_WITHIN = timedelta(hours=1)
REFUSED_KEPT = timedelta(days=3)  # by when a link in it has expired
_TRIED_AT_ONCE = 20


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
        transaction.on_commit(partial(runner.wake, ERRANDS), robust=True)
        return len(email_messages)


class Sending(JobKind[Job, None]):
    name = MAIL
    is_a_queue = True
    duty = Duty("Mail that is waiting", "Within an hour")
    cluster = ERRANDS
    rank = 10
    finish = Finish.BY_THE_KIND  # a mail that is sent leaves no job behind

    def due(self, now: datetime) -> Iterable[Job]:
        self.out_of_attempts().filter(started_at__lt=now - REFUSED_KEPT).delete()
        return self.ready().order_by("pauses", "pk")[:_TRIED_AT_ONCE]

    def do(self, job: Job, progress: Progress) -> None:
        parts = orjson.loads(decrypted(Mail.objects.get(job=job).encrypted))
        # After a fault just as it is sent, it is sent again. Its id lets a mailbox see that it is the same.
        headers = {"Message-ID": f"<{job.subject}@{urlsplit(settings.PORTAL_URL).hostname or 'localhost'}>"}
        message = EmailMessage(**parts, headers=headers, connection=get_connection(settings.PORTAL_MAIL_BACKEND))
        try:
            message.send()
        except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as error:
            if _is_for_good(error):
                raise Refused(f"The mail server will not take the mail to {message.to[0]}.") from None
            raise
        Job.objects.filter(pk=job.pk).delete()


def _is_for_good(error: smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError) -> bool:
    if isinstance(error, smtplib.SMTPDataError):
        return error.smtp_code >= 500
    return all(code >= 500 for code, _ in error.recipients.values())


def send_queued() -> None:
    """Sends all that can be sent, in this process."""
    while runner.work_on(Sending()):
        pass
