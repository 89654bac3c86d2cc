"""A file takes effect wholly or not at all, once, and in its turn."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection, transaction

from portal.db.bulk import execute, query
from portal.jobs import runner
from portal.jobs.attempts import MOST_ATTEMPTS, end_pauses
from submissions.intake import judging, queue, receiving
from submissions.log import events
from submissions.log.models import LoggedReport, Outcome, Submission
from submissions.reading import system
from submissions.state.locking import lock_counterparties
from tests.reports import BANK, OTHER, SERVICE, by, repo, xml
from tests.repository import answered_files, work_off


def answer_next_file():
    return runner.work_on(queue.Feedback())


def row_counts():
    return {
        model.__name__: model._base_manager.count()
        for model in apps.get_models()
        if model._meta.managed and model._meta.app_label != "pghistory"
    }


def test_a_file_is_kept_as_received_under_its_hash(repository):
    submission = repository.receive(b"not XML", name="C:\\reports\\day\n1.xml")
    assert submission.sha256 in submission.stored_as
    assert (default_storage.open(submission.stored_as).read(), submission.file_name) == (b"not XML", "day_1.xml")


@pytest.mark.slow
def test_nothing_of_a_file_that_is_cut_short_is_applied(repository):
    view = repository.send_file(xml(*(repo().but({"2.1": f"U{count}"}) for count in range(1500)))[:-20])
    assert (view.status, view.refusals[0].rule) == ("rejected", "file-cut-short")
    assert not system.states().exists() and not LoggedReport.objects.as_system().exists()


def test_a_dry_run_gives_the_real_verdicts_and_leaves_nothing(committed):
    committed.accept(repo())
    records = [repo("MODI"), repo("MODI"), repo().but({"2.1": "NEW"}), repo("EROR").but({"2.1": "NEW"})]
    before = row_counts()
    view = committed.send_file(xml(*records), dry_run=True)
    tried = list(view.verdicts())
    assert not default_storage.exists(view.submission.stored_as)
    assert not runner.work_on(queue.OldDryRuns())
    committed.move_to("2026-03-10T13:00:01")
    assert runner.work_on(queue.OldDryRuns())
    assert row_counts() == before
    assert committed.state().version == 1
    assert committed.send(*records) == tried
    assert [verdict.category for verdict in tried] == [None, "Logical", None, None]


def test_a_file_that_keeps_failing_gets_a_verdict_that_says_so(repository, monkeypatch):
    submission = repository.receive(xml(repo()))
    with monkeypatch.context() as patch:
        patch.setattr(events, "record", lambda *_: 1 / 0)  # the very last step
        for _ in range(MOST_ATTEMPTS):
            assert not answer_next_file()
            end_pauses()
            assert not system.states().exists() and not LoggedReport.objects.as_system().exists()
    assert answer_next_file()
    assert repository.view(submission, BANK).refusals[0].rule == "file-not-processed"
    assert not answer_next_file()


def test_a_tiny_file_passes_other_senders_files_but_not_its_own(repository):
    padded = xml(repo()) + b" " * queue.TINY_FILE
    bigger = repository.receive(padded, BANK)
    tiny_of_the_same_sender = repository.receive(xml(repo("EROR")), BANK)
    tiny_of_another = repository.receive(xml(), OTHER)
    work_off(queue.Feedback())
    assert answered_files() == [tiny_of_another, bigger, tiny_of_the_same_sender]


def test_a_file_is_judged_as_of_its_receipt(repository):
    delegation = repository.delegate(BANK)
    submission = repository.receive(xml(by(SERVICE, repo())), SERVICE)
    repository.move_to("2026-03-20")
    delegation.revoked_at = submission.received_at.replace(minute=1)
    delegation.save()
    answer_next_file()
    assert [verdict.findings for verdict in repository.view(submission, SERVICE).verdicts()] == [[]]


def test_the_command_line_waits_for_the_senders_earlier_files(repository):
    repository.receive(xml(repo()))
    assert repository.send(repo("MODI"))[0].category is None


def in_a_thread(work, *arguments):
    try:
        return work(*arguments)
    finally:
        connection.close()


def answered():
    return [file.file_name for file in answered_files()]


@pytest.fixture
def held_up(monkeypatch):
    """Starts a worker on the next file, and keeps it from finishing until the test ends or releases it."""
    started = threading.Event()
    release = threading.Event()
    answer = queue.answer

    def slowly(submission, progress, **options):
        if not started.is_set():
            started.set()
            release.wait(60)
        answer(submission, progress, **options)

    def start():
        work = pool.submit(in_a_thread, answer_next_file)
        assert started.wait(60)

        def finish():
            release.set()
            work.result()

        return finish

    monkeypatch.setattr(queue, "answer", slowly)
    with ThreadPoolExecutor(1) as pool:
        yield start
        release.set()


def test_only_the_same_sender_and_later_days_of_the_same_counterparty_wait_for_a_file(committed, held_up):
    committed.delegate(BANK)
    committed.receive(xml(repo()), BANK, "first")
    committed.receive(xml(repo("MODI")), BANK, "same sender")
    committed.receive(xml(), OTHER, "other sender")
    committed.move_to("2026-03-11T00:00:00")
    committed.receive(xml(by(SERVICE, repo().but({"2.1": "UTI2"}))), SERVICE, "next day")
    finish = held_up()
    work_off(queue.Feedback())
    assert answered() == ["other sender"]
    finish()
    work_off(queue.Feedback())
    assert answered() == ["other sender", "first", "same sender", "next day"]


def test_one_worker_is_kept_for_small_files(committed, held_up, monkeypatch):
    monkeypatch.setattr(judging, "LARGE_FILE", len(xml(repo())) - 1)
    committed.receive(xml(repo()), BANK, "large")
    committed.receive(xml(repo()), OTHER, "also large")
    finish = held_up()
    committed.receive(xml(), SERVICE, "small")
    work_off(queue.Feedback())
    assert answered() == ["small"]
    finish()


def test_of_two_submitters_who_race_with_the_same_sfts_one_wins_each(committed):
    committed.delegate(BANK)
    news = [repo().but({"2.1": f"U{count}"}) for count in range(200)]
    files = [
        committed.receive(xml(*news)),
        committed.receive(xml(*(by(SERVICE, report) for report in reversed(news))), SERVICE),
    ]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda file: in_a_thread(queue.answer_now, file), files))
    assert sorted(Outcome.objects.as_system().values_list("accepted", "rejected")) == [(0, 200), (200, 0)]
    assert system.states().count() == 200


def test_an_idempotency_key_belongs_to_one_sender_and_one_file(repository):
    first = repository.receive(xml(repo()), key="k")
    assert repository.receive(xml(repo()), key="k") == first
    assert repository.receive(xml(repo()), OTHER, key="k") != first
    with pytest.raises(receiving.KeyReused):
        repository.receive(xml(), key="k")
    assert Submission.objects.as_system().count() == 2


def test_the_planner_learns_at_once_of_a_table_that_a_file_has_filled(repository):
    execute("ANALYZE submissions_currentstate")
    repository.accept(*(repo().but({"2.1": f"U{n}"}) for n in range(400)))
    assert query("SELECT reltuples FROM pg_class WHERE relname = 'submissions_currentstate'")[0][0] > 200


def test_a_small_file_does_not_hold_its_worker_while_its_counterparty_is_locked(committed):
    committed.receive(xml(repo()), BANK, "locked out")
    committed.receive(xml(), OTHER, "free")
    with transaction.atomic(), ThreadPoolExecutor(1) as pool:
        lock_counterparties([BANK])
        assert [pool.submit(in_a_thread, answer_next_file).result() for _ in range(2)] == [True, False]
    assert answered() == ["free"] and Submission.objects.as_system().earliest("pk").job.attempts == 0
    assert answer_next_file() and answered() == ["free", "locked out"]
