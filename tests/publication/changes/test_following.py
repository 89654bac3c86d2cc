"""Cursors, waiting, files that commit at once, and the feeds of verdicts, breaks and final files."""

import io
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pgtrigger
import pytest
from django.core.management import call_command
from django.db import transaction
from knox.models import AuthToken

from portal.db.bulk import query
from portal.entities.models import Organisation
from portal.entities.tokens import issue_token
from publication.changes import starting, states, waiting, writing
from publication.changes.forgetting import forget_feeds_of_states
from publication.models import Change, DailyFile
from reconciliation.runs.running import reconcile
from submissions.intake import queue
from submissions.log import events
from tests.publication.daily.test_end_of_day import run
from tests.reconciliation.pairs import report_both, theirs
from tests.reports import BANK, FUND, OTHER, SERVICE, by, repo, xml
from tests.submissions.intake.test_intake import in_a_thread
from tests.submissions.state.test_rebuild import damage

from .clients import Follower, by_key
from .test_states import exported, follower_of, named


def test_a_cursor_serves_only_the_reader_and_the_feed_and_the_database_that_it_came_from(repository):
    repository.accept(repo())
    bank = follower_of(repository, BANK)
    bank.catch_up()
    token = {"Authorization": f"Bearer {issue_token(Organisation.objects.get(lei=BANK))}"}
    assert repository.browser().get(bank.address, {"after": bank.cursor}, headers=token).json()["results"] == []

    for stranger in (follower_of(repository, OTHER), Follower(bank.browser, "breaks/")):
        stranger.cursor = bank.cursor
        assert stranger.ask().status_code == 410

    at_the_backup = bank.cursor
    with transaction.atomic():  # all that a restore undoes
        repository.accept(named("LOST"))
        bank.catch_up()
        transaction.set_rollback(True)
    repository.accept(named("NEW"))
    follower_of(repository, BANK).catch_up()
    refused = bank.ask()
    assert refused.status_code == 410 and "start again with no `after`" in refused.json()["detail"]
    bank.cursor = at_the_backup
    assert bank.news() == [("NEWT", "NEW")]
    call_command("rebuild", "--repair", stdout=io.StringIO())
    assert bank.ask().status_code == 410


@pytest.mark.parametrize("at_once", [1000, 2], ids=["a short log", "a long log"])
def test_a_feed_from_now_has_all_that_follows_and_nothing_before(repository, monkeypatch, at_once):
    monkeypatch.setattr(states, "AT_ONCE", at_once)
    repository.accept(*map(named, "ABCD"), named("SHORT").but({"2.14": "2026-03-10"}))
    late = follower_of(repository, BANK)
    verdicts = Follower(late.browser, "verdicts/", "file")
    for follower in (late, verdicts):
        follower.cursor = "now"
        assert follower.catch_up() == follower.catch_up() == []
    assert Change.objects.as_system().filter(feed__topic="states").count() <= at_once

    repository.send(named("A", "ETRM"), named("E"), name="second.xml")
    repository.move_to("2026-03-11")
    assert late.news() == [("ETRM", "A"), ("NEWT", "E"), ("expired", "SHORT")]
    assert [each["file"]["file_name"] for each in verdicts.catch_up()] == ["second.xml"]
    from_the_beginning = follower_of(repository, BANK)
    assert [each["happened"] for each in from_the_beginning.catch_up()].count("reported") == 7
    assert from_the_beginning.copy == exported(BANK)


def test_of_too_many_feeds_from_now_the_one_that_is_furthest_behind_ends(repository, monkeypatch):
    monkeypatch.setattr(states, "AT_ONCE", 1)
    monkeypatch.setattr(starting, "MOST_LATE_FEEDS", 2)
    followers = [follower_of(repository, BANK) for _ in range(4)]
    followers[0].catch_up()
    for number, follower in enumerate(followers[1:]):
        repository.accept(named(f"A{number}"), named(f"B{number}"))
        follower.cursor = "now"
        follower.take_a_page()
    assert [follower.ask().status_code for follower in followers] == [200, 410, 200, 200]


