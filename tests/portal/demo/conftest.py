import pytest

from portal.db import installation
from portal.db.installation import Installation
from portal.jobs import runner
from tests.publication.weekly.weeks import load_rates
from tests.reports import BANK, NOW, OTHER
from tests.submissions.views.test_pages import text_of


class Bed:
    """The test bed, as a bank's submitter uses it. A worker does what is due after each step."""

    def __init__(self, browser):
        self.browser = browser

    def work(self):
        while runner.work_once():
            pass

    def press(self, button, **entries):
        response = self.browser.post("/test-bed/", {"do": button, **entries}, follow=True)
        self.work()
        return text_of(response)

    def post(self, route, **body):
        return self.browser.post(f"/api/v1/test-bed/{route}/", body, content_type="application/json")

    def simulate(self, **order):
        response = self.post("simulator", **order)
        assert response.status_code == 200, response.json()
        self.work()
        return response.json()

    def move(self, moment):
        assert self.post("clock", moment=moment).status_code == 202
        self.work()
        return self.browser.get("/api/v1/test-bed/clock/").json()


@pytest.fixture
def bed(repository, monkeypatch):
    monkeypatch.setenv("PORTAL_CLOCK", str(NOW))
    monkeypatch.setattr(installation, "_followed", None)
    Installation.objects.create(jurisdiction="EU", is_sandbox=True)
    installation.is_sandbox.cache_clear()
    repository.keep_only(BANK, OTHER)
    load_rates("2026-02-27")
    yield Bed(repository.browser("submitter", BANK))
    installation.is_sandbox.cache_clear()
