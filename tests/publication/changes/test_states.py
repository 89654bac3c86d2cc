"""What the feed of states says of each kind of change, and what it keeps to itself."""

from datetime import date

import pytest

from portal.reference.models import Relationship
from portal.standards import clock
from publication.changes import states, writing
from publication.changes.paging import page_after
from reconciliation.runs.running import reconcile
from submissions.intake import queue
from submissions.reading import log_order
from submissions.transfers.hand_over import hand_over
from tests.publication.daily.test_exports import records
from tests.reconciliation.pairs import POOL, POOLED, report_both
from tests.reports import BANK, FUND, MANAGER, NOW, OTHER, SERVICE, STATE, THIRD, by, margin, repo, reuse, xml
from tests.submissions.transfers import books

from .clients import STATE_REPORTS, Follower, by_key


def exported(lei):
    return by_key(record for kind in STATE_REPORTS for record in records(kind, lei=lei))


def follower_of(repository, lei):
    return Follower(repository.browser("supervisor" if lei == STATE else "read-only", lei))


def named(uti, action="NEWT"):
    return repo(action).but({"2.1": uti})


def test_each_report_comes_in_the_order_of_the_log_with_the_state_after_it(repository, monkeypatch):
    monkeypatch.setattr(states, "AT_ONCE", 3)
    monkeypatch.setattr(log_order, "_MOST_EVENTS_READ", 1)
    monkeypatch.setattr(log_order, "_MOST_EVENTS_PASSED", 2)
    received_first = repository.receive(xml(margin()))
    repository.accept(by(OTHER, named("THEIRS"), OTHER).but({"1.11": THIRD}), sender=OTHER)
    queue.answer_now(received_first)
    repository.send(named("B"), named("A"), named("B", "MODI").but({"2.37": "5"}), named("A"), named("B", "ETRM"))
    repository.accept(reuse())

    bank = follower_of(repository, BANK)
    results = bank.catch_up(limit=2)
    assert [(each["subject"], each["action"], each["keep"]) for each in results] == [
        ("margin", "NEWT", True),
        ("sft", "NEWT", True),
        ("sft", "NEWT", True),
        ("sft", "MODI", True),
        ("sft", "ETRM", False),
        ("reuse", "NEWT", True),
    ]
    of_b = [each["state"] for each in results if each["key"] == str(repository.state("B").id)]
    assert [(each["fields"]["2.37"], each["status"]) for each in of_b] == [
        ("1000000", "outstanding"),
        ("5", "outstanding"),
        ("5", "terminated"),
    ]
    assert bank.copy == exported(BANK)
    cursor = bank.cursor
    assert bank.take_a_page() == {"results": [], "cursor": cursor, "complete": True}


def test_flags_and_maturity_change_a_copy_with_no_event(repository):
    bank = follower_of(repository, BANK)
    report_both(repository, repo().but(POOLED | {"2.14": "2026-03-11"}))
    repository.accept(POOL)
    assert bank.news() == [("NEWT", "UTI1"), ("COLU", "pool")]
    reconcile()
    assert bank.news() == [("refreshed", "UTI1"), ("refreshed", "pool")]
    assert bank.copy == exported(BANK)
    repository.move_to("2026-03-11")
    assert bank.news() == [("refreshed", "UTI1")]
    assert bank.copy[str(repository.state().id)]["status"] == "matured"
    repository.move_to("2026-03-12")
    assert sorted(bank.news()) == [("expired", "UTI1"), ("expired", "pool")]
    assert bank.copy == exported(BANK) == {}


