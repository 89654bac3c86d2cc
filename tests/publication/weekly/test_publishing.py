"""When a week is published, what is held out of it, and how it is corrected."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import DatabaseError, transaction

from portal.entities.models import Organisation
from portal.jobs.models import Job
from portal.reference.lookups import latest_rates
from portal.reference.models import Rate
from publication.models import Edition, Review, Total
from submissions.reading import corrections
from tests.portal.reference.test_loaders import load
from tests.publication.daily.test_end_of_day import run
from tests.reconciliation.pairs import POOL, POOLED, cash_pool
from tests.reports import BANK, BOND, CASH, FLOATING, OTHER, SERVICE, by, euro, lei, on, repo, xml
from tests.repository import sent_mail
from tests.submissions.views.test_pages import text_of

from .weeks import FRIDAY, lending, load_rates, publish, rows, sums

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def few_firms(repository):
    repository.keep_only(BANK, OTHER, SERVICE)


def editions():
    return [(str(each.friday), each.version) for each in Edition.objects.order_by("pk")]


def test_corrections_that_were_cut_off_after_their_last_week_are_finished(repository):
    repository.accept(repo())
    load_rates()
    publish(repository), publish(repository)
    assert Job.objects.filter(kind="corrections").update(finished_at=None, attempts=1) == 1
    run("due")
    assert Job.objects.get(kind="corrections").finished_at and editions() == [(FRIDAY, 1)]


def test_the_scheduler_publishes_as_the_week_closes_and_catches_up_missed_weeks(repository):
    repository.accept(repo())
    load_rates(FRIDAY, "2026-03-20", "2026-03-27", "2026-04-02")
    repository.move_to("2026-03-13T23:59:59")
    repository.receive(xml(repo().but({"2.1": "LAST"})))
    assert editions() == []
    assert "has no verdict yet" in publish(repository, "2026-03-14T00:00:00")
    run("due")
    assert (editions(), sums("Reported")[1]) == ([(FRIDAY, 1)], 2)
    repository.move_to("2026-04-07T12:00:00")
    run("due")
    assert [friday for friday, _ in editions()] == [FRIDAY, "2026-03-20", "2026-03-27", "2026-04-03"]
    assert Edition.objects.last().rates_day == date(2026, 4, 2)  # Good Friday has none
    assert "Noon on Tuesday 2 0 2" in text_of(repository.browser("operator").get("/deadlines/"))


def test_missing_rates_stop_publication_with_an_alert(repository):
    repository.user("operator")
    repository.accept(lending(117330, currency="USD"))
    load_rates("2026-03-12", "2026-03-16")
    assert "rates of 2026-03-13 are not loaded" in publish(repository)
    assert "rates of 2026-03-13 are not loaded" in sent_mail()[0].body
    with pytest.raises(CommandError, match="has not been published"):
        rows()
    load_rates()
    run("due")
    assert (sums()[0], Job.objects.get(kind="weekly").error) == (100000, "")


@pytest.mark.parametrize(
    ("firms", "extra", "index", "named"),
    [(6, "0.01", {"Indx": "ESTR"}, "ESTR"), (6, "0", {"Indx": "ESTR"}, ""), (5, "9", {"Indx": "ESTR"}, ""), (6, "9", {"Nm": "HOUSE"}, "HOUSE"), (6, "9", {"Nm": BOND}, "")],
)  # fmt: skip
def test_an_index_is_named_above_five_billion_from_six_counterparties(repository, firms, extra, index, named):
    leis = [lei(f"FIRM{letter}") for letter in "ABCDEF"[:firms]]
    for firm in leis:
        Organisation.objects.create(lei=firm, name="Test Firm", kind="financial", country="DE")
        repository.delegate(firm)
    changes = {"2.8": "MTSC", "IntrstRate/Fltg": FLOATING | {"RefRate": index}}
    amounts = [5 * 10**9 - firms + 1 + Decimal(extra), *[1] * (firms - 1)]
    repository.accept(
        *(by(SERVICE, lending(each).but(changes), firm) for firm, each in zip(leis, amounts, strict=True)),
        sender=SERVICE,
    )
    load_rates()
    publish(repository)
    assert {row["Index used as reference"] for row in rows()} == {named}


def test_a_back_dated_correction_mends_its_week_and_later_weeks_follow_the_state(repository):
    repository.accept(lending(1))
    load_rates(FRIDAY, "2026-03-20")
    publish(repository, "2026-03-17")
    (verdict,) = repository.accept(lending(10, action="CORR"))
    assert "back-dated" in verdict.findings[0].message
    publish(repository, "2026-03-21")
    assert editions() == [(FRIDAY, 1), (FRIDAY, 2), ("2026-03-20", 1)]
    assert (sums()[0], sums(friday="2026-03-20")[0]) == (10, 1)


def test_a_new_method_alone_makes_no_new_version_and_is_named_when_a_correction_does(repository, monkeypatch):
    repository.accept(lending(1).but(POOLED), cash_pool(-900))
    load_rates()
    with monkeypatch.context() as patch:  # an earlier method, which gave other figures
        patch.setattr("publication.weekly.editions.METHOD", 1)
        patch.setattr("publication.weekly.population.pools", lambda friday: {})
        publish(repository)
    publish(repository, "2026-03-17")
    repository.accept(lending(1, action="CORR").but(POOLED | {"2.23": "9"}))
    run("publish")
    assert editions() == [(FRIDAY, 1)]
    repository.accept(lending(2, action="CORR").but(POOLED))
    run("publish")
    assert sums() == (2, 1, 900)
    assert "by the present method" in Edition.objects.last().reasons[-1]


def test_a_correction_takes_in_only_errors_and_corrections_of_that_week(repository):
    repository.accept(*(lending(1, uti) for uti in ("CANCELLED", "CORRECTED", "MODIFIED", "LATER", "ENDED")))
    load_rates(FRIDAY, "2026-03-20")
    repository.move_to("2026-03-16")
    repository.accept(
        on("2026-03-16", lending(7000, "CORRECTED", "MODI")),
        lending(10, "CORRECTED", "CORR"),
        lending(100, "MODIFIED", "MODI"),
        on("2026-03-16", lending(1000, "LATER", "CORR")),
        repo("ETRM").but({"2.1": "ENDED"}),
        repo("EROR").but({"2.1": "CANCELLED"}),
        lending(10000, "NEW"),
    )
    run("due")
    assert (editions(), sums()[:2]) == ([(FRIDAY, 1)], (5, 5))
    repository.move_to("2026-03-17")
    run("due")
    assert (sums()[:2], sums("Outstanding", "--version", "1")[:2]) == ((13, 4), (5, 5))
    assert [each.split("later ")[1] for each in Edition.objects.last().reasons] == [
        "cancelled as an error.",
        "corrected.",
    ]
    repository.accept(lending(1, "MODIFIED", "CORR").but({"2.23": "9"}))
    assert "no figure has changed" in run("publish")
    publish(repository, "2026-03-23")
    repository.accept(repo("EROR").but({"2.1": "LATER"}))
    run("publish")
    assert editions() == [(FRIDAY, 1), (FRIDAY, 2), ("2026-03-20", 1), (FRIDAY, 3), ("2026-03-20", 2)]
    assert sums()[:2] == (12, 3)


def test_the_log_is_searched_only_for_the_weeks_that_new_corrections_reach(repository, monkeypatch):
    repository.accept(lending(1))
    load_rates(FRIDAY, "2026-03-20", "2026-03-27")
    publish(repository, "2026-03-30"), publish(repository, "2026-03-30")
    repository.accept(on("2026-03-20", lending(10, action="CORR")))
    searched = set()
    correcting = corrections._correcting
    monkeypatch.setattr(corrections, "_correcting", lambda day, *rest: searched.add(str(day)) or correcting(day, *rest))
    run("publish")
    assert searched == {"2026-03-20", "2026-03-27"}
    assert [sums(friday=friday)[0] for friday in (FRIDAY, "2026-03-20", "2026-03-27")] == [1, 10, 10]


def test_replaced_rates_make_a_new_version(repository):
    repository.accept(lending(117330, currency="USD"))
    load_rates()
    publish(repository)
    Rate.objects.filter(currency="USD").update(per_euro=2)
    assert "exchange rates of 2026-03-13 were replaced" in run("publish")
    assert sums()[0] == 58665


def test_an_extraordinary_sft_is_held_out_until_the_operator_finds_it_genuine(
    repository, django_capture_on_commit_callbacks
):
    operator = repository.browser("operator")
    limit = 50 * 10**9
    pool = POOL.but({"AsstTp": {"Csh": CASH | {"Amt": {"Amt": euro(str(limit + 1))}}}})
    repository.accept(
        lending(limit, "EDGE"),
        lending(limit + 1, "ABOVE"),
        lending(1, "POOLED").but(POOLED),
        pool,
        lending(5, "ODD", currency="AED"),
    )
    load_rates(FRIDAY, "2026-03-20")
    with django_capture_on_commit_callbacks(execute=True):
        publish(repository, "2026-03-21")
    assert any("need a decision: 2" in each.body for each in sent_mail())
    assert sums()[:2] == (limit, 2)
    shown = text_of(repository.browser().get("/"))
    assert "Outstanding, Repo: 2 SFTs are held out" in shown and "amounts in AED are left out" in shown
    assert "Waiting for a decision" in text_of(operator.get("/admin/publication/review/"))
    for uti, decision in (("ABOVE", "genuine"), ("POOLED", "wrong")):
        address = f"/admin/publication/review/{Review.objects.as_system().get(title__startswith=uti).pk}/change/"
        operator.post(address, {"decision": decision, "why": "Asked the firm"})
        assert "Asked the firm" in text_of(operator.get(address))
    run("due")
    assert sums()[:2] == sums(friday="2026-03-20")[:2] == (2 * limit + 1, 3)


def test_a_total_far_from_its_history_is_flagged_and_still_published(repository):
    repository.accept(lending(100))
    load_rates(FRIDAY, "2026-03-20", "2026-03-27", "2026-04-02", "2026-04-10")
    repository.move_to("2026-04-08")
    repository.accept(lending(201, "LARGE"))
    publish(repository, "2026-04-11")
    assert sums(friday="2026-04-10")[0] == 301
    assert [each.title for each in Review.objects.as_system().all()] == ["Outstanding, Repo"]
    assert "€301, against a median of €100" in Edition.objects.last().disclosures[0]


@pytest.mark.parametrize("model", [Edition, Total])
def test_nothing_published_can_be_changed_or_removed(repository, model):
    repository.accept(repo())
    load_rates()
    publish(repository)
    for change in (lambda rows: rows.update(id=0), lambda rows: rows._raw_delete("default")):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            change(model.objects.all())


def test_a_held_out_sft_takes_its_share_of_the_pool_with_it(repository):
    load_rates()
    cash = {"AsstTp": {"Csh": CASH | {"Amt": {"Amt": euro("40000000000"), "Sgn": "false"}}}}
    repository.accept(repo().but(POOLED), repo().but(POOLED | {"2.1": "BIG", "2.37": "59999000000"}), POOL.but(cash))
    publish(repository)
    assert sums() == (1000000, 1, Decimal("666666.67"))


def test_the_disclosure_goes_when_what_was_held_out_is_cancelled(repository):
    load_rates()
    repository.accept(repo(), repo().but({"2.1": "BIG", "2.37": "60000000000"}))
    publish(repository)
    repository.accept(on("2026-03-16", repo("EROR").but({"2.1": "BIG"})))
    publish(repository, "2026-03-17")
    assert [bool(each.disclosures) for each in Edition.objects.order_by("version")] == [True, False]


def test_a_day_that_lacks_a_rate_which_the_week_needs_is_not_loaded(repository):
    repository.accept(lending(107000, currency="SEK"))
    load_rates("2026-03-12")
    load("rates", b"Date,USD\n2026-03-13,1.1733\n")
    assert "rates of 2026-03-13 are loaded without SEK" in publish(repository)
    load("rates", b"Date,USD,SEK\n2026-03-13,1.1733,10.7\n")
    publish(repository)
    assert (editions(), sums()[0]) == ([(FRIDAY, 1)], 10000)


def test_a_currency_that_the_ecb_has_stopped_quoting_is_left_out_and_disclosed(repository):
    repository.accept(lending(107000, currency="SEK"))
    load("rates", b"Date,USD,SEK\n2026-03-12,1.1,N/A\n2026-03-11,1.1,10.7\n")
    load("rates", b"Date,USD\n2026-03-13,1.1733\n")
    publish(repository)
    assert "amounts in SEK are left out" in Edition.objects.get().disclosures[0]


def test_a_currency_that_the_euro_has_replaced_converts_at_its_fixed_rate(repository, monkeypatch):
    repository.accept(lending(195583, currency="BGN"), lending(75345, "UTI2", currency="HRK"))
    load("rates", b"Date,USD,BGN\n2025-12-31,1.1,1.9558\n")
    load_rates()
    with monkeypatch.context() as patch:  # a week that was published without them is corrected
        patch.setattr("publication.weekly.rates.fixed_rates", lambda day: {})
        publish(repository)
    publish(repository), publish(repository, "2026-03-17")
    assert (editions(), sums()[0]) == ([(FRIDAY, 1), (FRIDAY, 2)], 110000)
    latest = Edition.objects.get(version=2)
    assert latest.disclosures == [] and "BGN, HRK, which were left out" in latest.reasons[0]
    assert [latest_rates(date(*day))["BGN"] for day in ((2025, 12, 31), (2026, 1, 2))] == [
        Decimal("1.9558"),
        Decimal("1.95583"),
    ]
