"""A sandbox's clock, its simulated counterparty, and starting again."""

import pytest
from django.db import DatabaseError, transaction

from portal.db import file_store, installation
from portal.db.installation import Installation
from portal.demo.mirror import BREAKS
from portal.jobs import runner
from portal.standards import clock
from publication.models import DailyFile
from submissions.log.models import LoggedReport
from submissions.reading import system
from tests.reconciliation.pairs import POOL, POOLED, listed, outcomes
from tests.reports import BANK, CCP, CLEARED, NOW, repo, report
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow


@pytest.fixture
def do(repository, monkeypatch):
    monkeypatch.setenv("PORTAL_CLOCK", str(NOW))
    monkeypatch.setattr(installation, "_followed", None)
    Installation.objects.create(jurisdiction="EU", is_sandbox=True)
    installation.is_sandbox.cache_clear()
    browser = repository.browser("submitter", BANK)

    def post(what, **entries):
        said = text_of(browser.post("/test-bed/", {"do": what, **entries}, follow=True))
        while runner.work_once():
            pass
        return said

    yield post
    installation.is_sandbox.cache_clear()


def test_the_simulated_counterparty_matches_every_kind_of_sft(repository, do):
    kinds = {sft_type: report("NEWT", sft_type) for sft_type in ("REPO", "SBSC", "SLEB", "MGLD")}
    kinds |= {"POOLED": repo().but(POOLED), "CLEARED": repo().but(CLEARED | {"1.11": CCP})}
    repository.accept(*(record.but({"2.1": uti}) for uti, record in kinds.items()), POOL)
    do("other_side")
    assert outcomes(repository) == dict.fromkeys([*kinds, None], "RECO")


@pytest.mark.parametrize("name", BREAKS)
def test_it_makes_the_chosen_break_and_then_corrects_it(repository, do, name):
    repository.accept(repo())
    do("other_side", breaks=name)
    result = listed(repository)["UTI1"]
    field_of_a_repo, *_ = BREAKS[name].fields
    expected = [] if name == "uti" else [field_of_a_repo]  # with another UTI it does not pair at all
    assert [difference["field"] for difference in result["differences"]] == expected
    assert result["outcome"] != "RECO"
    do("other_side")
    assert outcomes(repository) == {"UTI1": "RECO"}


def test_it_corrects_and_pools_what_was_reported_days_ago(repository, do):
    repository.accept(repo().but(POOLED), POOL)
    repository.move_to("2026-03-17")
    for breaks in ("rate", []):
        do("other_side", breaks=breaks)
    assert outcomes(repository) == {"UTI1": "RECO", None: "RECO"}
    assert not LoggedReport.objects.as_system().filter(category="", findings__isnull=False).exists()


def test_the_clock_moves_forward_and_a_reset_takes_everything_back(repository, do):
    repository.accept(repo())
    assert "only forward" in do("clock", moment="2026-03-09T12:00")
    assert "Tick the box" in do("reset")
    do("clock", moment="2026-03-11T09:00")
    assert clock.now().day == 11
    assert DailyFile.objects.as_system().exists()
    do("reset", sure="on")
    assert (clock.now(), system.states().count(), file_store.stored_names()) == (NOW, 0, [])
    repository.accept(repo())
    with pytest.raises(DatabaseError), transaction.atomic():
        LoggedReport.objects.as_system().update(uti="")


def test_a_real_repository_has_no_test_bed(repository):
    installation.is_sandbox.cache_clear()
    assert repository.browser("operator").post("/test-bed/", {"do": "reset", "sure": "on"}).status_code == 404
