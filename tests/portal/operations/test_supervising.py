"""What `serve` does while its database is away. Real outages are in tests/trials/faults."""

import pytest
from django.db import connection
from django_q.brokers import get_broker

from portal.db import locks
from portal.db.bulk import query
from portal.jobs import heartbeat, runner
from portal.jobs.kinds import WORKERS
from portal.operations import supervising
from portal.operations.supervising import Supervisor


def test_while_the_databases_disk_is_away_no_empty_one_is_made_and_nothing_is_started(committed, settings, folder):
    settings.PORTAL_HOME = folder

    class Child:
        has_ended = True  # and to start it would raise

    Supervisor({Child(): None}).look()
    assert not any(folder.iterdir())


def test_a_long_job_that_wakes_a_worker_keeps_its_lock(committed):
    with locks.holding(locks.Kind.JOB, 1):
        connection.close_at = 0  # as after some minutes
        runner.wake()
        assert query("SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()")
    connection.close()


@pytest.mark.parametrize(("is_monitor_alive", "restarts"), [(True, 0), (False, 1)])
def test_a_cluster_whose_calls_stay_in_the_queue_is_started_again(committed, monkeypatch, is_monitor_alive, restarts):
    class Child:
        has_ended = False
        age = 100

    started = []
    monkeypatch.setattr(supervising, "_start_again", started.append)
    supervisor = Supervisor({Child(): WORKERS})
    for _ in range(15):
        heartbeat.beat(WORKERS)
        if is_monitor_alive:
            get_broker(WORKERS).acknowledge(0)
        supervisor.look()
    assert len(started) == restarts
