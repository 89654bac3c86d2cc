"""Taking a person's access away: what they issued, their sessions, their second factor, and the last operator."""

import io
from contextlib import suppress

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.core.management import call_command
from django.test import Client

from portal.entities.keys import ssh_fingerprint
from portal.entities.models import Membership, Organisation, SshKey, Token, User
from portal.entities.tokens import issue_token
from portal.operations.sftp.mailbox import Shut, Visitor
from tests.publication.authorities.test_access import KEY
from tests.reports import BANK
from tests.submissions.views.test_pages import text_of

from .test_accounts import code, get_with_token, sign_in, with_password
from .test_imports import confirmed, previewed

PAGE = f"/organisations/{BANK}/"
SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"


class Leaver:
    """An administrator who has made a token and added a key."""

    def __init__(self, repository):
        self.browser = repository.browser("administrator", BANK)
        self.user = User.objects.latest("pk")
        self.role = self.user.memberships.get()
        self.token = self.browser.post(PAGE, {"add": "token", "days": 9}).context["new_token"]
        self.browser.post(PAGE, {"add": "key", "public_key": KEY})

    def what_works(self):
        works = set()
        if get_with_token(self.token).status_code == 200:
            works.add("token")
        with suppress(Shut):
            Visitor(lei=BANK, fingerprint=ssh_fingerprint(KEY), address="").mailbox()
            works.add("key")
        return works


@pytest.fixture
def leaver(repository):
    leaver = Leaver(repository)
    assert leaver.what_works() == {"token", "key"}
    return leaver


@pytest.mark.parametrize("how", ["remove", "lower"])
@pytest.mark.parametrize(("answer", "left"), [("revoke", set()), ("keep", {"token", "key"})])
def test_a_firms_administrator_is_asked_about_what_a_leaver_issued(repository, leaver, how, answer, left):
    browser = repository.browser("administrator", BANK)
    heir = User.objects.latest("pk")
    assert text_of(browser.get(PAGE)).count(leaver.user.email) == 3
    if how == "remove":
        sent = {"remove": f"person {leaver.role.pk}"}
    else:
        sent = {"add": "person", "email": leaver.user.email, "role": "read-only"}
    question = browser.post(PAGE, sent)
    assert leaver.token[:8] in text_of(question)
    assert 'value="revoke" checked' in question.text
    assert leaver.user.memberships.get().role == "administrator"
    said = text_of(browser.post(PAGE, sent | {"issued": answer}, follow=True))
    assert f"{'Kept' if left else 'Revoked'} 1 API token and 1 SFTP key" in said
    assert leaver.what_works() == left
    assert {issued.issuer for issued in [*Token.objects.all(), *SshKey.objects.all()]} == ({heir} if left else set())


def user_form(user, **changes):
    (role,) = user.memberships.all()
    form = {
        "email": user.email,
        "is_active": "on",
        "memberships-TOTAL_FORMS": 1,
        "memberships-INITIAL_FORMS": 1,
        "memberships-0-id": role.pk,
        "memberships-0-user": user.pk,
        "memberships-0-organisation": role.organisation_id or "",
        "memberships-0-role": role.role,
        **changes,
    }
    return f"/admin/entities/user/{user.pk}/change/", {name: value for name, value in form.items() if value is not None}


def removals(user):
    role = user.memberships.get()
    return {
        "made inactive": user_form(user, is_active=None),
        "role deleted on the user's page": user_form(user, **{"memberships-0-DELETE": "on"}),
        "role deleted": (f"/admin/entities/membership/{role.pk}/delete/", {"post": "yes"}),
        "role deleted from the list": (
            "/admin/entities/membership/",
            {"action": "delete_selected", "_selected_action": role.pk, "post": "yes"},
        ),
    }


WAYS = ["made inactive", "role deleted on the user's page", "role deleted", "role deleted from the list"]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("answer", "left"), [({}, set()), ({"issued": "keep"}, {"token", "key"})])
def test_an_operator_decides_too_and_revoking_is_the_default(repository, leaver, way, answer, left):
    operator = repository.browser("operator")
    address, sent = removals(leaver.user)[way]
    if "list" in way:
        before = operator.post(address, {"action": "delete_selected", "_selected_action": leaver.role.pk})
    else:
        before = operator.get(address)
    assert 'value="revoke" checked' in before.text
    assert "1 API token and 1 SFTP key" in text_of(operator.post(address, sent | answer, follow=True))
    assert leaver.what_works() == left


def test_an_import_and_the_command_line_revoke_as_well(repository, leaver):
    operator = repository.browser("operator")
    confirmed(operator, previewed(operator, "user", f"email,is_active\n{leaver.user.email},false\n"))
    assert not Token.objects.exists()
    second = Leaver(repository)
    said = io.StringIO()
    call_command("user", second.user.email, "--role", "submitter", "--for", BANK, stderr=said)
    assert "Revoked 1 API token" in said.getvalue()
    assert second.what_works() == set()


