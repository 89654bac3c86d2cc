"""What the filters do with criteria that depend on each other, or are wrong."""

import pytest

from tests.reports import BANK, repo, xml

from .test_pages import text_of


@pytest.fixture
def file(repository):
    """One record is accepted, and the other lacks its principal amount."""
    return repository.send_file(xml(repo(), repo().but({"2.1": "FAULTY", "2.37": None}))).submission


def test_the_page_and_the_api_narrow_records_alike(repository, file):
    browser = repository.browser("read-only", BANK)
    address = f"/api/v1/submissions/{file.uuid}/"
    (rejected,) = browser.get(address, {"status": "rejected"}).json()["records"]
    finding = rejected["findings"][0]
    for criteria, utis in (
        ({"status": "accepted"}, ["UTI1"]),
        ({"category": rejected["category"]}, ["FAULTY"]),
        ({"rule": finding["rule"], "field": finding["field"]}, ["FAULTY"]),
        ({"rule": finding["rule"], "field": "2.1"}, []),
    ):
        assert [record["uti"] for record in browser.get(address, criteria).json()["records"]] == utis
        table = browser.get(file.get_absolute_url(), criteria).context["verdicts"]
        assert [verdict.uti for verdict in table.data] == utis


def test_the_api_refuses_a_status_that_the_page_passes_over(repository, file):
    browser = repository.browser("read-only", BANK)
    refusal = browser.get(f"/api/v1/submissions/{file.uuid}/?status=all").json()
    assert refusal["status"] == ['"all" is not a valid choice.']
    assert len(browser.get(f"{file.get_absolute_url()}?status=all").context["verdicts"].rows) == 2


def test_a_wrong_criterion_finds_no_sft(repository, file):
    shown = text_of(repository.browser("read-only", BANK).get("/sfts/?matures_to=soon"))
    assert "Enter a valid date" in shown
    assert "UTI1" not in shown
