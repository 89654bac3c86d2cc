"""The operator's console: what needs doing, the search, a firm's page and the history."""

import html
import re
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.console import views
from portal.console.chores import CHORES
from portal.console.staleness import stale_data
from portal.entities import history
from portal.entities.models import Delegation, Organisation
from portal.entities.tokens import issue_token
from portal.jobs.models import Job
from portal.reference.models import LegalEntity, Load, Register
from publication.authorities import deciding
from publication.models import Review
from submissions.log.models import EventKind
from submissions.transfers import requests
from submissions.transfers.requests import Person
from tests.publication.authorities.test_access import entries
from tests.publication.weekly.weeks import load_rates
from tests.reports import BANK, FUND, MANAGER, NOW, OTHER, SERVICE, STATE, THIRD, by, lei, repo, xml
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow


@pytest.fixture
def operator(repository):
    return repository.browser("operator")


def link_in(page, words):
    return html.unescape(re.search(rf'<a href="([^"]+)"[^>]*>{words}', page.text)[1])


def numbers_on(home):
    return {section.chore.name: section.number for section in home.context["sections"]}


def test_each_number_on_the_home_page_opens_its_list_and_each_item_has_a_next_step(repository, operator, monkeypatch):
    monkeypatch.setattr(views, "_ITEMS_AT_HOME", 1)
    jobs = [
        (NOW - timedelta(1), "Broken"),
        (None, "Broken"),
        (NOW + timedelta(9), "Broken"),
        (NOW + timedelta(hours=1), ""),
    ]
    for number, (deadline, error) in enumerate(jobs):
        Job.objects.create(kind="mail", subject=number, business_date=NOW.date(), deadline=deadline, error=error)
    deciding.receive(entries())
    person = Person("someone", "web", lei=BANK)
    repository.accept(repo(), repo().but({"2.1": "UTI2"}))
    requests.ask(requests.drafted(EventKind.LEI_CHANGE, BANK, THIRD, person), person)
    review = Review.objects.as_system().create(subject="a", title="Large", reason="Very", weeks=[], found_at=NOW)
    for uti, is_outlier in (("UTI1", True), ("UTI2", True), ("UTI2", False)):
        operator.post(f"/outliers/{repository.state(uti).id}/", {"is_outlier": is_outlier, "note": "Too large"})

    home = operator.get("/")
    numbers = numbers_on(home)
    assert numbers.keys() == CHORES.keys()
    assert numbers | {"due": 1} == dict.fromkeys(CHORES, 1) | {"failed": 2, "stale": 3}
    for name, chore in CHORES.items():
        listed = operator.get(link_in(home, f"{chore.title}: {numbers[name]}<"))
        items = list(listed.context["table"].data)
        assert len(items) == numbers[name]
        method, address = re.search(r'(href|action)="([^"]+)"', items[0].step).groups()
        step = operator.get if method == "href" else operator.post
        assert step(html.unescape(address), follow=True).status_code == 200

    operator.post(f"/admin/publication/review/{review.pk}/change/", {"decision": "genuine", "why": "Asked"})
    load_rates("2026-03-09")
    for kind, age in (("lei", 8), ("mic", 8)):
        Load.objects.create(kind=kind, file_name="a", rows=1, changed=1, loaded_at=NOW - timedelta(age))
    home = operator.get("/")
    assert "extraordinary" not in numbers_on(home)
    assert (numbers_on(home)["failed"], numbers_on(home)["stale"]) == (1, 1)
    assert "LEI records Last brought up to date on 2 Mar 2026, 8 days ago" in text_of(home)

    Load.objects.create(kind="lei", file_name="a", rows=1, changed=1, loaded_at=NOW)
    monkeypatch.setattr("portal.console.staleness.is_sandbox", lambda: False)
    for is_complete in (False, True):
        Register.objects.update_or_create(defaults={"is_complete": is_complete})
        assert [stale.title for stale in stale_data(NOW)] == ([] if is_complete else ["LEI records"])


def test_one_search_finds_each_kind_of_thing(repository, operator):
    repository.user("submitter", BANK)
    records = xml(repo().but({"2.1": "ABC123"}), repo("MODI").but({"2.1": "NEVERSENT"}))
    file = repository.send_file(records, name="Monday_Repos.xml").submission

    def found(words):
        page = operator.get("/console/search/", {"q": words})
        return page.get("Location") or {
            group.title: [hit.title for hit in group.hits] for group, _ in page.context["groups"]
        }

    assert found("test bank") == found(f" {BANK.lower()} ") == f"/console/firms/{BANK}/"
    assert found(lei("STRANGER")) == f"/console/firms/{lei('STRANGER')}/"
    assert found("SUBMITTER") == {"Users": ["submitter1@test.example"]}
    assert found("monday_") == found(str(file.uuid)) == {"Files": ["Monday_Repos.xml"]}
    assert found("abc1") == {"SFTs and margin": ["ABC123"]}
    assert found("neversent") == {"Rejected reports": ["MODI of NEVERSENT in Monday_Repos.xml"]}
    assert found("%%") == found("((") == {}
    assert "check digits are wrong" in text_of(operator.get("/console/search/", {"q": "X" + BANK[1:]}))
    for words in ("", "a" * 141):
        assert "There is a problem" in text_of(operator.get("/console/search/", {"q": words}))


