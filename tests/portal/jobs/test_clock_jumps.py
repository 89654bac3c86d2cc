"""A machine's clock may be put back, or forward."""

import time
from datetime import UTC, datetime, timedelta
from pydoc import locate

import pytest
from django.core.cache import cache
from django.test import RequestFactory
from django_q.models import OrmQ

from portal.db import steady_time
from portal.jobs import heartbeat, runner, tasks
from portal.jobs.kinds import WORKERS
from portal.jobs.models import Job
from portal.operations.supervising import Supervisor
from portal.standards import clock
from portal.web.throttles import ByUser
from publication.daily.end_of_day import EndOfDay
from tests.portal.jobs.test_outages import upload
from tests.reports import BANK, NOW, repo, xml

NEXT_NIGHT = datetime(2026, 3, 11, 0, 5, tzinfo=UTC)


@pytest.fixture
def set_machine_to(repository, monkeypatch):
    """Each call stands for a new process, which knows only what the database does."""
    clock.stop_at(None)

    def set_to(moment):
        monkeypatch.setattr(clock, "real", lambda: moment)
        monkeypatch.setattr(clock, "_not_before", datetime.min.replace(tzinfo=UTC))
        monkeypatch.setattr(steady_time, "_noted_minute", None)

    set_to(NOW)
    return set_to


def test_no_file_is_received_before_an_earlier_one(repository, set_machine_to):
    repository.receive(xml(repo()))
    set_machine_to(NOW - timedelta(hours=13))
    assert repository.receive(xml(repo())).received_at == NOW
    set_machine_to(NEXT_NIGHT)
    assert repository.receive(xml(repo())).received_at == NEXT_NIGHT


def test_no_file_is_received_on_a_day_that_is_closed(repository, set_machine_to):
    repository.keep_only(BANK)
    repository.accept(repo())
    set_machine_to(NEXT_NIGHT)
    assert runner.work_on(EndOfDay())
    tasks.tick()
    set_machine_to(NEXT_NIGHT - timedelta(hours=1))
    assert repository.receive(xml(repo())).received_at == NEXT_NIGHT


def test_while_the_clock_is_days_behind_a_file_is_to_be_sent_again_later(repository, set_machine_to):
    browser = repository.browser("submitter", BANK)
    repository.receive(xml(repo()))
    set_machine_to(NOW - timedelta(days=2))
    assert upload(browser, xml(repo())).status_code == 503
    assert browser.get("/ready/").json()["clock"] is False
    set_machine_to(NOW)
    assert upload(browser, xml(repo())).status_code == 202


def test_a_pause_does_not_wait_for_the_clock_to_catch_up(repository, set_machine_to):
    job = repository.receive(xml(repo())).job
    Job.objects.update(paused_until=NOW + timedelta(seconds=15))
    job.refresh_from_db()
    assert job.is_paused and not Job.objects.ready()
    set_machine_to(NOW - timedelta(hours=1))
    assert not job.is_paused and Job.objects.ready()


def test_the_scheduler_ticks_once_a_minute_whatever_the_clock_does(db, monkeypatch, set_machine_to):
    monkeypatch.setenv("DATABASE_URL", "not the private one")
    supervisor = Supervisor({})
    started = time.monotonic()
    ticks = []
    for seconds, jump in [(30, 20 * 365), (61, -400), (90, 3), (122, 0)]:
        monkeypatch.setattr(time, "monotonic", lambda seconds=seconds: started + seconds)
        set_machine_to(NOW + timedelta(days=jump))
        supervisor.look()
        ticks.append(OrmQ.objects.count())
    assert ticks == [0, 1, 1, 2]
    assert {locate(call.func()) for call in OrmQ.objects.filter(key=WORKERS)} == {tasks.tick}


@pytest.mark.parametrize("jump", [-86_400, 86_400])
def test_a_jump_is_no_silence_of_the_workers_and_hides_none(db, monkeypatch, jump):
    heartbeat.beat(WORKERS)
    later = time.monotonic() + 60
    jumped = time.time() + jump
    monkeypatch.setattr(time, "time", lambda: jumped)
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert 60 <= heartbeat.silence_of(WORKERS) < 120


def test_requests_from_before_the_clock_went_back_are_not_held_against_a_user(repository):
    cache.clear()  # its table is not emptied after a test that commits
    request = RequestFactory().get("/")
    request.user = None

    def is_allowed(at):
        throttle = ByUser()
        throttle.num_requests = 2
        throttle.timer = lambda: at
        return throttle.allow_request(request, None)

    assert list(map(is_allowed, [5000, 5001, 5002, 1000, 1001, 1002])) == [True, True, False, True, True, False]
