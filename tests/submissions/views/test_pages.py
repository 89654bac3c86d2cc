import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from portal.entities.models import Delegation
from portal.jobs import runner
from portal.standards.sftr import FIELDS
from submissions.log.models import Submission
from submissions.rules import RULES
from tests.reports import BANK, FUND, GOLD, MANAGER, OTHER, SERVICE, THIRD, by, lei, loan, repo, report, xml


def text_of(response):
    assert response.status_code == 200
    return " ".join(strip_tags(response.text.replace("><", "> <")).split())


def test_a_file_from_upload_to_its_verdicts(repository):
    browser = repository.browser("submitter", BANK)
    records = [repo().but({"2.1": f"U{n}", "2.8": "ZZ9Z"}) for n in range(3)] + [
        repo(),
        repo().but({"TechRcrdId": "twin"}),
    ]
    address = browser.post("/upload/", {"sender": BANK, "file": SimpleUploadedFile("day.xml", xml(*records))}).url
    assert "The file has arrived" in text_of(browser.get(address))
    runner.work_once()
    page = text_of(browser.get(address))
    assert "4 of 5 reports were rejected" in page
    assert "3 A trading venue must be on the ISO 10383 list." in page
    logical = text_of(browser.get(address, {"category": "Logical"}))
    assert "twin" in logical and "ZZ9Z" not in logical
    assert browser.get(f"{address}original").getvalue() == xml(*records)


def test_nobody_uploads_as_another_firm_or_without_the_role(repository):
    for role, sender in (("submitter", OTHER), ("read-only", BANK)):
        repository.browser(role, BANK).post("/upload/", {"sender": sender, "file": SimpleUploadedFile("a.xml", xml())})
    assert not Submission.objects.as_system().exists()


def test_an_sft_in_words(repository):
    repository.accept(repo(), repo("MODI").but({"2.23": "2.25"}))
    page = text_of(repository.browser("read-only", BANK).get(repository.state().get_absolute_url()))
    for said in ("Global Master Repurchase Agreement GMRA", "1,005,494.44 EUR", f"Test Other {OTHER}", "2.15% → 2.25%"):
        assert said in page
    assert page.index("New NEWT") < page.index("Modification MODI")


@pytest.mark.parametrize(
    "records",
    [
        [report("NEWT", "MGLD"), report("MODI", "MGLD"), report("COLU", "MGLD")],
        [report("POSC", "SBSC"), report("CORR", "SBSC"), report("EROR")],
        [loan("POSC")],
        [
            loan().but({"LnData/SctiesLndg/AsstTp": {"Cmmdty": GOLD}}),
            loan("VALU"),
            loan("COLU").but({"Uncollsd": "NORE"}),
        ],
        [repo().but({"2.73": "true"}), repo("COLU").but({"2.1": None, "2.73": "true"})],
    ],
)
def test_every_kind_of_report_can_be_shown(repository, records):
    file = repository.send_file(xml(*records)).submission
    browser = repository.browser("read-only", BANK)
    for row in repository.view(file, BANK).reports.readable():
        assert row.category == ""
        for address in (
            f"/sfts/{row.state_id}/",
            f"/sfts/{row.state_id}/reports/{row.id}/",
            f"/files/{file.uuid}/records/{row.position}/",
        ):
            assert "Reporting counterparty" in text_of(browser.get(address))


def test_what_users_send_stays_text(repository):
    attack = '<img src=x>"'
    words = repo().but({"TechRcrdId": attack, "2.9": "OTHR", "2.11": None, "2.10": attack})
    file = repository.send_file(
        xml(words, repo().but({"2.1": attack, "1.11": attack})), name=f"{attack}.xml"
    ).submission
    browser = repository.browser("submitter", BANK)
    base = file.get_absolute_url()
    for address in ("/files/", f"{base}?status=all", f"{base}records/2/", repository.state().get_absolute_url()):
        page = browser.get(address).text
        assert "&lt;img src=x&gt;" in page and "<img src=x" not in page
    assert (
        browser.get(f"{base}feedback.csv")["Content-Disposition"]
        == 'attachment; filename="<img src=x>\\"-feedback.csv"'
    )