def test_why_a_firms_file_was_rejected_is_answered_within_three_pages(repository, operator):
    repository.delegate(BANK)
    repository.accept(repo())
    refused = repository.send_file(b"<Document", name="broken.xml")
    (verdict,) = repository.send(by(SERVICE, repo("MODI").but({"2.1": "NEVERSENT"})), sender=SERVICE, name="theirs.xml")
    repository.send_file(b"", sender=OTHER, name="unrelated.xml")

    firm = operator.get("/console/search/", {"q": "Test Bank"}, follow=True)
    assert [row.name for row in firm.context["rejected_files"].data] == ["theirs.xml", "broken.xml"]
    assert refused.refusals[0].message in text_of(firm)
    assert verdict.findings[0].message in text_of(operator.get(link_in(firm, "Why were reports rejected")))
    assert len(operator.get(link_in(firm, "All its files")).context["table"].rows) == 3
    assert len(operator.get(link_in(firm, "All such files")).context["table"].rows) == 2

    repository.move_to("2026-03-11")
    firm = operator.get(f"/console/firms/{BANK}/")
    assert "Data quality on 10 Mar 2026" in text_of(firm)
    rejected = re.search(r'<a href="([^"]+)">1</a> of 2', firm.text)[1]
    assert "NEVERSENT" in text_of(operator.get(html.unescape(rejected)))


def test_a_firms_page_says_what_it_may_do_and_why(repository, operator):
    def page_of(lei):
        return text_of(operator.get(f"/console/firms/{lei}/"))

    repository.delegate(BANK)
    repository.delegate(OTHER, valid_to=date(2026, 2, 1))
    repository.mandate("currency", "SEK")
    LegalEntity.objects.filter(lei=BANK).update(status="LAPSED")
    Organisation.objects.filter(lei=THIRD).update(is_active=False)
    Organisation.objects.filter(lei=FUND).delete()
    assert "Yes Report for Test Bank:" in page_of(SERVICE) and "Report for Test Other" not in page_of(SERVICE)
    assert "Yes Be reported for by Test Service" in page_of(BANK)
    assert "No Be the submitter or the reporting counterparty of a new report Its LEI has the status LAPSED" in page_of(
        BANK
    )
    assert "No Send or see anything It has been made inactive" in page_of(THIRD)
    assert "Yes Report for the funds Test Fund" in page_of(MANAGER)
    assert "It is not enrolled" in page_of(FUND) and "Yes Be reported for by Test Manager" in page_of(FUND)
    assert "Yes See: Loan or collateral in SEK" in page_of(STATE)
    assert operator.get("/console/firms/NOTANLEI/").status_code == 404


def test_the_history_reads_as_sentences_and_has_no_secret(repository, operator):
    delegation = repository.delegate(BANK)
    user = repository.user("submitter", BANK)
    user.set_password("a long new password")
    user.save()
    token = issue_token(Organisation.objects.get(lei=BANK))
    form = {"counterparty": BANK, "submitter": SERVICE, "valid_from": "2026-01-01", "valid_to": "2026-06-30"}
    operator.post(f"/admin/entities/delegation/{delegation.pk}/change/", form)

    said = text_of(operator.get(f"/console/firms/{BANK}/history/"))
    subject = "the delegation from Test Bank to Test Service"
    assert f"operator0@test.example changed {subject}: last day from nothing to “30 Jun 2026”." in said
    assert f"The system added {subject}, with first day “1 Jan 2026”." in said
    assert f"added the role of {user.email} at Test Bank, with role “Submitter”." in said
    assert "Test Other" not in said
    whole = text_of(operator.get("/console/history/"))
    assert "Test Other" in whole and "added the API token" in whole and "added a second factor of operator0" in whole
    assert token not in whole and user.password not in whole and "password" not in whole


def test_no_page_makes_a_query_for_each_row(repository, operator):
    def grow(numbers):
        for number in numbers:
            client = lei(f"CLIENT{number}X")
            repository.enrol(client)
            Delegation.objects.create(counterparty_id=client, submitter_id=BANK, valid_from=NOW.date())
            repository.user("submitter", BANK)
            repository.send(repo().but({"2.1": f"TEST{number}"}), repo("MODI").but({"2.1": "TEST"}), name="test.xml")

    def queries():
        counts = []
        for page in ("search/?q=test", "firms/", f"firms/{BANK}/", f"firms/{BANK}/files/", "history/"):
            with CaptureQueriesContext(connection) as captured:
                assert operator.get(f"/console/{page}").status_code == 200
            counts.append(len(captured))
        return counts

    grow(range(2))
    few = queries()
    grow(range(2, 5))
    assert all(after <= before for before, after in zip(few, queries(), strict=True))


def test_the_menu_is_one_short_line_and_the_administration_has_it_too(repository, operator):
    repository.mandate()
    for browser in (operator, repository.browser("read-only", BANK), repository.browser("supervisor", STATE)):
        menu = browser.get("/rules/").context["menu"]()
        links = [*menu.line, *(link for group in menu.more.values() for link in group)]
        assert len(menu.line) <= 8 and len({link.address for link in links}) == len(links) > 10
    page = operator.get("/admin/entities/organisation/")
    assert '<a href="/admin/" aria-current="page">Administration</a>' in page.text
    assert not re.search(r"<style|style=|<script>", page.text)


def test_the_history_names_a_command_only_for_what_that_command_did(repository, operator, monkeypatch):
    monkeypatch.setattr(history, "shell_user", lambda: "ada")
    with history.by_command("load organisations"):
        Organisation.objects.create(lei=lei("LOADED"), name="Loaded", kind="financial", country="DE")
    Organisation.objects.create(lei=lei("LATER"), name="Later", kind="financial", country="DE")
    said = text_of(operator.get("/console/history/"))
    assert "ada, with the command “load organisations”, added the organisation Loaded" in said
    assert "The system added the organisation Later" in said and "`" not in said
