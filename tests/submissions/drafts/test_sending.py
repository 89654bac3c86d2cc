"""A draft on its pages and in the API: sent only when a person says so, once, and never over a later change."""

import pytest
from django.core.files.storage import default_storage

from portal.jobs import runner
from reconciliation.runs.running import reconcile
from submissions.drafts import downloads
from submissions.drafts.making import Drafting, OldDrafts
from submissions.drafts.models import Draft, DraftLine
from submissions.intake.queue import Feedback, OldDryRuns
from tests.reports import BANK, OTHER, by, repo, side, xml
from tests.repository import answered_files, work_off


def work():
    work_off(Drafting())
    work_off(Feedback())


def ordered(browser, query="", value="2.5"):
    order = {"sender": BANK, "action": "MODI", "set_field_0": "2.23", "set_value_0": value}
    address = browser.post(f"/drafts/new/{query}", order)["Location"]
    assert "on its way" in browser.get(address).text
    work()
    return address


def test_a_draft_is_shown_and_checked_and_then_sent_once(repository):
    repository.accept(repo(), repo().but({"2.1": "ELSE"}))
    browser = repository.browser("submitter", BANK)
    assert "/drafts/new/?uti=UTI" in browser.get("/sfts/?uti=UTI").text
    assert "1 outstanding SFT" in browser.get("/drafts/new/?uti=UTI&type=").text
    assert "“utti” is no filter" in browser.post("/drafts/new/?utti=UTI", {"sender": BANK, "action": "ETRM"}).text
    assert "Choose what is to be reported" in browser.post("/drafts/new/", {"sender": BANK}).text
    address = ordered(browser, "?uti=UTI")

    page = browser.get(address).text
    assert "The one report would be accepted" in page and "2.23 Fixed rate: 2.15 → <strong>2.5</strong>" in page
    assert b",2.5," in browser.get(f"{address}reports.csv").getvalue()
    assert len(answered_files()) == 1 and repository.held("2.23") == ["2.15"]
    assert repository.browser("read-only", BANK).post(f"{address}send/").status_code == 403
    assert repository.browser("submitter", OTHER).post(f"{address}send/").status_code == 404

    assert len({browser.post(f"{address}send/")["Location"] for _ in range(2)}) == 1
    work()
    assert len(answered_files()) == 2
    assert (repository.held("2.23"), repository.held("2.23", "ELSE")) == (["2.5"], ["2.15"])
    assert "This draft has been sent" in browser.get(address).text

    repository.move_to("2026-03-18")
    assert runner.work_on(OldDrafts())
    assert not Draft.objects.as_system().exists() and not DraftLine.objects.as_system().exists()


def test_a_mistyped_order_opens_again_as_it_was_entered(repository):
    repository.accept(repo(), repo().but({"2.1": "ELSE"}))
    browser = repository.browser("submitter", BANK)
    page = browser.get(ordered(browser, "?uti=UTI", value="2500000000000"))
    assert "would be rejected" in page.text and "no-store" in page["Cache-Control"]
    form = browser.get(page.context["address_to_change"]).text
    assert "1 outstanding SFT<" in form and '<option value="2.23" selected>' in form
    assert 'name="set_value_0" value="2500000000000"' in form
    assert browser.post(page.context["address_to_change"], {"sender": BANK, "action": "EROR"}).status_code == 302
    assert Draft.objects.as_system().latest("pk").recipe["filters"] == {"uti": "UTI"}


def test_a_draft_never_overwrites_a_later_change(repository):
    repository.accept(repo())
    browser = repository.browser("submitter", BANK)
    address = ordered(browser)
    repository.accept(repo("MODI").but({"2.37": "900000"}))
    assert "1 SFT has changed since this was drafted" in browser.get(address).text
    assert "Nothing was sent." in browser.post(f"{address}send/", {"despite_rejections": "on"}, follow=True).text

    old_tab = f"{address}again/"
    address = browser.post(old_tab)["Location"]
    assert browser.post(old_tab)["Location"] == address
    work()
    assert browser.post(old_tab)["Location"] == address
    repository.receive(xml(repo("MODI").but({"2.37": "800000"})))  # which waits, and comes first
    file = browser.post(f"{address}send/")["Location"]
    work()
    assert "other reports have changed UTI1" in browser.get(file).text
    assert (repository.held("2.23"), repository.held("2.37")) == (["2.15"], ["800000"])
    assert browser.post(old_tab)["Location"] != address


@pytest.mark.slow
def test_a_draft_of_breaks_in_the_api_needs_a_fresh_dry_run_and_the_same_day(repository):
    theirs = by(OTHER, repo().but({"CtrPty": side(OTHER, BANK, "TAKE")}))
    repository.accept(repo().but({"2.23": "0.0215"}), repo().but({"2.1": "LONE"}))
    repository.accept(theirs, sender=OTHER)
    reconcile()
    browser = repository.browser("submitter", BANK)

    def post(address, **body):
        return browser.post(address, body, content_type="application/json")

    def status(address):
        return browser.get(address).json()["status"]

    assert post("/api/v1/drafts/", action="CORR", were={}).status_code == 400
    order = {"action": "CORR", "list": "breaks", "where": {"cause": "factor-100"}}
    good = post("/api/v1/drafts/", **order, set={"2.23": "2.15"})["Location"]
    bad = post("/api/v1/drafts/", **order, set={"2.8": "ZZ9Z"})["Location"]
    assert status(good) == "pending" and post(f"{good}send/").status_code == 409
    work()
    (line,) = browser.get(f"{good}lines/").json()["results"]
    assert line["changes"] == [{"field": "2.23", "member": None, "before": "0.0215", "after": "2.15"}]
    assert (status(good), status(bad), post(f"{bad}send/").status_code) == ("ready", "faulty", 409)

    repository.move_to("2026-03-10T14:00")
    work_off(OldDryRuns())
    assert status(good) == "unchecked" and post(f"{good}send/").status_code == 409
    post(f"{good}check/")
    work()
    assert post(f"{good}send/").json()["submission"]
    work()
    assert repository.held("2.23") == ["2.15"]
    repository.move_to("2026-03-11")
    assert status(bad) == "expired"


def test_the_sheet_of_a_large_draft_is_written_by_a_job(repository, monkeypatch):
    monkeypatch.setattr(downloads, "MOST_WHILE_ONE_WAITS", 0)
    repository.accept(repo())
    browser = repository.browser("submitter", BANK)
    address = ordered(browser)
    assert "its sheet is being written" in browser.get(f"{address}reports.csv", follow=True).text
    waiting = browser.get(f"/api/v1{address}reports.csv")
    assert (waiting.status_code, waiting["Retry-After"]) == (202, "10")
    assert b">2.5<" in browser.get(f"{address}reports.xml").getvalue()
    work_off(downloads.WritingSheets())
    assert b",2.5," in browser.get(f"{address}reports.csv").getvalue()

    stored = f"drafts/{Draft.objects.as_system().get().uuid}.csv"
    assert default_storage.exists(stored)
    repository.move_to("2026-03-18")
    assert runner.work_on(OldDrafts()) and not default_storage.exists(stored)
