"""What `serve` does while its database is away. Real outages are in tests/trials/faults."""

from django.db import connection

from portal.db import locks
from portal.db.bulk import query
from portal.jobs import runner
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
