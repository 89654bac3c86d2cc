"""A large file is applied while the rest of it is still being judged."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from portal.jobs import progress
from portal.jobs.models import Job
from portal.standards.iso20022 import pieces
from submissions.intake import applying, batches, judging, queue
from submissions.intake.judged import Judged
from submissions.log.models import LoggedReport
from submissions.reading import system
from submissions.state.locking import lock_counterparties
from tests.reports import BANK, OTHER, SERVICE, THIRD, by, repo, xml


class Pieces:
    """Stands in for the pool. Each record is a batch, and something can happen before one is handed over."""

    def __init__(self):
        self.before = {}

    def __call__(self, blocks, terms):
        for position, batch in enumerate(batches.judge_stream(blocks, terms), 1):
            self.before.pop(position, lambda: None)()
            yield batch


@pytest.fixture
def cut(monkeypatch):
    def judge_stream(blocks, terms, whole=batches._through_libxml2):
        return batches._judged(([read] for reads in whole(blocks, terms) for read in reads), terms)

    monkeypatch.setattr(batches, "judge_stream", judge_stream)
    monkeypatch.setattr(batches, "_BATCH", 1)
    monkeypatch.setattr(applying, "BATCH", 1)
    monkeypatch.setattr(judging, "LARGE_FILE", 0)
    monkeypatch.setattr(judging.cores, "usable", lambda: 2)
    monkeypatch.setattr(judging, "_judge_on_all_cores", stand_in := Pieces())
    return stand_in


def of(counterparty, uti, action="NEWT", **fields):
    return by(SERVICE, repo(action), counterparty).but({"2.1": uti} | fields)


def elsewhere(work):
    def with_a_connection_of_its_own():
        try:
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(with_a_connection_of_its_own).result()


def stored():
    return sorted(system.states().values_list("counterparty", "uti", "version"))


def test_the_first_reports_are_logged_before_the_last_is_judged(repository, cut):
    logged = []
    cut.before[4] = lambda: logged.append(LoggedReport.objects.as_system().count())
    repository.accept(*(repo().but({"2.1": f"U{count}"}) for count in range(4)))
    assert logged == [2] and len(stored()) == 4


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_bad_cut_undoes_what_was_applied_and_each_record_is_answered_once(repository, cut, dry_run):
    def fail():
        raise pieces.CannotCut

    cut.before[4] = fail
    verdicts = repository.send(*(repo().but({"2.1": f"U{count}"}) for count in range(5)), dry_run=dry_run)
    assert [(verdict.position, verdict.category) for verdict in verdicts] == [(each, None) for each in range(1, 6)]
    assert len(stored()) == (0 if dry_run else 5)


def test_a_file_that_turns_out_to_be_cut_short_leaves_nothing(repository, cut):
    whole = xml(*(repo().but({"2.1": f"U{count}"}) for count in range(200)))
    (refusal,) = repository.send_file(whole[:-300]).refusals
    assert refusal.rule == "file-cut-short"
    assert not stored() and not LoggedReport.objects.as_system().exists()


def test_it_lets_go_of_its_counterparties_before_it_waits_for_one_more(committed, cut, monkeypatch):
    committed.delegate(BANK)
    committed.delegate(THIRD)
    file = committed.receive(xml(of(THIRD, "U1"), of(THIRD, "U2"), of(BANK, "U3")), SERVICE)
    has_let_go = threading.Event()
    finish = Judged.finish
    monkeypatch.setattr(Judged, "finish", lambda judged: (has_let_go.set(), finish(judged)))
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            lock_counterparties([BANK])
            answering = pool.submit(elsewhere, lambda: queue.answer_now(file))
            assert has_let_go.wait(60)
            lock_counterparties([THIRD])  # as another file would, in LEI order
        answering.result()
    assert stored() == [(BANK, "U3", 1), (THIRD, "U1", 1), (THIRD, "U2", 1)]


def test_an_sft_that_was_seen_before_its_counterparty_was_locked_is_read_again(committed, cut):
    committed.delegate(BANK)
    committed.delegate(THIRD)
    committed.accept(of(BANK, "U1"), sender=SERVICE)
    cut.before[2] = lambda: elsewhere(lambda: committed.accept(by(BANK, repo("EROR")).but({"2.1": "U1"})))
    # The first is of an unknown SFT, so those with its UTI are fetched.
    unknown, too_late = committed.send(of(THIRD, "U1", "MODI"), of(BANK, "U1", "MODI"), sender=SERVICE)
    assert (unknown.category, too_late.category) == ("Logical", "Logical")
    assert committed.state("U1").status == "cancelled"


def test_progress_is_seen_while_the_jobs_transaction_is_open(committed, monkeypatch):
    monkeypatch.setattr(progress, "_NOTED_EVERY", -1)
    job = committed.receive(xml(), OTHER).job
    with transaction.atomic():
        progress.progress_of(job)(0.25)
        assert elsewhere(lambda: Job.objects.get(pk=job.pk).progress) == 0.25
        job.finish()  # which locks its row
        progress.progress_of(job)(0.5)
