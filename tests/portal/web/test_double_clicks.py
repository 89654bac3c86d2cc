"""Every button that creates or decides something, pressed twice."""

import copy
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from portal.db import installation
from portal.db.installation import Installation
from portal.entities.models import Mandate, Token
from publication.authorities import deciding
from publication.authorities.presets import proposed
from publication.models import Review
from submissions.log.models import Submission
from tests.publication.authorities.test_access import KEY, SENT, entries
from tests.reports import BANK, NOW, OTHER, SERVICE, STATE, by, lei, repo, xml
from tests.submissions.views.test_pages import text_of

ORGANISATION, DELEGATIONS = f"/organisations/{BANK}/", f"/delegations/{BANK}/"
NO_INLINES = {
    f"{name}-{count}_FORMS": 0
    for name in ("membership_set", "ssh_keys", "certificate")
    for count in ("TOTAL", "INITIAL")
}


def buttons(repository):
    """By who presses it: its address, and the entries of its form."""
    delegation = repository.delegate(BANK)
    leaver = repository.user("submitter", BANK).memberships.get()
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    state = repository.state()
    waiting = repository.receive(xml(), OTHER)
    repository.mandate()
    given = repository.mandate("authority", STATE, other := lei("SECOND"))
    asked = deciding.receive(entries())
    review = Review.objects.as_system().create(
        subject="x", title="A total", reason="It is large.", weeks=[], found_at=NOW
    )
    days = {"valid_from": "2026-04-01", "valid_to": "2026-05-01"}
    return {
        ("administrator", BANK): [
            (ORGANISATION, {"add": "token", "days": 9}), (ORGANISATION, {"add": "key", "public_key": KEY}),
            (ORGANISATION, {"add": "person", "email": "new@test.example", "role": "submitter"}),
            (ORGANISATION, {"remove": f"person {leaver.pk}"}), (DELEGATIONS, {"form": "grant", "submitter": OTHER} | days),
            (DELEGATIONS, {"form": "hand-over", "old": f"{BANK} {SERVICE}", "new": BANK}), (f"{DELEGATIONS}{delegation.pk}/revoke/", {}),
            (f"/sfts/{state.id}/report/EROR/", {"send": "", "1.3_0": BANK, "1.11_0": OTHER, "2.1_0": "UTI1", "1.4_0": "F", "1.5_0": "CDTI", "1.10_0": BANK}),
            ("/upload/", {"sender": BANK, "file": xml(repo().but({"2.1": "TWICE"}))}), (f"/breaks/{state.id}/", {"note": "Asked them."}),
            ("/test-bed/", {"do": "other_side"}),
        ],
        ("supervisor", STATE): [("/queries/new/", {"title": "All"}), ("/mandate/", {"end": given.pk}), ("/mandate/", {"to": other} | days)],
        ("operator",): [
            (f"/access-requests/{asked.uuid}/", {"grant": "", "rows": [row.scope for row in proposed(asked.entries)]}),
            (f"/admin/publication/review/{review.pk}/change/", {"decision": "genuine", "why": "Checked."}),
            ("/admin/entities/mandate/add/", {"authority": STATE, "regime": "sftr", "basis": "currency", "value": "SEK"}),
            ("/admin/entities/organisation/add/", {"lei": lei("NEW"), "name": "New", "kind": "financial", "country": "DE", "first_user": "first@test.example"} | NO_INLINES),
            ("/admin/reconciliation/peer/add/", {"name": "Peer", "lei": lei("PEER"), "address": "https://peer.invalid"}),
            (f"/deadlines/{waiting.job_id}/retry/", {}),
        ],
        (): [("/authorities/request/", SENT), ("/password/reset/", {"email": "new@test.example"})],
    }  # fmt: skip


def form_token(browser):
    return re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', browser.get("/password/reset/").text)[1]


def press(browser, address, sent, token):
    """From the page as it was: the browser has dropped the answer to any earlier press."""
    files = {name: SimpleUploadedFile("a.xml", each) for name, each in sent.items() if isinstance(each, bytes)}
    return copy.deepcopy(browser).post(address, sent | files | {"csrfmiddlewaretoken": token})


def row_counts():
    tables = connection.introspection.table_names()
    return {model: model._base_manager.count() for model in apps.get_models() if model._meta.db_table in tables}


@pytest.fixture
def sandbox(repository):
    Installation.objects.create(jurisdiction="EU", is_sandbox=True)
    installation.is_sandbox.cache_clear()
    yield
    installation.is_sandbox.cache_clear()


@pytest.mark.slow
def test_a_second_press_changes_nothing_and_gets_the_same_answer(repository, sandbox):
    for member, presses in buttons(repository).items():
        browser = repository.browser(*member)
        for address, sent in presses:
            token = form_token(browser)
            first = press(browser, address, sent, token)
            counts = row_counts()
            assert first.status_code == (200 if "days" in sent else 302), (address, sent, first.text[-3000:])
            second = press(browser, address, sent, token)
            assert second.status_code == first.status_code
            assert second.content == first.content
            assert second.get("Location") == first.get("Location")
            assert str(second.cookies) == str(first.cookies) and row_counts() == counts, (address, sent)


def test_two_presses_at_the_very_same_time_issue_one_token_and_both_show_it(committed):
    browser = committed.browser("administrator", BANK)
    token = form_token(browser)

    def make(_):
        try:
            return re.search(
                'id="token">(\\w+)', press(browser, ORGANISATION, {"add": "token", "days": 9}, token).text
            )[1]
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        (shown,) = set(pool.map(make, range(3)))
    assert Token.objects.get().starts_with == shown[:8]


def test_the_same_page_with_another_file_or_a_fresh_page_is_a_new_press(repository):
    browser = repository.browser("submitter", BANK)
    token = form_token(browser)
    for uti, each in (("A", token), ("B", token), ("B", form_token(browser))):
        press(browser, "/upload/", {"sender": BANK, "file": xml(repo().but({"2.1": uti}))}, each)
    assert Submission.objects.as_system().count() == 3


def test_ending_a_delegated_mandate_ends_any_row_that_gives_the_same(repository):
    repository.mandate()
    first, _ = (
        repository.mandate("authority", STATE, lei("SECOND"), valid_from=f"2026-0{month}-01") for month in (1, 2)
    )
    browser = repository.browser("supervisor", STATE)
    for said in ("no longer has that part", "Nothing was changed"):
        assert said in text_of(browser.post("/mandate/", {"end": first.pk}, follow=True))
    assert not Mandate.objects.filter(basis="authority").exists()
