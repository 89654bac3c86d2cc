"""Mail is queued, and sent to a real server on loopback when that is up."""

import socket
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from django.test import Client

from portal.entities.models import Mandate
from portal.jobs import attempts, runner
from portal.jobs.alerts import send_alerts
from portal.jobs.kinds import ERRANDS
from portal.jobs.models import Job, Mail
from publication.authorities import deciding
from publication.authorities.presets import proposed
from tests.portal.entities.test_accounts import with_password
from tests.publication.authorities.test_access import entries
from tests.reports import BANK, STATE
from tests.submissions.views.test_pages import text_of


class Inbox(list):
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("unknown"):
            return "550 No such user"
        if address.startswith("greylisted"):
            return "451 Try later"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.append((*envelope.rcpt_tos, envelope.content.decode()))
        return "250 OK"


@pytest.fixture
def server(settings):
    """It is down, except within `with server():`."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        settings.EMAIL_HOST, settings.EMAIL_PORT = free.getsockname()
    settings.PORTAL_MAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"

    @contextmanager
    def running():
        inbox = Inbox()
        controller = Controller(inbox, hostname=settings.EMAIL_HOST, port=settings.EMAIL_PORT)
        controller.start()
        try:
            yield inbox
        finally:
            controller.stop()

    return running


def run_errands(times=1):
    for _ in range(times):
        attempts.end_pauses()
        while runner.work_once(ERRANDS):
            pass
        send_alerts()


def test_a_password_reset_answers_alike_for_anyone_while_the_server_is_down_and_is_sent_later(repository, server):
    known = with_password(repository.user("submitter", BANK)).email
    operator = repository.browser("operator")
    answers = [Client().post("/password/reset/", {"email": email}) for email in (known, "nobody@test.example")]
    assert {(answer.status_code, answer.url) for answer in answers} == {(302, "/password/reset/sent/")}
    run_errands(attempts.MOST_ATTEMPTS + 1)
    assert Job.objects.get().attempts == 0 and "password/reset" not in Mail.objects.get().encrypted
    assert "Connection refused. The job waits for it." in text_of(operator.get("/deadlines/"))
    with server() as inbox:
        run_errands(2)
    ((address, content),) = inbox
    assert address == known and "/password/reset/" in content
    assert not Job.objects.exists()


def test_access_is_granted_while_the_server_is_down_and_one_bad_address_stops_no_other_mail(repository, server):
    asked = deciding.receive(entries(users="unknown@test.example greylisted@test.example one@test.example"))
    sent = {"grant": "", "rows": [row.scope for row in proposed(asked.entries)]}
    operator = repository.browser("operator")
    assert "Granted" in text_of(operator.post(f"/access-requests/{asked.uuid}/", sent, follow=True))
    assert Mandate.objects.filter(authority=STATE).count() == 2
    with server() as inbox:
        run_errands(attempts.MOST_ATTEMPTS + 1)
    assert sorted(address for address, _ in inbox) == ["desk@test.example", "one@test.example"]
    assert sorted(Job.objects.filter(kind="mail").values_list("attempts", flat=True)) == [0, attempts.MOST_ATTEMPTS]
    assert "will not take the mail to unknown@test.example" in text_of(operator.get("/deadlines/"))


def test_a_decision_that_was_rolled_back_is_neither_shown_nor_mailed(repository):
    asked = deciding.receive(entries(lei=BANK))
    sent = {"grant": "", "rows": [row.scope for row in proposed(asked.entries)]}
    said = text_of(repository.browser("operator").post(f"/access-requests/{asked.uuid}/", sent))
    assert "not as an active authority" in said and "Granted" not in said and "Grant and invite" in said
    assert not Mail.objects.exists()