@pytest.mark.slow
def test_a_provider_learns_what_enters_and_leaves_its_sight(repository, monkeypatch):
    monkeypatch.setattr(writing, "MOST_DIFFERENCES", 1)
    service = follower_of(repository, SERVICE)
    repository.delegate(BANK, valid_to=NOW.date())
    repository.accept(named("B").but(POOLED), POOL.but({"2.88": "4321"}), POOL)
    assert service.news() == []

    repository.accept(by(SERVICE, named("A").but(POOLED)), sender=SERVICE)
    assert service.news() == [("NEWT", "A"), ("entered", "pool")]
    repository.accept(POOL.but({"2.88": "8765"}))
    assert service.news() == [("COLU", "pool")]
    assert service.copy == exported(SERVICE)
    assert "'4321'" not in str(follower_of(repository, SERVICE).catch_up()), "the pool's past is the bank's"

    repository.move_to("2026-03-11")
    assert sorted(service.news()) == [("left", "A"), ("left", "pool")]
    assert [each["state"] for each in follower_of(repository, SERVICE).catch_up()] == [None, None]
    repository.delegate(BANK, valid_from=date(2026, 3, 11))
    assert service.news() == [("entered", "A"), ("entered", "pool")]
    hand_over(BANK, SERVICE, BANK, repository.user("administrator", BANK), clock.now(), includes_ended=False)
    assert sorted(service.news()) == [("left", "A"), ("left", "pool")]
    assert follower_of(repository, BANK).news()[-1] == ("handed-over", "A")


def test_a_result_that_could_not_be_shown_in_its_turn_is_made_up_for(repository):
    delegation = repository.delegate(BANK)
    repository.accept(by(SERVICE, named("A")), by(SERVICE, named("B")), by(SERVICE, named("C")), sender=SERVICE)
    ahead = follower_of(repository, SERVICE)
    ahead.catch_up()

    delegation.revoke(NOW)
    behind = follower_of(repository, SERVICE)
    from_the_start = page_after(None, states.States(), repository.viewer(SERVICE), limit=2)  # and nothing is compared
    assert from_the_start.results == []
    behind.cursor = from_the_start.cursor.hex
    repository.delegate(BANK)
    behind.catch_up()
    assert behind.copy == ahead.copy == exported(SERVICE) and len(behind.copy) == 3


def test_a_fund_relationship_and_a_mandate_row_open_and_close_the_sight(repository):
    repository.accept(by(MANAGER, repo(), FUND, MANAGER), sender=MANAGER)
    repository.mandate("currency", "SEK")
    manager = follower_of(repository, MANAGER)
    authority = follower_of(repository, STATE)
    assert (manager.news(), authority.news()) == ([("NEWT", "UTI1")], [])
    Relationship.objects.update(is_active=False)
    row = repository.mandate("counterparty", FUND)
    assert (manager.news(), authority.news()) == ([("left", "UTI1")], [("entered", "UTI1")])
    assert authority.copy == exported(STATE)
    row.delete()
    assert authority.news() == [("left", "UTI1")]


@pytest.mark.slow
def test_an_sft_keeps_its_key_through_transfers_and_a_change_of_lei(repository, settings, monkeypatch):
    monkeypatch.setattr(states, "AT_ONCE", 1)
    settings.PORTAL_LEI = books.OLD
    for each in (books.OLD, books.NEW):
        repository.enrol(each, "repository")
    repository.accept(repo().but({"2.37": "4321"}), repo("MODI"))
    repository.accept(margin())
    key = str(repository.state().id)
    bank = follower_of(repository, BANK)
    bank.catch_up()

    book = books.forged(books.port_out(), to_repository=books.OLD, from_repository=books.NEW)
    assert sorted(bank.news()) == [("transferred-out", "UTI1"), ("transferred-out", "margin")]
    assert bank.copy == {}
    assert books.port_in(book).is_clear
    assert sorted(bank.news()) == [("transferred-in", "UTI1"), ("transferred-in", "margin")]
    assert bank.copy == exported(BANK)

    assert books.change_lei(BANK, THIRD).stage == "done"
    assert sorted(bank.news()) == [("left", "UTI1"), ("lei-changed", "margin")]
    assert bank.copy == {}
    successor = follower_of(repository, THIRD)
    assert sorted(successor.news()) == [("lei-changed", "UTI1"), ("lei-changed", "margin")], "and not their past"
    assert successor.copy == exported(THIRD) and key in successor.copy
