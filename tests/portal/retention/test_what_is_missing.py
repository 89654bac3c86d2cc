"""Nothing that reaches into the removed years passes for whole. The first day kept is 15 August 2026."""

import json

import pytest
from lxml import etree

from publication.queries import answering, selecting
from submissions.log.removals import Removal
from tests.portal.retention.test_removal import LATER, OPEN_TERM, remove, sft
from tests.publication.queries.test_queries import answers, ask
from tests.reports import BANK, STATE
from tests.repository import work_off

FIRST_DAY = "2026-08-15"
MISSING = f"What ended before {FIRST_DAY} may be missing"


@pytest.fixture
def supervisor(repository):
    repository.accept(sft("OLD"), sft("OPEN", OPEN_TERM))
    repository.move_to(LATER)
    repository.mandate("currency", "EUR")
    return repository.browser("supervisor", STATE)


def test_an_answer_says_so_in_each_format(repository, supervisor):
    earlier = ask(supervisor)
    work_off(answering.Answers())
    remove(repository)
    assert MISSING not in supervisor.get(f"/queries/{earlier.json()['id']}/").text

    files = {}
    for extension in ("xml", "json", "csv"):
        sent = ask(supervisor, format=extension, executed_to="2026-12-31")
        (files[extension],) = answers(supervisor, sent)
        query = supervisor.get(sent["Location"]).json()
        assert query["runs"][0]["incomplete_before"] == FIRST_DAY
        assert query["answers"][0]["name"].endswith(f"-1-incomplete-before-{FIRST_DAY}.{extension}")
    assert MISSING in supervisor.get(f"/queries/{query['id']}/").text
    assert MISSING in supervisor.post("/queries/new/", {"count": "1"}).text
    assert MISSING in etree.fromstring(files["xml"]).getnext().text
    assert json.loads(files["json"])["incomplete_before"] == FIRST_DAY


def test_which_queries_could_have_found_a_removed_sft(repository, supervisor):
    remove(repository)

    def incomplete_before(**terms):
        return supervisor.post("/api/v1/queries/count/", terms, "application/json").json()["incomplete_before"]

    assert incomplete_before() == FIRST_DAY
    assert incomplete_before(matures_from="2030-01-01") == FIRST_DAY  # it may have been terminated long before
    assert incomplete_before(outstanding=True) is None
    assert incomplete_before(report="state") is None
    for start in ("executed_from", "reported_from", "terminated_from"):
        assert incomplete_before(**{start: "2026-08-14"}) == FIRST_DAY
        assert incomplete_before(**{start: FIRST_DAY}) is None


def test_an_answer_during_which_a_removal_begins_is_made_again(supervisor, monkeypatch):
    items = selecting.Selection.items

    def with_a_removal(selection):
        Removal.objects.create(before=FIRST_DAY, made_at=f"{LATER}T12:00Z")
        return items(selection)

    sent = ask(supervisor)
    with monkeypatch.context() as patched:
        patched.setattr(selecting.Selection, "items", with_a_removal)
        work_off(answering.Answers())
    assert supervisor.get(sent["Location"]).json()["status"] == "pending"
    assert len(answers(supervisor, sent)) == 1


def test_a_search_says_so(repository):
    repository.accept(sft("OLD"), sft("OPEN", OPEN_TERM))
    remove(repository)
    browser = repository.browser("submitter", BANK)
    assert MISSING in browser.get("/sfts/?uti=OLD").text
    assert MISSING not in browser.get("/sfts/?status=outstanding").text
    assert browser.get("/api/v1/sfts/?executed_from=2026-01-01").json()["incomplete_before"] == FIRST_DAY
    assert browser.get(f"/api/v1/sfts/?executed_from={FIRST_DAY}").json()["incomplete_before"] is None
    assert json.loads(browser.get("/sfts/found.json").getvalue())["incomplete_before"] == FIRST_DAY
    assert f"incomplete-before-{FIRST_DAY}.csv" in browser.get("/sfts/found.csv")["Content-Disposition"]


def test_a_figure_that_looks_back_into_removed_days_is_refused(repository, supervisor):
    remove(repository)
    firm = repository.browser("submitter", BANK)
    for browser, address, too_early, late_enough in (
        (firm, "/api/v1/reports/?until=", "2026-08-20", "2026-09-20"),
        (firm, "/api/v1/comparisons/?since=", "2026-08-14", FIRST_DAY),
        (firm, "/api/v1/monthly/?month=", "2026-09", "2026-10"),
        (firm, "/api/v1/quality/worsening/?date=", "2026-09-01", "2026-09-21"),
        (supervisor, "/api/v1/analysis/?topic=changes&date=", "2026-08-21", "2026-08-22"),
        (supervisor, "/api/v1/analysis/?period=4w&date=", "2026-09-01", "2026-09-14"),
    ):
        refusal = browser.get(address + too_early)
        assert refusal.status_code == 400 and "have been removed" in refusal.text, address
        assert browser.get(address + late_enough).status_code == 200, address
    assert "have been removed" in supervisor.get("/?date=2026-08-21").text
