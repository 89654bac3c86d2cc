"""Files keep coming all day, and the work that follows them is still done in time."""

from contextlib import contextmanager
from datetime import timedelta
from itertools import count

import pytest
from django.db import connection

from portal.db import locks, steady_time
from portal.jobs import registry, runner
from portal.jobs.kinds import WORKERS
from portal.jobs.models import Job
from portal.standards import clock
from publication.models import DailyFile
from publication.queries import receiving as queries
from publication.queries.terms import QueryForm
from reconciliation.models import Pending, Run
from reconciliation.runs import comparison, running
from submissions.intake import receiving
from submissions.intake.queue import answer_now
from submissions.intake.turns import waiting
from submissions.reading import system
from tests.reports import STATE, on, repo, xml

NUMBERS = count()


def new_sft():
    return on(str(clock.today()), repo()).but({"2.1": f"U{next(NUMBERS)}"})


def work_under_load(repository, *, turns, minutes_each):
    """A file is waiting at each turn."""
    for _ in range(turns):
        if not waiting().exists():
            repository.receive(xml(new_sft()))
        assert runner.take_a_turn()
        repository.move_to(f"{clock.now() + timedelta(minutes=minutes_each):%Y-%m-%dT%H:%M:%S}")


@pytest.mark.parametrize("are_large", [False, True], ids=["small files", "large files"])
def test_runs_and_files_take_turns(repository, monkeypatch, are_large):
    monkeypatch.setattr(receiving, "is_large", lambda _: are_large)
    repository.move_to("2026-03-10T16:40:00")
    work_under_load(repository, turns=8, minutes_each=10)
    runs = [(f"{run.finished_at:%H:%M}", run.through) for run in Run.objects.order_by("pk")]
    assert runs == [("16:50", 1), ("17:20", 3), ("17:50", 5)]
    assert Job.objects.get(kind="reconciliation").finished_at and not Pending.objects.exists()


def test_a_run_leaves_what_comes_meanwhile_to_the_next(repository, monkeypatch):
    repository.accept(new_sft(), new_sft())
    compare = comparison.Comparison.compare

    def while_more_come(*arguments):
        repository.accept(new_sft())
        return compare(*arguments)

    monkeypatch.setattr(running, "_AT_ONCE", 1)
    monkeypatch.setattr(comparison.Comparison, "compare", while_more_come)
    assert running.reconcile() == 2
    assert Run.objects.get().finished_at and system.sfts().count() == 4


@pytest.mark.parametrize(("last_whole_run", "is_done"), [("17:30:00", True), ("16:59:59", False)])
def test_the_run_that_is_under_way_at_six_does_not_undo_the_day(repository, monkeypatch, last_whole_run, is_done):
    repository.move_to(f"2026-03-10T{last_whole_run}")
    repository.accept(new_sft())
    running.reconcile()
    repository.move_to("2026-03-10T17:59:59")
    repository.accept(new_sft(), new_sft())
    compare = comparison.Comparison.compare

    def slowly(*arguments):
        repository.move_to("2026-03-10T18:00:01")
        return compare(*arguments)

    monkeypatch.setattr(running, "_AT_ONCE", 1)
    monkeypatch.setattr(comparison.Comparison, "compare", slowly)
    assert running.reconcile() == 1
    assert (bool(Job.objects.get(kind="reconciliation").finished_at), Pending.objects.count()) == (is_done, 1)


@contextmanager
def another_worker_at_a_large_file():
    other = connection.copy()
    try:
        with other.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [locks._key(locks.Kind.LARGE_WORK)])
            yield
            cursor.execute("SELECT pg_advisory_unlock_all()")
    finally:
        other.close()


def test_a_run_gets_the_room_that_a_large_file_leaves_and_never_the_worker_for_small_ones(repository):
    repository.accept(new_sft())
    with another_worker_at_a_large_file():
        work_under_load(repository, turns=2, minutes_each=30)
    assert (system.sfts().count(), Run.objects.count()) == (3, 0)
    work_under_load(repository, turns=1, minutes_each=0)
    assert Run.objects.get().through == 3 and waiting().exists()


def test_the_final_files_go_ahead_from_two_in_the_morning(repository):
    repository.move_to("2026-03-13T12:00:00")
    repository.accept(new_sft())
    repository.move_to("2026-03-14T01:30:00")
    work_under_load(repository, turns=1, minutes_each=30)
    assert not DailyFile.objects.as_system().exists()
    work_under_load(repository, turns=1, minutes_each=0)
    assert Job.objects.get(kind="end-of-day").finished_at and waiting().exists()


def test_every_duty_of_the_workers_can_go_ahead_of_a_stream_of_files():
    assert [kind.name for kind in registry.kinds_of(WORKERS) if kind.duty and not kind.may_overtake] == []


def ask_a_query():
    queries.receive(QueryForm({"title": "All"}, clock.today()), STATE, "a supervisor", "api")


def finished():
    return set(Job.objects.exclude(finished_at=None).values_list("kind", flat=True))


def test_authorities_are_served_in_time(repository):
    repository.mandate()
    repository.move_to("2026-03-13T12:00:00")
    repository.accept(new_sft())
    ask_a_query()
    repository.move_to("2026-03-14T05:00:00")
    work_under_load(repository, turns=3, minutes_each=0)
    assert not finished() & {"query", "quality", "positions"}
    repository.move_to("2026-03-14T08:00:00")
    work_under_load(repository, turns=2, minutes_each=0)
    assert finished() & {"query", "quality", "positions"} == {"query", "quality"}
    answer_now(waiting().get())
    repository.move_to("2026-03-16T20:00:00")
    work_under_load(repository, turns=2, minutes_each=0)
    assert "positions" in finished()


def test_a_file_that_has_waited_half_its_hour_is_overtaken_no_more(repository, monkeypatch):
    monkeypatch.setattr(receiving, "is_large", lambda _: True)
    repository.mandate()
    repository.move_to("2026-03-13T12:00:00")
    for _ in range(3):
        ask_a_query()
    repository.move_to("2026-03-14T09:00:00")
    work_under_load(repository, turns=3, minutes_each=15)
    assert not waiting().exists()
    assert Job.objects.filter(kind="query", finished_at=None).count() == 1


@pytest.mark.parametrize(
    ("received", "now", "runs"), [("12:00", "12:45", 0), ("12:00", "13:01", 1), ("16:30", "17:15", 1)]
)
def test_a_backlog_of_files_does_not_cost_the_day_its_run(repository, received, now, runs):
    repository.move_to(f"2026-03-10T{received}:00")
    repository.accept(new_sft())
    repository.receive(xml(new_sft()))
    repository.move_to(f"2026-03-10T{now}:00")
    assert runner.take_a_turn()
    assert Run.objects.count() == runs


def test_a_day_that_is_closed_ahead_of_files_stays_closed_if_the_clock_goes_back(repository, monkeypatch):
    repository.move_to("2026-03-13T12:00:00")
    repository.accept(new_sft())
    repository.move_to("2026-03-14T03:00:00")
    monkeypatch.setattr(steady_time, "_is_guarded", lambda: True)
    monkeypatch.setattr(steady_time, "_noted_minute", None)
    monkeypatch.setattr(clock, "never_before", lambda moment: None)
    assert runner.take_a_turn() and "end-of-day" in finished()
    assert steady_time.Moment.objects.filter(at=clock.now()).exists()
