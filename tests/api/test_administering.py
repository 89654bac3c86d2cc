"""What a token may do in an administrator's place, and what not even a stolen one can."""

from datetime import timedelta

import pytest
from django.test import Client
from pghistory.models import Context

from portal.entities.models import Membership, Organisation, Token
from portal.entities.tokens import issue_token
from tests.publication.authorities.test_access import KEY
from tests.reports import BANK, OTHER, SERVICE, repo

FIRM = f"/api/v1/organisations/{BANK}/"


class Api:
    def __init__(self, token):
        self.client = Client(headers={"Authorization": f"Bearer {token}"})

    def __call__(self, method, route, **body):
        send = getattr(self.client, method)
        return send(FIRM + route) if method == "get" else send(FIRM + route, body, content_type="application/json")


@pytest.fixture
def issuer(repository):
    return repository.user("administrator", BANK)


@pytest.fixture
def api(issuer):
    return Api(issue_token(Organisation.objects.get(lei=BANK), timedelta(10), issuer, administers=True))


@pytest.mark.slow
def test_only_a_token_made_for_it_administers_and_only_its_own_firm(repository):
    page = repository.browser("administrator", BANK)
    ordinary, strong = (
        Api(page.post(f"/organisations/{BANK}/", {"add": "token", "days": 5} | more).context["new_token"])
        for more in ({}, {"administers": "on"})
    )
    strangers = Api(issue_token(Organisation.objects.get(lei=OTHER), administers=True))
    changes = [("post", route) for route in ("people/", "tokens/", "sftp-keys/", "delegations/", "hand-overs/")]
    changes += [
        ("post", "delegations/1/revoke/"),
        *(("delete", f"{each}/1/") for each in ("people", "tokens", "sftp-keys")),
    ]
    for method, route in [*changes, ("get", "people/"), ("get", "tokens/"), ("get", "sftp-keys/")]:
        assert [each(method, route).status_code for each in (ordinary, strangers)] == [403, 403], route
    asking = {"repository": OTHER}
    assert ordinary.client.post("/api/v1/transfers/out/", asking, content_type="application/json").status_code == 403
    assert ordinary("get", "delegations/").status_code == 200
    assert [each["administers"] for each in strong("get", "tokens/").json()["results"]] == [False, True]


def test_a_token_cannot_make_its_rights_outlast_it(api, issuer):
    assert api("post", "people/", email="new@bank.example", role="administrator").status_code == 403
    assert api("post", "people/", email=issuer.email.upper(), role="read-only").status_code == 403
    assert api("delete", f"people/{issuer.memberships.get().pk}/").status_code == 403
    assert api("post", "tokens/", administers=True).status_code == 400
    made = api("post", "tokens/", days=365).json()
    own, issued = Token.objects.order_by("pk")
    assert (issued.secret.expiry, issued.issuer, issued.administers) == (own.secret.expiry, issuer, False)
    assert Context.objects.filter(metadata__who=f"{issuer}, with the token {own}").exists()
    assert Api(made["token"])("get", "delegations/").status_code == 200
    assert api("delete", f"tokens/{made['id']}/").status_code == 204
    assert Api(made["token"])("get", "delegations/").status_code == 401


def test_people_and_keys_come_and_go(repository, api, issuer):
    invited = api("post", "people/", email="New@bank.example", role="submitter").json()
    assert (invited["email"], invited["role"]) == ("new@bank.example", "submitter")
    key = api("post", "sftp-keys/", public_key=KEY).json()
    assert api("post", "sftp-keys/", public_key=KEY).json() == key and key["issuer"] == issuer.email
    assert "public_key" in api("post", "sftp-keys/", public_key="nonsense").json()
    assert api("delete", f"sftp-keys/{key['id']}/").status_code == 204
    assert api("get", "sftp-keys/").json()["results"] == []

    leaver = Membership.objects.get(pk=invited["id"])
    Membership.objects.filter(pk=leaver.pk).update(role="administrator")
    theirs = Api(issue_token(leaver.organisation, issuer=leaver.user))
    assert api("delete", f"people/{leaver.pk}/").status_code == 409
    assert api("delete", f"people/{leaver.pk}/?issued=keep").status_code == 204
    assert "new@bank.example" not in api("get", "people/").text
    assert theirs("get", "delegations/").status_code == 200


def test_a_delegation_is_granted_its_sfts_are_handed_over_and_it_is_revoked(repository, api):
    repository.accept(repo())
    assert "new" in api("post", "hand-overs/", old=BANK, new=SERVICE).json()
    granted = api("post", "delegations/", submitter=SERVICE, regime="sftr").json()
    assert (granted["status"], granted["regimes"]) == ("in-force", ["sftr"])
    assert api("post", "delegations/", submitter=SERVICE).status_code == 400
    assert api("post", "hand-overs/", old=BANK, new=SERVICE).json()["count"] == 1
    assert repository.state().submitter == SERVICE
    assert [each["submitter"] for each in api("get", "hand-overs/").json()["holdings"]] == [SERVICE]
    assert api("post", f"delegations/{granted['id']}/revoke/").json()["given"][0]["status"] == "revoked"