def test_however_a_user_was_made_inactive_what_they_issued_is_refused(repository, leaver):
    other = issue_token(Organisation.objects.get(lei=BANK))
    User.objects.filter(pk=leaver.user.pk).update(is_active=False)
    assert leaver.what_works() == set()
    assert get_with_token(other).status_code == 200


def test_a_browser_is_not_signed_in_again_when_its_user_is_active_again(repository, leaver):
    operator = repository.browser("operator")
    operator.post(*user_form(leaver.user, is_active=None))
    operator.post(*user_form(leaver.user))
    assert User.objects.get(pk=leaver.user.pk).is_active
    assert leaver.browser.get("/files/").url.startswith("/sign-in/")
    assert leaver.what_works() == set()


def test_removing_a_key_removes_it_under_any_comment(repository, leaver):
    assert "there already" in text_of(leaver.browser.post(PAGE, {"add": "key", "public_key": f"{KEY}2"}, follow=True))
    twin = SshKey.objects.create(organisation_id=BANK, public_key=f"{KEY}3")
    leaver.browser.post(PAGE, {"remove": f"key {twin.pk}"})
    assert leaver.what_works() == {"token"}
    assert "Nothing was changed" in text_of(leaver.browser.post(PAGE, {"remove": f"key {twin.pk}"}, follow=True))


@pytest.mark.parametrize("way", WAYS)
def test_the_last_operator_cannot_be_removed(repository, way):
    operator = repository.browser("operator")
    user = User.objects.latest("pk")
    said = text_of(operator.post(*removals(user)[way], follow=True))
    assert "no operator would be left" in said
    assert "uccessfully" not in said
    assert User.objects.operators().get() == user
    other = repository.user("operator")
    operator.post(*removals(user)[way])
    assert User.objects.operators().get() == other


def test_the_administration_tells_a_user_who_is_no_operator_so(repository):
    answer = repository.browser("administrator", BANK).get("/admin/", follow=True)
    assert answer.status_code == 403
    assert "for the repository&#x27;s operator" in answer.text
    assert Client().get("/admin/", follow=True).redirect_chain[-1][0] == "/sign-in/?next=%2Fadmin%2F"


def with_a_second_factor(user):
    TOTP.activate(with_password(user), SECRET)
    return RecoveryCodes.activate(user)


def test_the_secrets_of_a_second_factor_are_stored_encrypted(repository, settings):
    user = repository.user("submitter", BANK)
    codes = with_a_second_factor(user)
    stored_secret = Authenticator.objects.get(type="totp").data["secret"]
    assert SECRET not in stored_secret
    assert stored_secret.startswith("gAAAA")
    assert codes.instance.data["seed"].startswith("gAAAA")
    first = settings.SECRET_KEY
    settings.SECRET_KEY = "another key"
    refusal = sign_in(user.email).client.post("/sign-in/code/", {"code": code(SECRET)})
    assert refusal.status_code == 403
    assert "SECRET_KEY_FALLBACKS" in refusal.text
    settings.SECRET_KEY_FALLBACKS = [first]
    assert sign_in(user.email).client.post("/sign-in/code/", {"code": code(SECRET)}).url == "/"


@pytest.mark.parametrize("from_the_list", [True, False])
def test_a_user_whose_lost_authenticator_is_deleted_is_asked_for_no_code(repository, from_the_list):
    lost_device = repository.browser("submitter", BANK)
    user = User.objects.latest("pk")
    with_a_second_factor(user)
    lost_device.force_login(user)
    assert sign_in(user.email).page.request["PATH_INFO"] == "/sign-in/code/"
    key = Authenticator.objects.get(type="totp").pk
    address = "/admin/entities/secondfactor/"
    sent = {"post": "yes", "action": "delete_selected", "_selected_action": key}
    repository.browser("operator").post(address if from_the_list else f"{address}{key}/delete/", sent)
    assert sign_in(user.email).page.request["PATH_INFO"] == "/"
    assert lost_device.get("/files/").status_code == 302


def test_the_history_has_tokens_and_second_factors_but_no_secret(repository, leaver):
    with_a_second_factor(leaver.user)
    operator = repository.browser("operator")
    who = User.objects.latest("pk").email
    token = Token.objects.get()
    operator.post(f"/admin/entities/token/{token.pk}/delete/", {"post": "yes"})
    assert leaver.what_works() == {"key"}
    said = text_of(operator.get("/console/history/"))
    assert f"{leaver.user.email} added the API token {token}" in said
    assert f"{who} deleted the API token {token}" in said
    assert "added a second factor" in said
    assert "gAAAA" not in said
    assert token.secret_id not in said
    assert Membership.objects.filter(user=leaver.user).exists()
