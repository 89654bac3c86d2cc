"""What a user is told of a back-dated report."""

import io
import json

import pytest
from django.core.management import call_command
from lxml import html

from submissions.reading import timeline
from tests.reconciliation.pairs import POOL
from tests.reports import BANK, loan, on, xml

from .test_pages import text_of

ADVICE = "If its values hold today, send a VALU with them that has today's event date."


def valuation(value, reported, event=None):
    return on(reported, loan("VALU")).but({"2.57": str(value), "2.3": event or reported, "TechRcrdId": f"v{value}"})


@pytest.fixture
def content(repository):
    """A file with a back-dated report, a timely one, and a back-dated one that is rejected."""
    repository.accept(loan())
    repository.move_to("2026-03-12")
    old = valuation(1, "2026-03-12", event="2026-03-10")
    return xml(old, valuation(2, "2026-03-12"), old.but({"2.3": "2026-03-06", "TechRcrdId": "wrong"}))


def test_the_files_page_counts_them_and_leads_to_them(repository, content):
    browser = repository.browser("submitter", BANK)
    address = repository.send_file(content).submission.get_absolute_url()
    page = browser.get(address)
    assert "1 accepted report is back-dated, and so changed no state" in text_of(page)
    (link,) = html.fromstring(page.text).xpath("//a[contains(., 'is back-dated')]/@href")
    (row,) = html.fromstring(browser.get(address + link).text).xpath("//table[contains(@class, 'records')]/tbody/tr")
    said = " ".join(row.text_content().split())
    assert "v1" in said and "not applied" in said and ADVICE in said


def test_the_record_of_a_back_dated_pool_has_a_page_though_it_made_no_state(repository):
    repository.move_to("2026-03-12")
    file = repository.send_file(xml(on("2026-03-12", POOL).but({"2.3": "2026-03-10"}))).submission
    browser = repository.browser("submitter", BANK)
    (address, *_) = html.fromstring(browser.get(file.get_absolute_url()).text).xpath(
        "//table[contains(@class, 'records')]//a/@href"
    )
    page = browser.get(address)
    assert "changes no state" in text_of(page)
    for link in html.fromstring(page.text).xpath("//main//a[starts-with(@href, '/sfts/')]/@href"):
        assert browser.get(link).status_code == 200


def test_submit_says_so_of_the_record_and_in_its_last_words(content, tmp_path):
    def submit(*options):
        said = io.StringIO()
        with pytest.raises(SystemExit):
            call_command("submit", tmp_path / "day.xml", "--as", BANK, *options, stdout=said)
        return said.getvalue()

    (tmp_path / "day.xml").write_bytes(content)
    records = json.loads(submit("--json", "--dry-run"))["records"]
    assert [record["back_dated"] for record in records] == [True, False, False]
    said = " ".join(submit().split())
    assert said.count("accepted, but not applied") == 1 and ADVICE in said
    assert "Back-dated, and so changing no state: 1." in said


def test_the_api_marks_the_record(repository, content):
    file = repository.send_file(content).submission
    records = repository.browser("submitter", BANK).get(f"/api/v1/submissions/{file.uuid}/").json()["records"]
    told = [(record["status"], record["back_dated"]) for record in records]
    assert told == [("accepted", True), ("accepted", False), ("rejected", False)]
    (finding,) = records[0]["findings"]
    assert (finding["rule"], finding["field"], finding["severity"]) == ("back-dated", "2.3", "warning")


def history_on(page):
    """The record id of each report, or a dash for an event that is none."""
    return [event.report.record_id if event.report else "-" for event, _ in page.context["events"]]


def test_the_history_has_each_in_its_place_but_not_on_a_day_before_it_came(repository, content):
    repository.send_file(content)
    repository.move_to("2026-03-13")
    repository.accept(valuation(3, "2026-03-13", event="2026-03-10"))
    browser = repository.browser("read-only", BANK)
    address = repository.state().get_absolute_url()
    page = browser.get(address)
    assert history_on(page) == ["r1", "v1", "v2", "v3"]
    said = " ".join(html.fromstring(page.text).text_content().split())
    assert said.count("Accepted, not applied") == said.count(ADVICE) == 2
    assert history_on(browser.get(address, {"date": "2026-03-12"})) == ["r1", "v1", "v2"]
    assert history_on(browser.get(address, {"date": "2026-03-11"})) == ["r1"]
    for link in html.fromstring(page.text).xpath("//ol[@class='timeline']//h3/a/@href"):
        assert browser.get(link).status_code == 200


def test_one_that_came_just_before_a_pool_took_the_sft_over_is_listed_before_that(repository):
    repository.accept(loan().but({"2.73": "true"}))
    repository.move_to("2026-03-12")
    first, second = (valuation(value, "2026-03-12", event="2026-03-10") for value in (1, 2))
    repository.accept(first, on("2026-03-12", POOL), second)
    page = repository.browser("read-only", BANK).get(repository.state().get_absolute_url())
    assert history_on(page) == ["r1", "v1", "-", "v2"]


def test_each_is_on_one_page_of_the_history_or_is_counted_there(repository, monkeypatch):
    monkeypatch.setattr(timeline, "_EVENTS_IN_A_PAGE", 2)
    repository.accept(loan())
    repository.move_to("2026-03-12")
    back_dated = {1, 3, 5, 7, 9, 10}
    events = {value: "2026-03-10" if value in back_dated else "2026-03-12" for value in range(1, 11)}
    repository.accept(*(valuation(value, "2026-03-12", event) for value, event in events.items()))
    browser = repository.browser("read-only", BANK)
    address = repository.state().get_absolute_url()
    latest, middle, first = (browser.get(address, {"until": version}) for version in (5, 3, 1))
    assert [page.context["earlier"] for page in (latest, middle, first)] == [3, 1, 0]
    assert history_on(first) == ["r1", "v1"]
    assert history_on(middle) == ["v2", "v3", "v4", "v5"]
    assert history_on(latest) == ["v6", "v8", "v9", "v10"]
    assert "1 earlier back-dated report is not listed" in text_of(latest)
    assert "not listed" not in text_of(middle)
