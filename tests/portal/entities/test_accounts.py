"""Invitations, passwords, the second factor, tokens and the audit trail."""

import re
import time
from datetime import timedelta
from typing import NamedTuple

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.core.management import call_command
from django.db import DatabaseError, transaction
from django.db.models import F
from django.http import HttpResponse
from django.test import Client
from knox.models import AuthToken

from portal.entities.models import AuditEntry, Organisation
from portal.entities.tokens import issue_token
from portal.operations import second_factor
from tests.publication.daily.test_exports import export
from tests.reports import BANK, STATE
from tests.repository import sent_mail
from tests.submissions.views.test_pages import text_of

PASSWORD = "a long new password"


def with_password(user):
    user.set_password(PASSWORD)
    user.save()
    return user


class SignedIn(NamedTuple):
    client: Client
    page: HttpResponse


def sign_in(email, password=PASSWORD):
    client = Client()
    return SignedIn(client, client.post("/sign-in/", {"login": email, "password": password}, follow=True))


def choose_password(mail, password=PASSWORD):
    client = Client()
    form = client.get(re.search(r"http\S+", mail.body)[0], follow=True)
    return text_of(client.post(form.request["PATH_INFO"], {"password1": password, "password2": password}, follow=True))


def get_with_token(token, address="/api/v1/sfts/"):
    return Client().get(address, headers={"Authorization": f"Bearer {token}"})


def code(secret, steps_on=0):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30 + steps_on))


def test_an_administrator_invites_a_colleague_whose_link_works_once(repository):
    administrator = repository.browser("administrator", BANK)
    address = f"/organisations/{BANK}/"
    refusal = administrator.post(address, {"add": "person", "email": "a@test.example", "role": "operator"})
    assert "valid choice" in text_of(refusal)
    administrator.post(address, {"add": "person", "email": "New@Test.example", "role": "read-only"})
    assert "too short" in choose_password(sent_mail()[0], "short")
    assert "Your password is saved" in choose_password(sent_mail()[0])
    assert "no longer works" in choose_password(sent_mail()[0], "another long password")
    colleague, home = sign_in("NEW@test.example")
    assert "for Test Bank" in text_of(home)
    administrator.post(address, {"remove": re.search(r'value="(person \d+)"', administrator.get(address).text)[1]})
    assert "for no organisation" in text_of(colleague.get("/"))


def test_a_reset_goes_only_to_an_account_and_says_the_same_to_anyone(repository):
    user = repository.user("submitter", BANK)
    to_a_stranger = Client().post("/password/reset/", {"email": "nobody@test.example"}, follow=True)
    to_the_user = Client().post("/password/reset/", {"email": user.email}, follow=True)
    assert text_of(to_a_stranger) == text_of(to_the_user)
    assert [mail.to for mail in sent_mail()] == [[user.email]]
    choose_password(sent_mail()[0])
    assert "What to do today" in text_of(sign_in(user.email).page)


def test_signing_in_is_throttled(repository):
    user = with_password(repository.user("submitter", BANK))
    for _ in range(5):
        assert "do not match" in text_of(sign_in(user.email, "wrong").page)
    assert "too many wrong tries" in text_of(sign_in(user.email).page)


@pytest.mark.slow
@pytest.mark.parametrize(("role", "lei", "page"), [("operator", None, "/admin/"), ("supervisor", STATE, "/queries/")])
def test_operators_and_supervisors_need_a_second_factor(committed, role, lei, page):
    committed.mandate()
    user = with_password(committed.user(role, lei))
    client, asked = sign_in(user.email)
    earlier = sign_in(user.email).client
    assert [client.get(path).status_code for path in (page, "/sfts/", "/api/v1/sfts/")] == [302, 302, 403]
    client.post(asked.request["PATH_INFO"], {"password": PASSWORD})  # it is asked for once more
    secret = re.search(r'id="secret">(\w+)', client.get("/account/second-factor/").text)[1]
    client.post("/account/second-factor/", {"code": code(secret)})
    assert client.get(page).status_code == 200
    assert "/sign-in/" in earlier.get(page)["Location"]

    assert "/sign-in/" in Client().post("/admin/login/", {"username": user.email, "password": PASSWORD})["Location"]
    client = sign_in(user.email).client
    client.post("/sign-in/code/", {"code": "000000"})
    assert client.get(page).status_code == 302
    client.post("/sign-in/code/", {"code": code(secret, 1)})
    assert client.get(page).status_code == 200
    call_command("user", user.email, "--role", role, "--new-second-factor", lei=lei)
    assert client.get(page, follow=True).request["PATH_INFO"] == "/sign-in/"
    assert sign_in(user.email).client.get(page)["Location"] == "/account/second-factor/"


def test_only_a_sandbox_can_be_the_demo(repository, settings, monkeypatch):
    settings.PORTAL_IS_DEMO = True
    client, _ = sign_in(with_password(repository.user("operator")).email)
    for is_sandbox, status in ((False, 302), (True, 200)):
        monkeypatch.setattr(second_factor, "is_sandbox", lambda is_sandbox=is_sandbox: is_sandbox)
        assert client.get("/admin/").status_code == status


def test_a_token_expires_and_can_be_revoked(repository):
    administrator = repository.browser("administrator", BANK)
    address = f"/organisations/{BANK}/"
    tokens = []
    for days in (1, 30):
        page = administrator.post(address, {"add": "token", "days": days})
        tokens.append(re.search(r'id="token">(\w+)', page.text)[1])

    def statuses():
        return [get_with_token(token).status_code for token in tokens]

    assert statuses() == [200, 200]
    AuthToken.objects.update(expiry=F("expiry") - timedelta(days=2))
    assert statuses() == [401, 200]
    administrator.post(address, {"remove": re.search(r'value="(token \w+)"', administrator.get(address).text)[1]})
    assert statuses() == [401, 401]


def test_looks_by_token_and_from_the_command_line_are_audited_for_good(repository):
    repository.mandate()
    for lei in (BANK, STATE):
        get_with_token(issue_token(Organisation.objects.get(lei=lei)), "/api/v1/sfts/?uti=A")
    export("state", lei=STATE)
    assert list(AuditEntry.objects.order_by("pk").values_list("channel", "what", "status")) == [
        ("API", "GET /api/v1/sfts/?uti=A", 200),
        ("command line", f"export state --for {STATE} --date 2026-03-10", None),
    ]
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        AuditEntry.objects.all().delete()
