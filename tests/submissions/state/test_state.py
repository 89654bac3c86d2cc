"""What accepted reports do to an SFT's state."""

from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction

from portal.standards import clock
from submissions.intake import applying, batches
from submissions.log.models import Covered, Event, HandedOver, HandOver, LoggedReport, Outcome, Submission
from submissions.reading import system
from submissions.reading.days import end_of
from submissions.reading.timeline import timeline
from submissions.state import store
from submissions.state.models import Share, StateVersion
from submissions.transfers import hand_over
from tests.reconciliation.pairs import POOL
from tests.reports import BANK, BOND, CASH, CLEARED, NOW, SERVICE, SHARE, by, found, loan, on, repo, security


def events_of(repository):
    state = repository.state()
    return timeline(state, state.version, repository.viewer(BANK), until=end_of(clock.today())).events


def test_a_modification_replaces_the_loan_and_keeps_the_rest(repository):
    repository.accept(loan().but(CLEARED | {"1.15": SERVICE}), loan("VALU"))
    repository.accept(loan("MODI").but(CLEARED).but({"2.97": None, "2.56": "1234567890123.45678"}))
    held = {number: repository.held(number) for number in ("2.56", "1.15", "2.57", "2.78", "2.97")}
    assert held == {
        "2.56": ["1234567890123.45678"],
        "1.15": [],
        "2.57": ["1100000"],
        "2.78": [BOND],
        "2.97": ["BOOK-1"],
    }
    assert repository.state().amount == Decimal("1234567890123.45678")


def test_a_collateral_update_replaces_all_the_collateral(repository):
    repository.accept(repo().but({"Csh": CASH}), repo("COLU").but({"Scty": [security(SHARE)] * 2, "2.73": "true"}))
    assert [repository.held(number) for number in ("2.78", "2.76", "2.73", "2.23")] == [
        [SHARE] * 2,
        [],
        ["true"],
        ["2.15"],
    ]


def test_a_correction_replaces_only_the_parts_that_it_carries(repository):
    repository.accept(loan(), loan("CORR").but({"Collsd/AsstTp": None, "2.57": None, "2.67": "0.5"}))
    assert [repository.held(number) for number in ("2.67", "2.78", "2.57")] == [["0.5"], [BOND], ["1020000"]]
    repository.accept(loan("CORR").but({"2.78": SHARE, "2.57": "7"}))
    assert [repository.held(number) for number in ("2.67", "2.78", "2.57")] == [["0.35"], [SHARE], ["7"]]


def test_the_last_report_sent_wins_in_each_part_that_it_carries(repository):
    repository.accept(loan())
    repository.move_to("2026-03-12")
    repository.accept(on("2026-03-12", loan("COLU").but({"2.78": SHARE, "2.73": "true"})))
    older = on("2026-03-12", loan("CORR").but({"2.67": "0.5", "2.57": "1000007"})).but({"2.3": "2026-03-11"})
    (verdict,) = repository.accept(older)
    assert found(verdict.findings) == {("replaces-later-report", "2.3")}
    held = {number: repository.held(number) for number in ("2.67", "2.57", "2.78", "2.73")}
    assert held == {"2.67": ["0.5"], "2.57": ["1000007"], "2.78": [BOND], "2.73": ["false"]}


def test_nothing_reopens_a_terminated_sft_or_moves_its_termination_date(repository):
    repository.accept(repo(), repo("ETRM"), repo("MODI").but({"2.14": "2026-09-01"}))
    assert (repository.state().status, repository.held("2.15")) == ("terminated", ["2026-03-10"])
    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", repo("CORR").but({"2.15": "2026-03-11", "2.23": "3"})))
    assert (repository.state().status, repository.held("2.15")) == ("terminated", ["2026-03-10"])
    assert repository.held("2.23") == ["3"]
    repository.accept(on("2026-03-11", repo("CORR")))  # which has no 2.15
    assert (repository.state().status, repository.held("2.15")) == ("terminated", ["2026-03-10"])


def test_the_timeline_says_what_each_report_changed(repository):
    repository.move_to("2026-03-11")
    back_dated = on("2026-03-11", repo("MODI")).but({"2.23": "9", "2.3": "2026-03-09"})
    repository.accept(repo(), repo("MODI").but({"2.23": "2.25"}), back_dated)
    events = events_of(repository)
    assert [(event.is_applied, len(event.changes)) for event in events] == [(True, 0), (True, 1), (False, 0)]
    (change,) = events[1].changes
    assert (change.said.field.number, change.before, change.after) == ("2.23", "2.15%", "2.25%")


def test_verdicts_and_state_do_not_depend_on_how_the_work_is_cut(repository, monkeypatch):
    pooled = repo().but({"2.73": "true"})
    story = [pooled, repo("MODI").but({"2.73": "true"}), repo("COLU").but({"2.1": None, "2.73": "true"}), repo("EROR")]
    filler = [loan().but({"2.1": f"F{count}"}) for count in range(40)]
    records = [each for step in story for each in (step, *filler, step.but({"1.11": SERVICE}), step)]

    def played():
        with transaction.atomic():
            verdicts = repository.send(*records)
            states = list(system.states().order_by("id").values_list("id", "status", "version"))
            transaction.set_rollback(True)
        return verdicts, states

    at_once = played()
    monkeypatch.setattr(applying, "BATCH", 1)
    monkeypatch.setattr(batches, "_BATCH", 1)
    assert played() == at_once
    monkeypatch.setattr(store, "_MOST_HELD", 0)
    assert played() == at_once


def test_a_hand_over_lets_the_new_submitter_modify(repository):
    repository.accept(repo(), repo().but({"2.1": "ENDED"}), repo("ETRM").but({"2.1": "ENDED"}))
    user = repository.user("administrator", BANK)
    with pytest.raises(hand_over.NotAllowed, match="no delegation"):
        hand_over.hand_over(BANK, BANK, SERVICE, user, NOW, includes_ended=False)
    repository.delegate(BANK)
    assert hand_over.hand_over(BANK, BANK, SERVICE, user, NOW, includes_ended=False).count == 1
    corrections = [by(SERVICE, repo("CORR").but({"2.1": uti})) for uti in ("UTI1", "ENDED")]
    assert [each.category for each in repository.send(*corrections, sender=SERVICE)] == [None, "Logical"]
    assert repository.send(repo("MODI"))[0].category == "Logical"
    assert [bool(event.hand_over) for event in events_of(repository)] == [False, True, False]
    assert list(Event.objects.order_by("number").values_list("number", "kind")) == [
        (1, "file"),
        (2, "hand-over"),
        (3, "file"),
        (4, "file"),
    ]


@pytest.mark.parametrize(
    "model", [Submission, Outcome, LoggedReport, Share, StateVersion, HandOver, HandedOver, Covered, Event]
)
def test_the_database_itself_keeps_the_log_unchanged(repository, model):
    repository.accept(loan().but({"2.73": "true"}), POOL)
    repository.delegate(BANK)
    hand_over.hand_over(BANK, BANK, SERVICE, repository.user("administrator", BANK), NOW, includes_ended=False)
    table, column = model._meta.db_table, model._meta.concrete_fields[-1].column
    connection.check_constraints()
    for sql in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}", f"TRUNCATE {table} CASCADE"):
        with pytest.raises(DatabaseError, match="Cannot"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(sql)
