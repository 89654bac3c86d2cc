"""The private PostgreSQL starts although the one before it, which was killed, has not quite gone."""

import subprocess

import pytest

from portal.operations import home, postgres
from portal.operations.errors import SetupError
from tests.programs import copy_migrated


@pytest.fixture
def cluster(folder):
    home.prepare(folder)
    copy_migrated(folder)
    return postgres.Cluster(folder)


def predecessor_of(cluster, seconds):
    """Nobody else reaps it, as in a container."""
    user = cluster.owner.pw_uid if cluster.owner else None
    process = subprocess.Popen(["sleep", str(seconds)], user=user)
    lock = cluster.data / "postmaster.pid"
    lock.write_text(f"{process.pid}\n{cluster.data}\n0\n5432\n")
    lock.chmod(0o644)
    return process


def test_a_start_waits_for_it_to_end(cluster):
    with predecessor_of(cluster, seconds=0.3), cluster.held():
        assert cluster.is_running()
    assert "Is another postmaster" in cluster.log.read_text()


def test_one_that_stays_is_named(cluster, monkeypatch):
    monkeypatch.setattr(postgres, "_TIME_TO_END", 0)
    with predecessor_of(cluster, seconds=60) as process:
        with pytest.raises(SetupError, match=f"PID {process.pid}"):
            cluster.start()
        process.kill()