def test_a_call_that_has_waited_for_a_repair_is_told_to_start_again(committed):
    committed.accept(repo())
    bank = follower_of(committed, BANK)
    bank.catch_up()
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            forget_feeds_of_states()
            asking = pool.submit(in_a_thread, bank.ask)
            while not asking.done() and not query(
                "SELECT FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            ):
                time.sleep(0.02)
        assert asking.result().status_code == 410


def test_a_state_that_is_no_longer_kept_leaves_the_copy(repository):
    repository.accept(repo())
    bank = follower_of(repository, BANK)
    bank.catch_up()
    damage("DELETE FROM submissions_currentstate; DELETE FROM submissions_stateversion")
    assert [(each["happened"], each["subject"]) for each in bank.catch_up()] == [("left", None)]


def test_a_bad_parameter_is_named(repository):
    browser = repository.browser("read-only", BANK)
    for name, value in [("after", "12"), ("after", ""), ("limit", 0), ("limit", 1001), ("wait", 51), ("cursor", "x")]:
        answer = browser.get("/api/v1/changes/", {name: value})
        assert answer.status_code == 400 and name in answer.text, (name, value)


def test_a_slow_comparison_rests_and_holds_back_no_report(repository, monkeypatch):
    monkeypatch.setattr(writing, "SLOW_SECONDS", 0)
    monkeypatch.setattr(writing, "_REST_FOR_EACH_SECOND", 10**6)
    bank = follower_of(repository, BANK)
    assert bank.take_a_page()["complete"]
    resting = bank.ask()
    assert not resting.json()["complete"] and resting.headers["Retry-After"]
    repository.accept(repo())
    assert [each["action"] for each in bank.take_a_page()["results"]] == ["NEWT"]


@pytest.mark.slow
def test_a_file_that_commits_after_a_later_one_is_not_missed(committed, monkeypatch):
    bank_and_other = committed.browser("read-only", BANK, OTHER)
    of_states = Follower(bank_and_other)
    of_verdicts = Follower(bank_and_other, "verdicts/", "file")
    slow = committed.receive(xml(named("SLOW")), BANK, "slow")
    is_written = threading.Event()
    may_commit = threading.Event()
    record = events.record

    def record_late(kind, source):
        if source == slow.pk:
            is_written.set()
            assert may_commit.wait(60)
        record(kind, source)

    monkeypatch.setattr(events, "record", record_late)
    with ThreadPoolExecutor(1) as pool:
        answering = pool.submit(in_a_thread, queue.answer_now, slow)
        try:
            assert is_written.wait(60)
            committed.send_file(xml(theirs(named("QUICK"))), OTHER, name="quick")
            assert of_states.news() == [("NEWT", "QUICK")]
            assert [each["file"]["file_name"] for each in of_verdicts.catch_up()] == ["quick"]
        finally:
            threading.Timer(0.5, may_commit.set).start()
        held = of_states.take_a_page(wait=50)
        answering.result()
    assert [each["state"]["fields"]["2.1"] for each in held["results"]] == ["SLOW"]
    assert [each["file"]["file_name"] for each in of_verdicts.catch_up()] == ["slow"]
    assert of_states.copy == exported(BANK) | exported(OTHER)


def test_only_so_many_calls_wait_and_the_others_are_told_when_to_come_back(repository):
    bank = follower_of(repository, BANK)
    started = time.monotonic()
    waited = bank.ask(wait=1)
    assert time.monotonic() - started >= 1 and waited.json()["complete"] and "Retry-After" not in waited.headers

    with ExitStack() as seats:
        of_one_user = [seats.enter_context(waiting.ROOM.seat_for(-1)) for _ in range(5)]
        of_others = [seats.enter_context(waiting.ROOM.seat_for(-2 - count)) for count in range(5)]
        assert of_one_user == of_others == [True, True, True, True, False]
        assert bank.ask(wait=50).headers["Retry-After"]
    with waiting.ROOM.seat_for(-1) as is_seated:
        assert is_seated


def test_a_token_that_is_revoked_during_a_wait_gets_nothing_more(repository, monkeypatch):
    token = {"Authorization": f"Bearer {issue_token(Organisation.objects.get(lei=BANK))}"}

    def meanwhile(seconds):
        AuthToken.objects.all().delete()
        repository.send(repo())

    monkeypatch.setattr(waiting, "time", SimpleNamespace(sleep=meanwhile, monotonic=time.monotonic))
    monkeypatch.setattr(waiting, "ROOM", waiting.WaitingRoom())
    assert repository.browser().get("/api/v1/changes/", {"wait": 50}, headers=token).status_code == 401


def test_verdicts_are_followed_by_the_sender_and_by_each_party_for_its_share(repository):
    repository.delegate(BANK)
    bank = Follower(repository.browser("read-only", BANK), "verdicts/", "file")
    repository.send(by(SERVICE, repo()), by(SERVICE, theirs(repo())), sender=SERVICE, name="third firm.xml")
    repository.send(repo("MODI"), dry_run=True)
    repository.send_file(b"no XML")
    repository.receive(xml(repo()))
    files = [each["file"] for each in bank.catch_up(limit=1)]
    assert [(each["status"], each["accepted"], each["rejected"]) for each in files] == [
        ("accepted", 1, 0),
        ("rejected", 0, 0),
    ]
    assert files == bank.browser.get("/api/v1/submissions/").json()["results"][:0:-1]
    assert "third firm" not in str(files)


def test_a_file_is_told_again_when_more_of_it_comes_into_sight(repository):
    repository.delegate(BANK)
    repository.delegate(FUND)
    records = (by(SERVICE, named("OWN"), BANK), by(SERVICE, named("FUNDS"), FUND).but({"1.10": BANK}))
    repository.send(*records, sender=SERVICE)
    bank = Follower(repository.browser("read-only", BANK), "verdicts/", "file")

    def reports_told():
        return [each["file"]["accepted"] + each["file"]["rejected"] for each in bank.catch_up()]

    assert reports_told() == [1]
    repository.delegate(FUND, BANK)
    assert reports_told() == [2]
    assert reports_told() == []


def test_a_break_opens_changes_and_closes(repository):
    bank = Follower(repository.browser("submitter", BANK), "breaks/", "break")

    def news():
        happened = [each["happened"] for each in bank.catch_up()]
        assert bank.copy == by_key(bank.browser.get("/api/v1/breaks/").json()["results"])
        return happened

    report_both(repository, repo(), repo().but({"2.37": "5"}))
    reconcile()
    assert news() == ["opened"]
    bank.browser.patch(f"/api/v1/breaks/{repository.state().id}/", {"note": "Asked"}, "application/json")
    assert news() == ["changed"]
    repository.accept(theirs(repo("CORR")), sender=OTHER)
    reconcile()
    assert news() == ["closed"]


def test_final_files_are_followed_as_they_are_made_and_withdrawn(repository):
    repository.keep_only(BANK, OTHER)
    repository.accept(repo())
    bank = Follower(repository.browser("read-only", BANK), "end-of-day/", "file")
    assert bank.catch_up() == []
    repository.move_to("2026-03-11")
    run("end-of-day")
    listed = bank.browser.get("/api/v1/end-of-day/").json()["results"]
    assert [each["file"] for each in bank.catch_up()] == [each | {"for": BANK, "date": "2026-03-10"} for each in listed]
    with pgtrigger.ignore("publication.DailyFile:append_only"):
        DailyFile.objects.as_system().filter(kind="state").update(is_withdrawn=True)
    assert [each["happened"] for each in bank.catch_up()] == ["withdrawn"]
    assert len(bank.copy) == len(listed) - 1
