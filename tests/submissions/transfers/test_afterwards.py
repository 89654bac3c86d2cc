"""What the rest of the repository makes of SFTs that have arrived, have left, or have been given a new LEI."""

from datetime import date

import pytest

from portal.reference.models import LegalEntity
from portal.standards import clock
from reconciliation.breaks.search import open_breaks
from submissions.reading import attention, system
from submissions.reading.corrections import corrected_states
from tests.reconciliation.books.test_books import compared, fixes_of, found
from tests.reconciliation.pairs import POOL, POOLED, cash_pool, reconciled, theirs
from tests.reports import BANK, CCP, OTHER, SERVICE, THIRD, by, loan, on, repo
from tests.submissions.drafts.test_changes import drafted, send
from tests.submissions.reading.test_implausible import listed

from .books import NEW, OLD, change_lei, elsewhere, port_in, port_out, verify

TUESDAY = date(2026, 3, 10)
BOOK = "2.1,2.23\nUTI1,2.15\n"


def to_do(repository, firm):
    return {figure.title: figure.number for figure in attention.figures_of(repository.viewer(firm)) if figure.number}


def test_a_book_is_compared_with_the_parties_of_its_day(repository):
    repository.accept(repo())
    repository.accept(theirs(repo()), sender=OTHER)
    repository.move_to("2026-03-11")
    change_lei(BANK, THIRD)
    assert found(repository, compared(BOOK, BANK, TUESDAY)) == found(repository, compared(BOOK, THIRD)) == []
    assert compared("2.1\nANOTHER\n", BANK, TUESDAY).surplus == 1
    assert compared("2.1\nANOTHER\n", THIRD, TUESDAY).surplus == 0

    stale_books = {BANK: BOOK, OTHER: f"2.1,1.11\nUTI1,{BANK}\n"}
    for firm, book in stale_books.items():
        comparison = compared(book, firm)
        assert found(repository, comparison) == ["UTI1 missing transferred"]
        assert ["another LEI" in line.obstacle for line in fixes_of(repository, comparison)] == [True]


def test_a_correction_of_the_past_is_drafted_with_the_present_leis(repository):
    repository.accept(repo())
    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", repo("MODI").but({"2.23": "3"})))
    repository.move_to("2026-03-12")
    change_lei(BANK, THIRD)
    change_lei(OTHER, CCP)
    lines = drafted(repository, "CORR", values={"1.8": "NL"}, sender=THIRD, since=TUESDAY)
    assert len(send(repository, lines, THIRD)) == 3
    assert not any(BANK in line.xml or OTHER in line.xml for line in lines)
    verify()


def test_a_correction_leaves_a_past_week_its_country_and_its_pool(repository):
    LegalEntity.objects.filter(lei=THIRD).update(country="IT")
    with_an_agent = POOLED | {"1.14": OTHER}
    repository.accept(repo().but(with_an_agent), POOL.but({"1.14": OTHER}))
    before = repository.state()
    repository.move_to("2026-03-11")
    change_lei(OTHER, THIRD)
    repository.accept(repo("CORR").but(with_an_agent | {"1.11": THIRD, "1.12": "IT", "1.14": THIRD, "2.23": "3"}))
    (corrected,) = corrected_states(TUESDAY, through_event=system.last_event()).values()
    assert (corrected.other_country, corrected.pool) == ("DE", before.pool.bytes)


def test_a_pools_break_keeps_its_age_and_its_note(repository):
    repository.accept(repo().but(POOLED), cash_pool(-9))
    repository.accept(theirs(repo().but(POOLED)), theirs(cash_pool(5)), sender=OTHER)
    reconciled(repository)
    analyst = repository.browser("submitter", OTHER)
    for broken in open_breaks(repository.viewer(OTHER)):
        noted = analyst.patch(f"/api/v1/breaks/{broken.id}/", {"note": "Chased"}, "application/json")
        assert noted.status_code == 200
    repository.move_to("2026-03-12")
    change_lei(BANK, THIRD)
    change_lei(THIRD, CCP)
    reconciled(repository)
    breaks = analyst.get("/api/v1/breaks/").json()["results"]
    assert sorted((each["subject"], each["broken_since"], each["note"]) for each in breaks) == [
        ("pool", "2026-03-10", "Chased"),
        ("sft", "2026-03-10", "Chased"),
    ]
    verify()


def test_a_warning_of_a_twin_outlasts_a_change(repository):
    repository.accept(repo().but({"2.1": "FIRST"}))
    repository.move_to("2026-03-10T13:00")
    repository.accept(repo().but({"2.1": "SECOND"}))
    repository.move_to("2026-03-11")
    change_lei(BANK, THIRD)
    assert listed(TUESDAY) == listed(clock.today()) == ["SECOND"]


@pytest.mark.slow
def test_the_to_do_list_and_drafts_follow_a_change_and_then_a_transfer(repository, settings):
    with elsewhere(OLD):
        repository.accept(loan(), repo().but(POOLED | {"2.1": "BARE"}))
        repository.move_to("2026-03-13")
        due = to_do(repository, BANK)
        assert due == {"Collateral is missing": 1, "The valuation is stale": 1}
        change_lei(BANK, THIRD)
        assert (to_do(repository, BANK), to_do(repository, THIRD)) == ({}, due)
        book = port_out(THIRD)
        assert to_do(repository, THIRD) == {}
        assert found(repository, compared("2.1\nUTI1\n", THIRD)) == ["UTI1 missing transferred"]
        (verdict,) = repository.send(loan("VALU"))
        assert verdict.findings[0].rule == "lei-changed" and NEW not in verdict.findings[0].message
        verify()
    settings.PORTAL_LEI = NEW
    port_in(book, THIRD)
    assert to_do(repository, THIRD) == due and found(repository, compared("2.1\nUTI1\nBARE\n", THIRD)) == []
    send(repository, drafted(repository, "VALU", {"type": "SLEB"}, {"2.57": "7"}, sender=THIRD), THIRD)
    send(repository, drafted(repository, "CORR", values={"1.8": "NL"}, sender=THIRD, since=TUESDAY), THIRD)
    assert "The valuation is stale" not in to_do(repository, THIRD)
    verify()


def test_the_dry_run_of_a_book_says_who_cannot_go_on_with_it(repository, settings):
    with elsewhere(OLD):
        repository.delegate(BANK)
        repository.accept(by(SERVICE, repo()), sender=SERVICE)
        book = port_out()
    settings.PORTAL_LEI = NEW
    repository.accept(theirs(repo()), sender=OTHER)
    repository.move_to("2026-03-11")
    change_lei(OTHER, THIRD)
    notes = " ".join(port_in(book).notes)
    assert f"{SERVICE} submits some of them, but has no delegation" in notes
    assert f"{OTHER}, which was changed here to {THIRD}" in notes