@pytest.mark.slow
def test_lists_make_no_query_for_each_row(repository):
    browser = repository.browser("submitter", BANK)

    def queries(count):
        for each in range(count):
            file = repository.send_file(
                xml(*(repo().but({"2.1": f"U{count}N{each}N{n // 2}"}) for n in range(2 * count)))
            )
        with CaptureQueriesContext(connection) as made:
            for address in (
                "/",
                "/files/",
                "/sfts/",
                "/rejections/",
                "/api/v1/sfts/",
                file.submission.get_absolute_url(),
                "/api/v1/submissions/",
            ):
                browser.get(address)
        return len(made)

    queries(2)
    assert queries(1) == queries(5)


@pytest.mark.slow
def test_every_rule_and_field_has_a_public_page(repository):
    browser = repository.browser()
    listed = re.findall(
        r'href="(/(?:rules|fields)/[^"]+/)"', browser.get("/rules/").text + browser.get("/fields/").text
    )
    assert len(listed) == len(RULES) + len(FIELDS)
    assert {browser.get(address).status_code for address in listed} == {200}
    assert (
        "maturity-date" in browser.get("/rules/?q=2.14").text and "file-empty" not in browser.get("/rules/?q=2.14").text
    )


def test_an_administrator_grants_hands_over_and_revokes(repository):
    repository.accept(repo())
    browser = repository.browser("administrator", BANK)
    page = f"/delegations/{BANK}/"
    browser.post(page, {"form": "grant", "submitter": SERVICE.lower(), "valid_from": "2026-03-10"})
    done = browser.post(page, {"form": "hand-over", "old": f"{BANK} {BANK}", "new": SERVICE}, follow=True)
    assert "Handed over 1 SFT." in text_of(done)
    repository.accept(by(SERVICE, repo("MODI")), sender=SERVICE)
    browser.post(f"{page}{Delegation.objects.get().pk}/revoke/")
    assert repository.send(by(SERVICE, repo("ETRM")), sender=SERVICE)[0].category == "Permission"
    assert "Has no delegation in force" in text_of(browser.get(page))


@pytest.mark.parametrize(
    ("sent", "said"),
    [
        ({"submitter": lei("STRANGER")}, "No organisation with this LEI"),
        ({"submitter": BANK}, "needs no delegation"),
        ({"valid_to": "2026-03-09"}, "The last day is before the first"),
        ({"valid_from": "2026-01-01"}, "already a delegation"),
    ],
)
def test_a_delegation_that_cannot_be(repository, sent, said):
    repository.delegate(BANK)
    form = {"form": "grant", "submitter": SERVICE, "valid_from": "2026-03-10"} | sent
    assert said in text_of(repository.browser("administrator", BANK).post(f"/delegations/{BANK}/", form))
    assert Delegation.objects.count() == 1


def test_only_the_firms_own_administrator_changes_its_delegations(repository):
    revoke = f"/delegations/{BANK}/{repository.delegate(BANK).pk}/revoke/"
    for role, firm in (("submitter", BANK), ("administrator", SERVICE)):
        browser = repository.browser(role, firm)
        grant = browser.post(f"/delegations/{BANK}/", {"form": "grant", "submitter": THIRD, "valid_from": "2026-03-10"})
        assert {grant.status_code, browser.post(revoke).status_code} <= {403, 404}
    assert Delegation.objects.get().revoked_at is None


def test_a_manager_takes_its_funds_sfts_back(repository):
    repository.delegate(MANAGER)
    repository.accept(by(SERVICE, repo(), FUND, MANAGER), sender=SERVICE)
    form = {"form": "hand-over", "old": f"{FUND} {SERVICE}", "new": MANAGER}
    repository.browser("administrator", MANAGER).post(f"/delegations/{MANAGER}/", form)
    assert repository.send(by(MANAGER, repo("MODI"), FUND, MANAGER), sender=MANAGER)[0].category is None


def test_a_firm_sees_the_verdict_but_not_the_trade_that_a_stranger_sent_in_its_name(repository):
    file = repository.send_file(xml(by(THIRD, repo())), THIRD).submission
    page = text_of(repository.browser("read-only", BANK).get(f"{file.get_absolute_url()}records/1/"))
    assert "submitter-not-authorised" in page and "1,000,000" not in page
