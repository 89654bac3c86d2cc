"""A large firm's figures are counted ahead of its pages, and say when. They outlast no right."""

import io
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.db.models import F

from portal.standards import clock
from reconciliation.runs.running import reconcile
from submissions.access import gate
from submissions.reading import kept
from submissions.reading.models import KeptCount
from submissions.transfers.hand_over import hand_over
from tests.reports import BANK, SERVICE, STATE, THIRD, by, repo
from tests.repository import work_off


@pytest.fixture(autouse=True)
def two_are_many(monkeypatch):
    monkeypatch.setattr(kept, "MANY_SFTS", 1)


def report_unpaired(repository, *utis, counterparty=BANK):
    repository.accept(*(by(SERVICE, repo().but({"2.1": uti}), counterparty) for uti in utis), sender=SERVICE)
    reconcile()


def breaks_shown(browser, query=""):
    """On the home page and on the overview, and whether they say that they were counted earlier."""
    home, overview = browser.get(f"/{query}"), browser.get(f"/breaks/{query}")
    (figure,) = (each for each in home.context["figures"] if each.title == "Reconciliation breaks")
    assert figure.number == overview.context["summary"].unpaired
    assert ("counted at" in home.text) == ("counted at" in overview.text)
    return figure.number, "kept" if "counted at 12:00 UTC" in home.text else "live"


def let_pass(**time):
    rows = KeptCount.objects.as_system()
    rows.update(started_at=F("started_at") - timedelta(**time), shown_at=F("shown_at") - timedelta(**time))


def test_only_a_large_firm_gets_kept_counts_and_a_worker_renews_them(repository):
    repository.delegate(BANK)
    analyst = repository.browser("submitter", BANK)
    report_unpaired(repository, "UTI1")
    assert breaks_shown(analyst) == breaks_shown(analyst) == (1, "live")
    report_unpaired(repository, "UTI2")
    assert breaks_shown(analyst) == (2, "live")
    report_unpaired(repository, "UTI3")
    assert breaks_shown(analyst) == (2, "kept")
    assert analyst.get("/api/v1/figures/").json()["results"][2]["number"] == 3
    let_pass(minutes=2)
    work_off(kept.Recounting())
    assert breaks_shown(analyst) == (3, "kept")
    report_unpaired(repository, "UTI4")
    assert breaks_shown(analyst, "?count=now") == (4, "live")

    repository.move_to("2026-03-11")
    let_pass(minutes=2)
    work_off(kept.Recounting())
    assert breaks_shown(analyst) == (4, "kept")
    let_pass(days=40)
    work_off(kept.Recounting())
    assert not KeptCount.objects.as_system().exists()


def test_a_kept_count_ends_at_once_with_a_delegation_a_hand_over_or_the_day(repository):
    revoked = repository.delegate(THIRD)
    repository.delegate(BANK)
    report_unpaired(repository, "UTI1", "UTI2")
    report_unpaired(repository, "UTI3", counterparty=THIRD)
    provider = repository.browser("submitter", SERVICE)
    assert [breaks_shown(provider), breaks_shown(provider)] == [(3, "live"), (3, "kept")]
    revoked.revoke(clock.now())
    assert [breaks_shown(provider), breaks_shown(provider)] == [(2, "live"), (2, "kept")]
    repository.move_to("2026-03-11")
    assert breaks_shown(provider) == (2, "live")
    hand_over(BANK, SERVICE, BANK, repository.user("administrator", BANK), clock.now(), includes_ended=True)
    assert breaks_shown(provider) == (0, "live")


def count_sfts(viewer):
    return gate.states(viewer).count()


def test_a_count_is_not_kept_under_rights_that_were_narrowed_during_its_request(repository):
    revoked = repository.delegate(THIRD)
    repository.delegate(BANK)
    report_unpaired(repository, "UTI1", "UTI2")
    report_unpaired(repository, "UTI3", counterparty=THIRD)
    in_mid_request = repository.viewer(SERVICE)
    assert count_sfts(in_mid_request) == 3
    revoked.revoke(clock.now())
    kept.counted(count_sfts, in_mid_request)
    assert kept.counted(count_sfts, repository.viewer(SERVICE)).value == 2


def test_nothing_is_kept_for_a_mandate_that_has_been_narrowed(repository):
    repository.delegate(BANK)
    report_unpaired(repository, "UTI1", "UTI2")
    whole = repository.mandate()
    repository.mandate("counterparty_country", "DE")
    supervisor = repository.browser("supervisor", STATE)
    assert ["counted at" in supervisor.get("/breaks/").text for _ in range(2)] == [False, True]
    whole.delete()
    assert ["counted at" in supervisor.get("/breaks/").text for _ in range(2)] == [False, False]


def test_a_count_does_not_outlast_a_repair(repository):
    repository.delegate(BANK)
    analyst = repository.browser("submitter", BANK)
    report_unpaired(repository, "UTI1", "UTI2")
    assert breaks_shown(analyst) == (2, "live")
    assert breaks_shown(analyst) == (2, "kept")
    call_command("rebuild", "--repair", stdout=io.StringIO())
    assert breaks_shown(analyst) == (2, "live")
