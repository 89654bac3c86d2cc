"""From the request form to an access."""

import re

import pytest

from portal.entities.models import Mandate, Organisation, User
from publication.authorities.form import RequestForm
from publication.authorities.presets import PRESETS, proposed
from publication.models import AccessRequest
from tests.reports import BANK, CCP, STATE
from tests.repository import sent_mail
from tests.submissions.views.test_pages import text_of

KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f desk"
SENT = {
    "name": "Test Authority", "lei": STATE, "country": "SE", "contact_name": "The desk", "contact_email": "desk@test.example",
    "paragraphs": ["5"], "responsibilities": "A statute", "users": "One@test.example, two@test.example", "ssh_keys": KEY, "currency": "sek",
}  # fmt: skip


def entries(**changes):
    form = RequestForm(SENT | changes)
    assert form.is_valid(), form.errors
    return form.cleaned_data


def test_the_form_has_the_fifteen_entries():
    letters = [found[1] for each in RequestForm.base_fields.values() if (found := re.match(r"\((\w)\)", each.label))]
    assert "".join(letters) == "abcdefghijklmno"


GIVES = {
    "1": "all", "2": "all", "3": "venue:XSTO", "4": "issuer_country:*21 currency:EUR", "5": "issuer_country:SE currency:SEK",
    "6": "venue:XSTO counterparty_country:SE branch_country:*21", "7": "venue:XSTO counterparty_country:SE branch_country:SE",
    "8": "counterparty_country:SE", "9": f"counterparty_country:SE venue:XSTO issuer_country:FI currency:SEK ccp:{CCP} benchmark:STBO",
    "10": "issuer_country:FI", "11": "venue:XSTO issuer_country:FI benchmark:STBO counterparty_country:SE branch_country:SE",
    "12": "commodity:NRGY", "13": "counterparty_country:SE branch_country:SE", "14": "counterparty_country:SE",
    "15": "counterparty_country:SE branch_country:SE", "16": f"ccp:{CCP}",
}  # fmt: skip


@pytest.mark.parametrize("paragraph", PRESETS)
def test_each_paragraph_of_article_3_has_its_rows(paragraph):
    values = {}
    for row in proposed(
        entries(
            paragraphs=[paragraph], reach="state", venues="xsto", issuer_countries="FI", ccps=CCP, benchmarks="STBO"
        )
    ):
        values.setdefault(row.basis, []).append(row.value)
    in_short = []
    for basis, its_values in values.items():
        shown = f"*{len(its_values)}" if len(its_values) > 1 else its_values[0]
        in_short.append(f"{basis}:{shown}" if shown else basis)
    assert " ".join(in_short) == GIVES[paragraph]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"paragraphs": ["3"]}, "Paragraph 3 would show you nothing"), ({"users": "one@"}, "“one@”"), ({"venues": "LONDON"}, "takes a MIC"),
        ({"ssh_keys": "-----BEGIN OPENSSH PRIVATE KEY-----"}, "must stay with you"), ({"ssh_keys": KEY[:40]}, ".pub file"),
        ({"certificate": "hello"}, "X.509"), ({"lei": STATE[:-1] + "0"}, "check digits"), ({"name": "a\0"}, "Null"),
    ],
)  # fmt: skip
def test_a_fault_in_the_form_is_named(repository, changes, said):
    assert said in text_of(repository.browser().post("/authorities/request/", SENT | changes))
    assert not AccessRequest.objects.exists()


def review(repository, **changes):
    reference = repository.browser().post("/authorities/request/", SENT | changes)["Location"].split("/")[-2]
    return f"/access-requests/{reference}/"


def test_approval_gives_the_chosen_rows_and_invites_the_users_and_a_second_request_adds(repository):
    operator = repository.browser("operator")
    address = review(repository)
    repository.move_to("2026-03-20")
    assert "20 days left" in text_of(operator.get("/access-requests/"))
    assert "valid choice" in text_of(operator.post(address, {"grant": "", "rows": ["sftr/all///"]}))
    operator.post(address, {"grant": "", "rows": ["sftr/currency///SEK"]})
    told = ["operator0@test.example", "one@test.example", "two@test.example", "desk@test.example"]
    assert [each.to[0] for each in sent_mail()] == told
    assert User.objects.get(email="one@test.example").authorities[0].ssh_keys.get().public_key == KEY
    assert "already been decided" in text_of(operator.post(address, {"note": "No"}))
    address = review(repository, paragraphs=["5", "15"], reach="state", sectors=["CDTI"])
    assert "already enrolled" in text_of(operator.get(address))
    operator.post(address, {"grant": "", "rows": ["sftr/currency///SEK", "sftr/counterparty_country/CDTI//SE"]})
    assert [str(each) for each in Mandate.objects.all()] == [
        "Either counterparty is in SE, only CDTI",
        "Loan or collateral in SEK",
    ]


def test_a_refusal_needs_a_reason_and_a_failed_approval_changes_nothing(repository):
    operator = repository.browser("operator")
    address = review(repository)
    granting = {"grant": "", "rows": ["sftr/currency///SEK"]}
    failed = text_of(operator.post(review(repository, lei=BANK), granting))
    assert "not as an active authority" in failed and "Granted" not in failed
    assert "Say why" in text_of(operator.post(address, {"refuse": ""}))
    operator.post(address, {"refuse": "", "note": "Not listed in Article 12(2)"})
    assert "is refused" in sent_mail()[-1].body and not Organisation.objects.filter(lei=STATE).exists()
    repository.move_to("2026-04-09T12:00:01")
    assert "30 days from its request 1 0 1" in text_of(operator.get("/deadlines/"))


def test_the_public_form_has_a_rate_limit(repository):
    assert [repository.browser().post("/authorities/request/", SENT).status_code for _ in range(11)] == [302] * 10 + [
        429
    ]
