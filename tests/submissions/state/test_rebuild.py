"""All that is derived from the log is checked by `verify`, and mended by `rebuild --repair`."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import connection, transaction

from portal.db import snapshots
from portal.operations import cores
from portal.standards import clock
from submissions.intake import applying
from submissions.log.effects import Effect
from submissions.rules import cover, timing
from submissions.state import models, rebuild
from submissions.transfers import hand_over
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import BANK, SERVICE, by, loan, margin, on, repo

PROJECTIONS = [
    model for model in apps.get_app_config("submissions").get_models() if model.__module__ == models.__name__
]


def pool_holding(currency, day, value="5"):
    cash = {"Amt": {"Amt": {"Ccy": currency, "value": value}}, "HrcutOrMrgn": "0"}
    return on(day, POOL.but({"AsstTp": {"Csh": cash}}))


def run(*command):
    """Gives whether it found all well, and what it said."""
    said = io.StringIO()
    try:
        call_command(*command, stdout=said)
    except SystemExit:
        return False, said.getvalue()
    return True, said.getvalue()


def stored():
    """Every row of every projection, without the serial numbers that some have."""
    rows = {}
    for model in PROJECTIONS:
        columns = [field.attname for field in model._meta.concrete_fields if not field.auto_created]
        rows[model] = sorted(model._base_manager.values_list(*columns), key=repr)
    return rows


def damage(sql):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(
            f"SET LOCAL session_replication_role = replica; {sql}; SET LOCAL session_replication_role = origin"
        )


@pytest.fixture
def history(repository):
    return with_a_history(repository)


def with_a_history(repository):
    repository.delegate(BANK)
    repository.accept(repo().but(POOLED), pool_holding("USD", "2026-03-10"), pool_holding("SEK", "2026-03-10"))
    repository.accept(margin(), margin("EROR"), margin().but({"3.8": "1"}))
    repository.move_to("2026-03-11")
    currencies = ["USD", "SEK", "CHF", "SEK"]
    repository.accept(*(pool_holding(each, "2026-03-11", str(count)) for count, each in enumerate(currencies, 1)))
    repository.move_to("2026-03-12")
    repository.accept(pool_holding("USD", "2026-03-12"), pool_holding("GBP", "2026-03-10"))
    hand_over.hand_over(BANK, BANK, SERVICE, repository.user("administrator", BANK), clock.now(), includes_ended=False)
    repository.accept(by(SERVICE, on("2026-03-12", repo("MODI").but({"2.73": "true"}))), sender=SERVICE)
    return repository


DAMAGE = {
    "UPDATE submissions_currentstate SET amount = 5 WHERE uti = 'UTI1'": "amount is 5.00000, but the log gives 1000000",
    "DELETE FROM submissions_currentstate WHERE uti = 'UTI1'": "current state: 0 stored, but the log gives 1",
    "UPDATE submissions_currentstate SET id = gen_random_uuid() WHERE uti = 'UTI1'": "current state: no accepted report",
    "UPDATE submissions_currentstate SET later_key = gen_random_uuid()": "later_key is",
    "UPDATE submissions_stateversion SET loan_tags = '' WHERE version = 1": "history (version 1): loan_tags is",
    "UPDATE submissions_stateversion SET hand_over = NULL": "hand_over is None",
    "DELETE FROM submissions_stateversion WHERE version = 2": "history: 2 stored, but the log gives 3",
    "UPDATE submissions_stateversion SET id = gen_random_uuid() WHERE version = 1": "history: no accepted report",
    "DELETE FROM submissions_pooltag WHERE tag = 'cur:SEK'": "spells of cur:SEK",
    "UPDATE submissions_pooltag SET until = NULL WHERE tag = 'cur:CHF'": "spells of cur:CHF",
    "INSERT INTO submissions_pooltag (pool, tag, since) SELECT pool, 'cur:NOK', since FROM submissions_pooltag LIMIT 1": "spells of cur:NOK",
    "INSERT INTO submissions_pooltag (pool, tag, since) VALUES (gen_random_uuid(), 'cur:NOK', now())": "mandate tags: no accepted report",
    "DELETE FROM submissions_counterpartylock": "is not listed",
    "UPDATE submissions_share SET counterparty = 'X'": "are not those of its reports",
    "UPDATE submissions_share SET submission_id = 0": "file 0: shares",
    "DELETE FROM submissions_share WHERE accepted = 1": "are not those of its reports",
}


@pytest.mark.slow
def test_damage_to_any_projection_is_found_and_mended(history):
    assert all(any(model._meta.db_table in sql for sql in DAMAGE) for model in PROJECTIONS)
    assert run("rebuild") == (True, "Rebuilt 3 states from the log. Differences: 0.\n")
    whole = stored()
    for sql, told in DAMAGE.items():
        damage(sql)
        damaged = stored()
        is_well, said = run("verify")
        assert not is_well and told in said and "`rebuild --repair` puts them right" in said, sql
        assert stored() == damaged != whole
        assert run("rebuild", "--repair")[1].endswith("They have been put right.\n")
        assert stored() == whole, sql
    assert run("verify")[0]


def test_all_cores_see_one_moment_and_what_they_find_is_told_and_mended(committed, monkeypatch, either_start):
    def apply_a_file():
        committed.accept(on("2026-03-12", repo().but({"2.1": "MEANWHILE"})))
        connection.close()

    def share_while_a_file_is_applied():
        name = share()
        with ThreadPoolExecutor(1) as thread:
            thread.submit(apply_a_file).result()
        return name

    with_a_history(committed)
    share = snapshots.share
    monkeypatch.setattr(cores, "usable", lambda: 2)
    monkeypatch.setattr(rebuild, "_REPORTS_IN_A_SPAN", 3)
    with monkeypatch.context() as patch:
        patch.setattr(snapshots, "share", share_while_a_file_is_applied)
        patch.setattr(rebuild, "_rebuild_span", None)  # this process has nothing to look into
        assert run("rebuild") == (True, "Rebuilt 3 states from the log. Differences: 0.\n")

    whole = stored()
    damage("UPDATE submissions_stateversion SET loan_tags = '' WHERE uti = 'UTI1' AND version = 1")
    is_well, said = run("rebuild", "--repair")
    assert not is_well and "history (version 1): loan_tags is" in said
    assert "Rebuilt 4 states from the log. Differences: 1." in said
    assert stored() == whole


@pytest.mark.parametrize(
    ("sql", "told"),
    [
        ("DELETE FROM submissions_loggedreport WHERE action = 'MODI'", "does not hold exactly the records of the file"),
        ("UPDATE submissions_loggedreport SET state_id = NULL WHERE action = 'MODI'", "names no state"),
        ("DELETE FROM submissions_event WHERE number = 2", "has no event"),
        ("DELETE FROM submissions_handover", "An event names the hand-over"),
        ("DELETE FROM submissions_handedover", "does not list the states that it moved"),
        ("UPDATE submissions_event SET number = 9 WHERE number = 6", "3 missing"),
    ],
)
def test_nothing_is_repaired_from_a_log_that_is_damaged_itself(history, sql, told):
    whole = stored()
    damage(sql)
    for command in (["verify"], ["rebuild", "--repair"]):
        is_well, said = run(*command)
        assert not is_well and told in said and "Restore a backup" in said
    assert stored() == whole


def test_a_new_rule_changes_the_future_and_no_past_day(repository, monkeypatch):
    def rate_on(day):
        said = run("export", "state", "--for", BANK, "--date", day, "--format", "csv")[1]
        return next(rate for rate in ("1.111", "2.222", "3.333", "4.444") if rate in said)

    def modified(day, rate):
        return on(day, repo("MODI").but({"2.23": rate}))

    repository.accept(repo().but({"2.23": "1.111"}))
    repository.move_to("2026-03-11")
    repository.accept(modified("2026-03-11", "2.222"))
    repository.move_to("2026-03-12")
    repository.accept(modified("2026-03-10", "3.333"))  # back-dated
    days = ["2026-03-10", "2026-03-11", "2026-03-12"]
    assert [rate_on(day) for day in days] == ["1.111", "2.222", "2.222"]
    whole = stored()

    monkeypatch.setattr(timing, "is_back_dated", lambda *_: False)  # from now on, every report is applied
    damage("DELETE FROM submissions_currentstate; DELETE FROM submissions_stateversion")
    run("rebuild", "--repair")
    assert stored() == whole

    repository.move_to("2026-03-13")
    repository.accept(modified("2026-03-10", "4.444"))
    assert [rate_on(day) for day in [*days, "2026-03-13"]] == ["1.111", "2.222", "2.222", "4.444"]
    monkeypatch.undo()
    assert run("verify")[0]


def test_a_rebuild_gives_each_sft_the_pool_that_was_chosen_then(repository, monkeypatch):
    before, after = (loan().but({"2.1": uti, "2.73": "true"}) for uti in ("BEFORE", "AFTER"))
    repository.accept(before, POOL, after)
    whole = stored()
    monkeypatch.setattr(cover, "pools_that_fit", lambda sft: ())  # another reading, by which none fits
    damage("DELETE FROM submissions_currentstate; DELETE FROM submissions_stateversion")
    run("rebuild", "--repair")
    assert stored() == whole


@pytest.mark.parametrize(
    ("sql", "told"),
    [
        ("UPDATE submissions_currentstate SET pool = gen_random_uuid() WHERE uti = 'UTI1'", "pool is"),
        ("UPDATE submissions_stateversion SET pool_report = NULL", "pool_report is None"),
        ("DELETE FROM submissions_covered", "does not list the SFTs that its pool took over"),
    ],
)
def test_damage_to_a_taking_over_is_found(repository, sql, told):
    repository.accept(loan().but({"2.73": "true"}), POOL)
    damage(sql)
    is_well, said = run("verify")
    assert not is_well and told in said


def test_a_part_is_replaced_only_if_the_effect_says_so(repository, monkeypatch):
    repository.accept(repo())
    before = repository.state()
    monkeypatch.setattr(applying, "effect_of", lambda *_: Effect())
    repository.accept(repo("CORR").but({"2.37": "5", "2.73": "true"}), repo("ETRM"))
    after = repository.state()
    changed = {field.name for field in after._meta.fields if getattr(before, field.name) != getattr(after, field.name)}
    assert changed - {"loan_tags", "collateral_tags"} == {"version", "last_report", "last_action"}
    assert run("verify")[0]


def test_a_rebuild_moves_the_sfts_that_a_hand_over_moved_and_no_others(repository, monkeypatch):
    repository.delegate(BANK)
    repository.accept(repo(), repo().but({"2.1": "SHORT", "2.14": "2026-03-12"}))
    usual = hand_over.running_on
    with monkeypatch.context() as patch:  # another reading of which SFTs are open
        patch.setattr(hand_over, "running_on", lambda day: usual(date(2026, 3, 13)))
        hand_over.hand_over(
            BANK, BANK, SERVICE, repository.user("administrator", BANK), clock.now(), includes_ended=False
        )
    assert (repository.state().submitter, repository.state("SHORT").submitter) == (SERVICE, BANK)
    assert run("verify")[0]
